"""Which results answer the config: as lines for `equigrid status`, and as marks among the results themselves."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from equigrid.errors import in_plain_words
from equigrid.runner.deliver.manifest import BANNER, MISSING, Product, products_of
from equigrid.runner.execute.tasks import solutions_of
from equigrid.runner.plan.plans import StudyPlan

NOTE = "OUT_OF_DATE.txt"
WARNING = "These results do not answer the config of the last run, which failed or left them out."
MAX_FAILURES = 5
RESOURCES = Path("resources")


def status_lines(plans: Mapping[str, StudyPlan], results: Path) -> Iterator[str]:
    products = products_of(plans, results, RESOURCES)
    for study in (*plans, ""):
        yield study or "all studies"
        reasons = {each.names: each.why_stale() for (name, _), each in products.items() if name == study}
        if study and any(reasons.values()):
            yield from _cases(plans[study])
        for names, reason in reasons.items():
            state = "current" if not reason else "to do" if reason == MISSING else f"stale, because {reason}"
            yield f"  {', '.join(names)}: {state}"
    for folder in sorted({path.parent for path in results.glob("*/indicators.nc")}):
        if folder.name not in plans:
            yield f"{folder} is of a study that this config does not run."


def _cases(plan: StudyPlan) -> Iterator[str]:
    solved, failures = solutions_of(plan, RESOURCES)
    counts = Counter(["solved"] * len(solved))
    counts.update("failed" if reason else "to do" for reason in failures.values())
    yield f"  cases: {', '.join(f'{count} {state}' for state, count in counts.items())}"
    yield from [f"    {case} failed: {reason}" for case, reason in failures.items() if reason][:MAX_FAILURES]


def mark_stale(products: Iterable[Product], results: Path) -> None:
    """Without reading the files: a run that gets as far as its jobs mends those that are missing or edited."""
    found = ((path, each.why_not_made_so()) for each in products for path in each.paths if path.exists())
    stale = {path: reason for path, reason in found if reason}
    _mark(
        results,
        [f"{path.relative_to(results)}: {reason}" for path, reason in stale.items()],
        results / "report.html" in stale,
    )


def mark_unplanned(results: Path, reason: str) -> None:
    """For a config that was refused."""
    if any(results.glob("*/indicators.nc")):
        _mark(results, [f"All of them, because the config was refused: {reason}"], True)


def _mark(results: Path, lines: list[str], in_report: bool) -> None:
    try:
        _write_marks(results, lines, in_report)
    except OSError as error:
        print(f"equigrid: {results} cannot be marked as current or not: {in_plain_words(error)}", file=sys.stderr)


def _write_marks(results: Path, lines: list[str], in_report: bool) -> None:
    note = results / NOTE
    report = results / "report.html"
    is_users = note.exists() and not WARNING.encode().startswith(note.read_bytes()[: len(WARNING)])
    if lines and not is_users:
        note.write_text("\n".join([WARNING, "`equigrid status` says more.", "", *lines, ""]), encoding="utf-8")
    elif not is_users:
        note.unlink(missing_ok=True)
    if report.is_file():
        banner = f'<p class="caution" id="out-of-date"><b>Out of date.</b> {WARNING}</p>\n'.encode() * in_report
        start = b'<main id="top">\n'
        old = report.read_bytes()
        if (new := BANNER.sub(b"", old).replace(start, start + banner, 1)) != old:
            (scratch := results / ".report.html.part").write_bytes(new)
            scratch.replace(report)
