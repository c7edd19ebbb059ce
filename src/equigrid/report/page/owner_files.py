"""Each owner's own page and workbook. They hold the site's facts and its own terms, and nothing of another's.

So they name no case and repeat no note of the run, since either may quote another owner's setting. Nor do they have the
deal: the most that one owner can get tells it what the others need.
"""

import base64
import re
from collections import Counter
from collections.abc import Collection
from io import BytesIO
from pathlib import Path

import pandas as pd

from equigrid.config.case_names import shortened, with_digest
from equigrid.report.figures.cash_flows import over_the_years, revenue_by_source
from equigrid.report.figures.chart import Chart
from equigrid.report.figures.for_print import as_figure, styled
from equigrid.report.page import tables
from equigrid.report.page.decision import span_in_words
from equigrid.report.page.owners import owners_of
from equigrid.report.page.page import rendered
from equigrid.report.page.terms import terms_in
from equigrid.report.workbook.book import Appraised, workbook
from equigrid.results.actors import ACTOR_INDICATORS
from equigrid.results.case_indicators import doubt_about
from equigrid.results.files import write_bytes, write_text
from equigrid.results.findings import NO_TABLE, Column, Table
from equigrid.results.finished import Results
from equigrid.results.npv_ranges import IN_DEALS, Range, npv_ranges

PLAIN_NAME = re.compile(r"\w([\w .&'()+,-]*[\w)])?")
RESERVED_BY_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
FIGURE_INCHES = 4.6
"""Narrow enough for its text to be read on a phone."""


def write_owners_files(results: Results, case: Appraised | None, folder: Path) -> None:
    """Of the headline case."""
    folder.mkdir(parents=True, exist_ok=True)
    title = results.study.title or results.name
    names = file_names(results.owners)
    row = results.table.loc[results.headline]
    common = {
        "title": title,
        "currency": results.currency,
        "doubt": doubt_about(row),
        "synthetic": row["synthetic_inputs"],
        "site": results.study.site(results) if results.study.site else {},
    }
    ranges = {words: ends for words, ends in npv_ranges(results).items() if words != IN_DEALS}
    every_actor = tables.actor_table(results, list(ACTOR_INDICATORS))
    for owner in owners_of(results):
        flows = pd.DataFrame()
        if case and owner.name in case.projects:
            write_bytes(workbook(case.only(owner.name)._replace(title=title)), folder / f"{names[owner.name]}.xlsx")
            flows = results.flows_of(results.headline, owner.name)
        content = common | {
            "owner": owner,
            "ranges": _ranges(ranges, owner.name),
            "indicators": _indicators(every_actor, owner.name),
            "cash_flows": tables.cash_flow_table(flows) if len(flows) else NO_TABLE,
        }
        figures = _figures(owner.name, flows, results.currency)
        page = rendered("owner.html", **content, figures=figures, terms=terms_in(str(content)))
        write_text(page, folder / f"{names[owner.name]}.html")


def file_names(owners: Collection[str]) -> dict[str, str]:
    """Each owner's name, if every system can take it for a file's and tell it from the others."""
    counts = Counter(owner.casefold() for owner in owners)
    names = {}
    for owner in owners:
        is_plain = PLAIN_NAME.fullmatch(owner) and not RESERVED_BY_WINDOWS.fullmatch(owner)
        names[owner] = shortened(owner if is_plain and counts[owner.casefold()] == 1 else with_digest(owner))
    return names


def _figures(owner: str, flows: pd.DataFrame, currency: str) -> dict[str, str]:
    """By title."""
    if flows.empty:
        return {}
    charts = [draw({owner: flows}, currency) for draw in (over_the_years, revenue_by_source)]
    return {chart.title: _as_svg(chart) for chart in charts}


def _ranges(ranges: dict[str, Range], owner: str) -> dict[str, str]:
    spans = {words: span_in_words(low[owner], high[owner]) for words, (low, high) in ranges.items() if owner in low}
    return {words: span for words, span in spans.items() if isinstance(span, str)}


def _indicators(every_actor: Table, owner: str) -> Table:
    """One row."""
    own = next((row for row in every_actor.rows if row[0] == owner), None)
    if own is None:
        return NO_TABLE
    stated: list[tuple[Column, float]] = list(zip(every_actor.columns[1:], own[1:], strict=True))
    stated = [(column, value) for column, value in stated if pd.notna(value)]
    return Table([column for column, _ in stated], [[value for _, value in stated]])


def _as_svg(chart: Chart) -> str:
    """In Base64."""
    file = BytesIO()
    with styled():
        as_figure(chart, FIGURE_INCHES).savefig(file, format="svg", metadata={"Date": None})
    return base64.b64encode(file.getvalue()).decode()
