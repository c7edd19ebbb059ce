"""The last lines that a run prints."""

from pathlib import Path


def closing_words(results: Path, has_report: bool) -> str:
    """`has_report` says whether the report answers the run's config. A run of one study leaves it as it was."""
    if not has_report:
        return f"The results are in {results.resolve()}. A run without a target brings all of them up to date."
    verdict = (results / "summary.txt").read_text(encoding="utf-8")
    own_files = "It shows everything. Each owner's own page and workbook are in STUDY/owners beside it."
    return f"{verdict}\nThe report is {(results / 'report.html').resolve()}\n{own_files}"
