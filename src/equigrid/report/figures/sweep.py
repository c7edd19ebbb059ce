"""Each actor's profit along the numeric axes of a sweep."""

import itertools
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.results.finished import Results
from equigrid.settings import unit_of

MAX_AXES = 3
PYPSA_UNITS = {"p_nom": "MW", "s_nom": "MVA", "e_nom": "MWh", "max_hours": "h"}


def profits_along_the_sweep(results: Results) -> Iterator[tuple[str, Figure]]:
    if not results.indicators["profit"].notnull().any():
        return
    tables = dict(itertools.islice(_swept(results).items(), MAX_AXES))
    if tables:
        yield "sweep", _sweep(results, tables)


def _swept(results: Results) -> dict[str, pd.DataFrame]:
    """For each numeric axis of the sweep: its cases, where the other axes are as near the base as they come."""
    cases = [case for case in results.cases if case.group == "sweep"]
    tables = {}
    for key in dict.fromkeys(key for case in cases for key in case.changes):
        table = results.with_settings(value=key).loc[[case.name for case in cases]]
        others = results.other_axes(key)[table.index]
        nearest = results.nearest_to_base(table.index)
        table = table[others == others[nearest]]
        if pd.api.types.is_numeric_dtype(table["value"]) and table["value"].nunique() > 1:
            tables[key] = table.sort_values("value")
    return tables


def _sweep(results: Results, tables: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = panels(1, len(tables), "Each actor's profit along the sweep", 2.8, sharey=True)
    profits = results.indicators["profit"].dropna("actor", how="all")
    size, word = scaled(float(abs(profits).max()))
    for ax, (key, table) in zip(axes.flat, tables.items(), strict=True):
        for actor, colour in zip(profits["actor"].to_numpy(), itertools.cycle(style.COLOURS)):
            ax.plot(table["value"], table[f"profit_{actor}"] / size, "o-", ms=3, color=colour, label=actor)
        ax.set_xlabel(_axis_label(key))
    axes[0, 0].set_ylabel(f"Profit ({word}{results.currency} a year)")
    legend_below(figure)
    return figure


def _axis_label(key: str) -> str:
    if key.startswith("components.scale."):
        return f"{key.removeprefix('components.scale.')} (factor)"
    attribute = key.rpartition(".")[2]
    unit = PYPSA_UNITS.get(attribute, unit_of(key))
    name = key.removeprefix("components.set.")
    return name if unit == "1" else f"{name} ({unit})"
