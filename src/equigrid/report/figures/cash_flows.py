"""The owners' cash flows over the years, and how they add up to each one's NPV."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.finance.cash_flows import SOURCES
from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.results.cash_flows import PARTS
from equigrid.results.finished import Results
from equigrid.results.wording import amount

MAX_OWNERS = 6


def cash_flow_figures(results: Results) -> Iterator[tuple[str, Figure]]:
    """Of the headline case's owners that have an NPV."""
    case = results.headline
    investments = results.of_actors("investment").loc[case, list(results.owners)]
    has_npv = results.of_actors("npv").loc[case, investments.index].notna()
    investments = investments[has_npv]
    largest = investments.nlargest(MAX_OWNERS).index
    tables = {owner: results.flows_of(case, owner) for owner in investments.index if owner in largest}
    if not tables:
        return
    subject = case
    if len(investments) > MAX_OWNERS:
        subject += f", the {MAX_OWNERS} largest investors"
    yield "cash_flows", _over_the_years(tables, subject, results.currency)
    yield "revenue", _revenue_by_source(tables, subject, results.currency)
    yield "money", _waterfalls(tables, subject, results.currency)


def _grid(count: int, title: str, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(math.ceil(count / columns), columns, title, height)
    for ax in axes.flat[count:]:
        ax.set_visible(False)
    return figure, list(axes.flat[:count])


def _over_the_years(tables: dict[str, pd.DataFrame], case: str, currency: str) -> Figure:
    figure, axes = _grid(len(tables), f"Cash flows after tax: {case}", 2.3)
    for ax, (owner, table) in zip(axes, tables.items(), strict=True):
        size, word = scaled(table["project_flow"].abs().max())
        ax.bar(table.index, table["project_flow"] / size, color=style.BLUE, label="without debt")
        if table["loan"].any():
            ax.plot(table.index, table["equity_flow"] / size, "o", ms=3, color=style.ORANGE, label="to equity")
        present = (table["project_flow"] * table["discount_factor"]).cumsum()
        ax.plot(table.index, present / size, color="0.2", label="NPV so far")
        ax.set(title=owner, xlabel="Year", ylabel=f"Flow ({word}{currency})")
    legend_below(figure)
    return figure


def _revenue_by_source(tables: dict[str, pd.DataFrame], case: str, currency: str) -> Figure:
    """What an owner pays under one of the sources, or no longer earns there, stands below zero."""
    figure, axes = _grid(len(tables), f"Revenue by source and year: {case}", 2.3)
    for ax, (owner, table) in zip(axes, tables.items(), strict=True):
        sources = table.loc[table.index > 0, list(SOURCES)]
        largest = sources.abs().max(axis=None)
        size, word = scaled(largest)
        above = np.zeros(len(sources))
        below = np.zeros(len(sources))
        for name, colour in zip(SOURCES, [*style.COLOURS, style.GREY], strict=False):
            amounts = sources[name].to_numpy() / size
            if np.abs(sources[name]).max() > 1e-6 * largest:
                starts = np.where(amounts >= 0, above, below)
                ax.bar(sources.index, amounts, bottom=starts, color=colour, label=name.replace("_", " "))
                above += amounts.clip(min=0)
                below += amounts.clip(max=0)
        ax.set(title=owner, xlabel="Year", ylabel=f"Revenue ({word}{currency})")
    legend_below(figure, 4)
    return figure


def _waterfalls(tables: dict[str, pd.DataFrame], case: str, currency: str) -> Figure:
    """For each owner, the present value of each part of its cash flow, and their sum, which is the NPV."""
    figure, axes = _grid(len(tables), f"Where the money comes from and goes, over the whole horizon: {case}", 2.3)
    for ax, (owner, table) in zip(axes, tables.items(), strict=True):
        parts = pd.Series(
            {label: sign * table[name] @ table["discount_factor"] for name, (label, sign) in PARTS.items()}
        )
        parts = parts[parts.abs() > 1e-9 * parts.abs().max()]
        size, word = scaled(parts.abs().max())
        # Each bar starts where the one before it ends. The last is the NPV, and starts from zero.
        sums_before = parts.cumsum() - parts
        starts = [*(sums_before / size), 0.0]
        values = [*(parts / size), parts.sum() / size]
        colours = [style.BLUE if value > 0 else style.ORANGE for value in parts]
        colours.append("0.3")
        ax.barh(range(len(values)), values, 0.7, starts, color=colours)
        for place, (start, value) in enumerate(zip(starts, values, strict=True)):
            right_end = max(start, start + value)
            ax.annotate(amount(value), (right_end, place), (3, 0), textcoords="offset points", va="center")
        ax.set(yticks=range(len(values)), yticklabels=[*parts.index, "NPV"])
        ax.set(title=owner, xlabel=f"Present value ({word}{currency})")
        ax.use_sticky_edges = False
        ax.margins(x=0.2)
        ax.invert_yaxis()
    return figure
