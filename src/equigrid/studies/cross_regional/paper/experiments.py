"""The study's cases as curves against storage size, which its figures, tables and validation share."""

import math

import pandas as pd

from equigrid.finance.first_year import FirstYear, Project
from equigrid.results.finished import Results
from equigrid.results.year_error import contenders

MODEL, STORAGE = "delivery.model", "capacity.storage_mw"


def curves(results: Results) -> pd.DataFrame:
    """The sweep's cases, or else the base case. A curve is one `model` in one `panel`: the other axes.

    Beside a sweep on typical days, the cases of the real year that vary only model and storage are a panel too.
    """
    table = results.with_settings(
        model=MODEL, storage_mw=STORAGE, wind_mw="capacity.wind_mw", solar_mw="capacity.solar_mw"
    ).assign(panel=results.other_axes(MODEL, STORAGE))
    sweep, typical = table[table["group"] == "sweep"], table["solved_on"].str.contains("typical")
    if len(sweep) and typical[sweep.index].all():
        year = table.loc[results.differing_only_in(MODEL, STORAGE, "days.sample_days")]
        year = year[~typical[year.index] & (year["group"] != "sensitivity")]
        sweep = pd.concat([year, sweep]) if year["storage_mw"].nunique() > 1 else sweep
    return (sweep if len(sweep) else table[table["group"] == "base"]).sort_values("storage_mw", kind="stable")


def showcase(results: Results) -> pd.DataFrame:
    """One case for each delivery model: the nearest to the study's own capacities."""
    table, usual = curves(results), results.base.capacity
    distance = sum((table[name] - value).abs() for name, value in vars(usual).items())
    distance += 1e-6 * table["year_error"].isna()
    return table.loc[table.assign(distance=distance).groupby("model")["distance"].idxmin()]


def best_storage(results: Results) -> pd.DataFrame:
    """On each curve, the sizes whose ROI may be the sender's highest. A size is named only if it is the only one."""
    table, rows = curves(results), []
    terms = [results.settings[case].finance.of("sender") for case in table.index]
    relative = table["year_error"] / (1 + table["roi_sender"]).clip(lower=0.1)
    per_unit = [Project([], each, FirstYear(revenue=1.0)) for each in terms]
    table["npv_error"] = relative * table["revenue"] * [each.present(each.flows.revenue) for each in per_unit]
    table["lccm_error"] = relative * table["lccm_sender"]
    for (panel, model), curve in table.groupby(["panel", "model"]):
        if len(curve) == 1 < table["storage_mw"].nunique():
            continue
        best, curve_by_size = curve["roi_sender"].fillna(-1).idxmax(), curve.set_index("storage_mw")
        by_roi, by_npv, by_lccm = (
            contenders(sign * curve_by_size[name], curve_by_size[error])
            for name, error, sign in (
                ("roi_sender", "year_error", 1),
                ("npv_sender", "npv_error", 1),
                ("lccm_sender", "lccm_error", -1),
            )
        )
        rows.append(
            {
                "case": best,
                "panel": panel,
                "model": model,
                "storage_mw": _if_alone(by_roi),
                **curve.loc[best, ["roi_sender", "roi_receiver", "yearly_gap"]],
                "storage_mw_by_npv": _if_alone(by_npv),
                "storage_mw_by_lccm": _if_alone(by_lccm),
                "storage_mw_from": by_roi.min(),
                "storage_mw_to": by_roi.max(),
                **curve.loc[best, ["year_error", "solved_on"]],
            }
        )
    return pd.DataFrame(rows)


def _if_alone(sizes: pd.Index) -> float:
    return float(sizes[0]) if len(sizes) == 1 else math.nan
