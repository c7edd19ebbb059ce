"""What each one-at-a-time change does, as a table and as a tornado chart."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.figures.style import BLUE, ORANGE, legend_below, panels
from equigrid.results.actors import ACTOR_INDICATORS, stored_name
from equigrid.settings import coordinate_name


def sensitivity_table(indicators: xr.Dataset) -> pd.DataFrame:
    """One row for each tested value, actor and indicator that has a meaning for that actor."""
    rows = []
    for case in indicators["case"].to_numpy()[indicators["group"].to_numpy() == "sensitivity"]:
        tested = indicators.sel(case=case)
        around = tested["around"].item() if "around" in tested.coords else ""
        base = indicators.sel(case=around or "base")
        setting = tested["varied"].item()
        base_value = base[coordinate_name(setting)].item()
        value = tested[coordinate_name(setting)].item()
        actors = base["actor"].to_numpy()
        for name in ACTOR_INDICATORS:
            stored = stored_name(name, indicators)
            for actor, before, after in zip(actors, base[stored].to_numpy(), tested[stored].to_numpy(), strict=True):
                rows.append((case, setting, base_value, value, actor, name, before, after))
    columns = ["case", "setting", "base_value", "value", "actor", "indicator", "base_result", "result"]
    return pd.DataFrame(rows, columns=columns).dropna(subset=["base_result", "result"], how="all")


def tornado(table: pd.DataFrame, indicator: str, label: str, solved_on: str) -> Figure:
    """For a ratio, in per cent. Each actor's settings are ordered by the width of their swing."""
    actors = list(table[table["indicator"] == indicator].groupby("actor", sort=False))
    height = 0.28 * table["setting"].nunique() + 0.6
    figure, axes = panels(len(actors), 1, f"Sensitivity to one setting at a time, on {solved_on}", height)
    figure.set_figwidth(9)
    for ax, (actor, rows) in zip(axes[:, 0], actors, strict=True):
        base = 100 * rows["base_result"].iloc[0]
        rows = rows.assign(shift=100 * (rows["result"] - rows["base_result"]))
        order = rows.groupby("setting")["shift"].agg(_swing).sort_values().index
        lowered = pd.to_numeric(rows["value"], errors="coerce") < pd.to_numeric(rows["base_value"], errors="coerce")
        for name, part, colour, offset in (
            ("lower value", lowered, BLUE, 0.19),
            ("higher value", ~lowered, ORANGE, -0.19),
        ):
            place = order.get_indexer(rows.loc[part, "setting"]) + offset
            ax.barh(place, rows.loc[part, "shift"], 0.38, left=base, color=colour, label=name)
        ax.axvline(base, color="black", linewidth=0.8)
        ax.use_sticky_edges = False
        ax.set(
            yticks=range(len(order)),
            yticklabels=order,
            xlabel=label,
            title=f"{actor}: {base:.1f} % without a change",
        )
    legend_below(figure)
    return figure


def _swing(shifts: pd.Series) -> float:
    """From the lowest result to the highest, with the base case among them."""
    return max(shifts.max(), 0) - min(shifts.min(), 0)
