"""The study's cases as curves against storage size, which its figures, tables and validation share."""

import pandas as pd

from equigrid.pipeline.results import Results

MODEL, STORAGE = "delivery.model", "capacity.storage_mw"


def curves(results: Results) -> pd.DataFrame:
    """The sweep's cases, or else the base case. A curve is one `model` in one `panel`: the other axes."""
    table = results.with_settings(
        model=MODEL, storage_mw=STORAGE, wind_mw="capacity.wind_mw", solar_mw="capacity.solar_mw"
    ).assign(panel=results.other_axes(MODEL, STORAGE))
    sweep = table[table["group"] == "sweep"]
    return (sweep if len(sweep) else table[table["group"] == "base"]).sort_values("storage_mw", kind="stable")


def showcase(results: Results) -> pd.DataFrame:
    """One case for each delivery model: the nearest to the study's own capacities."""
    table, usual = curves(results), vars(results.plan.base)["capacity"]
    distance = sum((table[name] - value).abs() for name, value in vars(usual).items())
    return table.loc[table.assign(distance=distance).groupby("model")["distance"].idxmin()]


def best_storage(table: pd.DataFrame) -> pd.DataFrame:
    """On each curve, the size with the sender's highest ROI, and the best by two other measures."""
    rows = []
    for (panel, model), curve in table.groupby(["panel", "model"]):
        best = curve["roi_sender"].fillna(-1).idxmax()
        rows.append(
            {
                "case": best,
                "panel": panel,
                "model": model,
                **curve.loc[best, ["storage_mw", "roi_sender", "roi_receiver", "yearly_gap"]],
                "storage_mw_by_npv": curve.at[curve["npv_sender"].idxmax(), "storage_mw"],
                "storage_mw_by_lccm": curve.at[curve["lccm_sender"].fillna(float("inf")).idxmin(), "storage_mw"],
            }
        )
    return pd.DataFrame(rows)
