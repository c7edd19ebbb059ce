"""The owners' cash flows over the years, and how they add up to each one's NPV."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.results.cash_flows import PARTS
from equigrid.results.finished import Results
from equigrid.results.wording import amount

MAX_OWNERS = 6


def cash_flow_figures(results: Results) -> Iterator[tuple[str, Figure]]:
    invested = results.of_actors("investment").loc[results.headline, list(results.owners)]
    appraised = invested[results.of_actors("npv").loc[results.headline, invested.index].notna()]
    largest = appraised.nlargest(MAX_OWNERS).index
    if tables := {name: results.flows_of(results.headline, name) for name in appraised.index if name in largest}:
        case = results.headline + f", the {MAX_OWNERS} largest investors" * (len(appraised) > MAX_OWNERS)
        yield "cash_flows", _over_the_years(tables, case, results.currency)
        yield "money", _in_and_out(tables, case, results.currency)


def _grid(count: int, title: str, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(-(-count // columns), columns, title, height)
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


def _in_and_out(tables: dict[str, pd.DataFrame], case: str, currency: str) -> Figure:
    figure, axes = _grid(len(tables), f"Where the money comes from and goes, over the whole horizon: {case}", 2.3)
    for ax, (owner, table) in zip(axes, tables.items(), strict=True):
        parts = pd.Series(
            {label: sign * table[name] @ table["discount_factor"] for name, (label, sign) in PARTS.items()}
        )
        parts = parts[parts.abs() > 1e-9 * parts.abs().max()]
        size, word = scaled(parts.abs().max())
        values, starts = [*parts / size, parts.sum() / size], [*(parts.cumsum() - parts) / size, 0.0]
        colours = [*(style.BLUE if value > 0 else style.ORANGE for value in parts), "0.3"]
        ax.barh(range(len(values)), values, 0.7, starts, color=colours)
        for place, (start, value) in enumerate(zip(starts, values, strict=True)):
            end = max(start, start + value), place
            ax.annotate(amount(value), end, (3, 0), textcoords="offset points", va="center")
        ax.set(yticks=range(len(values)), yticklabels=[*parts.index, "NPV"])
        ax.set(title=owner, xlabel=f"Present value ({word}{currency})")
        ax.use_sticky_edges = False
        ax.margins(x=0.2)
        ax.invert_yaxis()
    return figure
