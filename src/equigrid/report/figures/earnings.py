"""Who earns what, in the same form for every study."""

from collections.abc import Iterator

import pandas as pd

from equigrid.report.figures.chart import BLUE, RED, Axis, Bars, Chart, Panel
from equigrid.results.finished import Results
from equigrid.results.npv_ranges import npv_ranges, owners_npvs

MAX_OWNERS = 20


def gains_and_losses(amounts: pd.Series, axis: Axis, spans: tuple[pd.Series, pd.Series] | None = None) -> Panel:
    """A bar for each name, in the colour of its sign."""
    colours = [BLUE if each >= 0 else RED for each in amounts]
    bars = Bars("", amounts.index, amounts, BLUE, colours=colours, spans=spans)
    return Panel(Axis(""), axis, [bars], is_sideways=True)


def npv_of_each_owner(results: Results) -> Iterator[tuple[str, Chart]]:
    """With the first of its ranges, if it has any."""
    npvs = owners_npvs(results)
    if npvs.empty:
        return
    title = "Each owner's net present value (NPV)"
    if len(npvs) > MAX_OWNERS:
        title += f": the {MAX_OWNERS} largest"
        npvs = npvs[npvs.abs().nlargest(MAX_OWNERS).index]
    spans = None
    remark = "Above zero, it earns more than its discount rate."
    for words, (low, high) in list(npv_ranges(results).items())[:1]:
        spans = (low.reindex(npvs.index), high.reindex(npvs.index))
        remark += f" The lines show the range {words}."
    yield "owners_npv", Chart(title, [gains_and_losses(npvs, Axis("NPV", results.currency), spans)], remark=remark)


def earnings(results: Results) -> Chart:
    """A bar for each owner of the headline case. If no owner has a profit, one for each actor that has."""
    profits = results.profits.loc[results.headline].dropna()
    is_owner = profits.index.isin(results.owners)
    if is_owner.any():
        profits = profits[is_owner]
    title = (
        f"Yearly profit of each owner, before tax and after any known investment: {results.label_of(results.headline)}"
    )
    return Chart(title, [gains_and_losses(profits, Axis("Profit", f"{results.currency} a year"))])
