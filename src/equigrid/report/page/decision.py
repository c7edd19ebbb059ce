"""What a study's page opens with: the verdict, and each owner's NPV with its ranges."""

import math

import pandas as pd

from equigrid.report.page.owners import Owner
from equigrid.results.answers import answer_of
from equigrid.results.findings import Column, Finding, Table
from equigrid.results.finished import Results
from equigrid.results.npv_ranges import npv_ranges, owners_npvs
from equigrid.results.wording import amount


def findings_of(results: Results) -> list[Finding]:
    """The first is the decision, and its heading the verdict."""
    if results.study.findings:
        return list(results.study.findings(results))
    verdict, *rest = answer_of(results)
    return [Finding(verdict, ""), *(Finding("", sentences) for sentences in rest)]


def npv_table(results: Results, owners: list[Owner]) -> Table:
    npvs = owners_npvs(results)
    ranges = npv_ranges(results)
    columns = [Column("Owner"), Column("Verdict"), Column("NPV", results.currency)]
    columns += [Column(f"Range {words}", results.currency) for words in ranges]
    rows = []
    for owner in owners:
        if owner.name in npvs:
            spans = [span_in_words(low[owner.name], high[owner.name]) for low, high in ranges.values()]
            rows.append([owner.name, owner.tag, npvs[owner.name], *spans])
    together = results.table.loc[results.headline].get("npv_together", math.nan)
    if pd.notna(together):
        whom = "All together" if len(npvs) == len(owners) else "All together, with those who invest nothing"
        rows.append([whom, "", together, *[math.nan] * len(ranges)])
    return Table(columns, rows)


def span_in_words(low: float, high: float) -> str | float:
    """NaN if it is not known."""
    return f"{amount(low)} to {amount(high)}" if math.isfinite(high - low) else math.nan
