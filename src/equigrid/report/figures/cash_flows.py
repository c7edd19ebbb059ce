"""The owners' cash flows over the years, and how they add up to each one's NPV."""

from collections.abc import Iterator, Mapping

import pandas as pd

from equigrid.report.figures.chart import BLUE, COLOURS, DARK, ORANGE, Axis, Bars, Chart, Line, Mark, Panel, dots
from equigrid.results.cash_flows import PARTS, SOURCE_LABELS
from equigrid.results.finished import Results
from equigrid.results.npv_ranges import owners_npvs

MAX_OWNERS = 6
YEAR = Axis("Year", is_whole=True)
Flows = Mapping[str, pd.DataFrame]
"""By owner, its cash flows by year."""


def cash_flow_charts(results: Results) -> Iterator[tuple[str, Chart]]:
    """Of the headline case's owners that have an NPV."""
    case = results.headline
    investments = results.of_actors("investment").loc[case, owners_npvs(results).index]
    largest = investments.fillna(0).nlargest(MAX_OWNERS).index
    tables = {owner: results.flows_of(case, owner) for owner in investments.index if owner in largest}
    if not tables:
        return
    whose = f", of the {MAX_OWNERS} largest investors" if len(investments) > MAX_OWNERS else ""
    yield "cash_flows", over_the_years(tables, results.currency, whose)
    yield "revenue", revenue_by_source(tables, results.currency, whose)
    yield "money", _waterfalls(tables, results.currency, whose)


def _columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def over_the_years(tables: Flows, currency: str, whose: str = "") -> Chart:
    panels = []
    for owner, table in tables.items():
        marks: list[Mark] = [Bars("Without debt", table.index, table["project_flow"], BLUE)]
        if table["loan"].any():
            marks.append(dots("To equity", table.index, table["equity_flow"], ORANGE))
        present = (table["project_flow"] * table["discount_factor"]).cumsum()
        marks.append(Line("NPV so far", table.index, present, DARK))
        panels.append(Panel(YEAR, Axis("Money", currency), marks, owner))
    return Chart(f"Cash flows after tax{whose}", panels, _columns(len(panels)))


def revenue_by_source(tables: Flows, currency: str, whose: str = "") -> Chart:
    panels = []
    has_negative = False
    for owner, table in tables.items():
        sources = table.loc[table.index > 0, list(SOURCE_LABELS)]
        noise = 1e-6 * sources.abs().max(axis=None)
        has_negative |= bool(sources.min(axis=None) < -noise)
        bars = [
            Bars(label, sources.index, sources[name], colour)
            for (name, label), colour in zip(SOURCE_LABELS.items(), COLOURS, strict=False)
            if sources[name].abs().max() > noise
        ]
        panels.append(Panel(YEAR, Axis("Revenue", currency), bars, owner, is_stacked=True))
    remark = "A bar below zero is paid to others, or is no longer earned there." if has_negative else ""
    return Chart(f"Revenue by source and year{whose}", panels, _columns(len(panels)), remark=remark)


def _waterfalls(tables: Flows, currency: str, whose: str) -> Chart:
    """For each owner, the present value of each part of its cash flow, and their sum, which is the NPV."""
    panels = []
    for owner, table in tables.items():
        parts = pd.Series(
            {label: sign * table[name] @ table["discount_factor"] for name, (label, sign) in PARTS.items()}
        )
        parts = parts[parts.abs() > 1e-9 * parts.abs().max()]
        # Each bar starts where the one before it ends. The last is the NPV, and starts from zero.
        starts = [*(parts.cumsum() - parts), 0.0]
        colours = [*(BLUE if value > 0 else ORANGE for value in parts), DARK]
        bars = Bars("", [*parts.index, "NPV"], [*parts, parts.sum()], BLUE, start=starts, colours=colours)
        panels.append(Panel(Axis(""), Axis("Present value", currency), [bars], owner, is_sideways=True))
    return Chart(f"Where the money comes from and goes, over the whole horizon{whose}", panels, _columns(len(panels)))
