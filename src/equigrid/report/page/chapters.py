"""What the report says of each study."""

import json
from pathlib import Path

import pandas as pd

from equigrid.report.page import tables
from equigrid.report.page.best_cases import best_cases, in_words, notes_on_ranking
from equigrid.report.page.decision import findings_of, npv_table
from equigrid.report.page.explorer import cases_in_page, explorer_data
from equigrid.report.page.origin import Origin, assumed_table, readings_table
from equigrid.report.page.owners import owners_of
from equigrid.report.page.page import Chapter, page
from equigrid.results.actors import ACTOR_INDICATORS
from equigrid.results.answers import assumptions_of, before_the_answer, on_cases_in_bulk
from equigrid.results.case_indicators import doubt_about
from equigrid.results.case_labels import setting_in_words
from equigrid.results.files import write_text
from equigrid.results.findings import Table
from equigrid.results.finished import Results
from equigrid.results.wording import listing


def write_report(studies: list[Results], origin: Origin, path: str) -> None:
    chapters = [_chapter(results, results.games.parent) for results in studies]
    write_text(page(chapters, origin), path)


def _chapter(results: Results, folder: Path) -> Chapter:
    study = results.study
    row = results.table.loc[results.headline]
    paper = pd.read_csv(folder / "validation.csv", dtype=str, keep_default_na=False, encoding="utf-8-sig")
    best = best_cases(results)
    named_in_text = [results.headline]
    for each in best:
        named_in_text += [each.case, each.next_case]
    cases = cases_in_page(results, named_in_text)
    owners = owners_of(results)
    return Chapter(
        name=results.name,
        title=study.title or results.name,
        question=study.question,
        source=study.source,
        case=_case_shown(results),
        case_name=results.headline,
        owners=owners,
        findings=findings_of(results),
        npvs=npv_table(results, owners),
        assumptions=assumptions_of(results),
        status=tables.status_of(row),
        doubt=doubt_about(row),
        notes=[*row["notes"].splitlines(), *notes_on_ranking(best, results)],
        synthetic=row["synthetic_inputs"],
        lead_in=before_the_answer(results),
        losses=tables.loss_table(results.uncertainty),
        in_bulk=on_cases_in_bulk(results),
        risks=tables.risk_table(results.uncertainty),
        best=" ".join(in_words(best[0], results)) if best else "",
        best_cases=tables.best_table(best, results),
        returns=tables.actor_table(results, tables.RETURNS),
        actors=tables.actor_table(results, [name for name in ACTOR_INDICATORS if name not in tables.RETURNS]),
        charts=json.loads((folder / "figures" / "interactive.json").read_text(encoding="utf-8")),
        explorer=explorer_data(results, cases),
        cases=tables.case_table(results, cases),
        case_count=len(results.table),
        checks=tables.check_table(results),
        errors=tables.error_table(results),
        paper=_paper_table(paper if study.source else paper.rename(columns={"published": "expected"})),
        agreement=_agreement(paper),
        files=readings_table(results),
        assumed=assumed_table(results),
    )


def _paper_table(paper: pd.DataFrame) -> Table:
    """`paper` is validation.csv, as text."""
    headings = [name.replace("_", ", ").capitalize() for name in paper]
    cells = paper.replace({"True": "yes", "False": "no"})
    return tables.text_table(headings, cells.to_numpy().tolist())


def _agreement(paper: pd.DataFrame) -> Table:
    """For each kind of comparison with the paper, how many rows agree."""

    def count(agrees: pd.Series) -> str:
        return f"{(agrees == 'True').sum()} of {len(agrees)}"

    is_calibrated = "fitted" in paper
    headings = ["Kind", "Rows that agree"]
    if is_calibrated:
        headings += ["With calibrated inputs", "Of those not used for fitting"]
    counts = []
    for kind, rows in paper.groupby("kind"):
        cells = [kind, count(rows["agrees"])]
        if is_calibrated:
            agrees = rows["agrees_calibrated"]
            cells += [count(agrees), count(agrees[rows["fitted"] == "False"])]
        counts.append(cells)
    return tables.text_table(headings, counts)


def _case_shown(results: Results) -> str:
    shown = f"The case shown is {results.label_of(results.headline)}."
    if results.samples:
        shown = f"{shown[:-1]}, without any draw."
    if results.with_bulk is not None and any(each.group == "table" for each in results.cases):
        return f"{shown} Most rows of the table are solved in bulk, and cannot be shown."
    if differences := sorted(map(setting_in_words, results.departures(results.headline))):
        return f"{shown} It is the nearest to the config's own settings, and differs in {listing(differences)}."
    return shown if len(results.table) > 1 or results.samples else ""
