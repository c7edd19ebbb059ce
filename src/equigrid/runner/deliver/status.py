"""Which results answer the config: as lines for `equigrid status`, and as marks among the results themselves."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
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
            yield f"  {', '.join(names)}: {_state(reason)}"
    for folder in sorted({path.parent for path in results.glob("*/indicators.nc")}):
        if folder.name not in plans:
            yield f"{folder} is of a study that this config does not run."


def _state(why_stale: str) -> str:
    if not why_stale:
        return "current"
    return "to do" if why_stale == MISSING else f"stale, because {why_stale}"


def _cases(plan: StudyPlan) -> Iterator[str]:
    solved, failures = solutions_of(plan, RESOURCES)
    counts = Counter(["solved"] * len(solved))
    counts.update("failed" if reason else "to do" for reason in failures.values())
    yield "  cases: " + ", ".join(f"{count} {state}" for state, count in counts.items())
    failed = [f"    {case} failed: {reason}" for case, reason in failures.items() if reason]
    yield from failed[:MAX_FAILURES]


def mark_stale(products: Iterable[Product], results: Path) -> None:
    """Without reading the files: a run that gets as far as its jobs mends those that are missing or edited."""
    stale = {}
    for product in products:
        for path in product.paths:
            if path.exists() and (reason := product.why_not_made_so()):
                stale[path] = reason
    lines = [f"{path.relative_to(results)}: {reason}" for path, reason in stale.items()]
    _mark(results, lines, is_stale=stale.__contains__)


def mark_unplanned(results: Path, reason: str) -> None:
    """For a config that was refused."""
    if any(results.glob("*/indicators.nc")):
        _mark(results, [f"All of them, because the config was refused: {reason}"], is_stale=lambda _: True)


def _mark(results: Path, lines: list[str], is_stale: Callable[[Path], bool]) -> None:
    try:
        _write_note(results / NOTE, lines)
        _set_banner(results / "report.html", is_stale(results / "report.html"))
        for page in results.glob("*/owners/*.html"):
            _set_banner(page, is_stale(page.parent))
    except OSError as error:
        print(f"equigrid: {results} cannot be marked as current or not: {in_plain_words(error)}", file=sys.stderr)


def _write_note(note: Path, lines: list[str]) -> None:
    """Without lines, the note is removed. A file of that name that does not start like ours is the user's."""
    if note.exists():
        start = note.read_bytes()[: len(WARNING)]
        if not WARNING.encode().startswith(start):
            return
    if lines:
        note.write_text("\n".join([WARNING, "`equigrid status` says more.", "", *lines, ""]), encoding="utf-8")
    else:
        note.unlink(missing_ok=True)


def _set_banner(report: Path, is_stale: bool) -> None:
    if not report.is_file():
        return
    old = report.read_bytes()
    new = BANNER.sub(b"", old)
    if is_stale:
        start = b'<main id="top">\n'
        banner = f'<p class="caution" id="out-of-date"><b>Out of date.</b> {WARNING}</p>\n'.encode()
        new = new.replace(start, start + banner, 1)
    if new != old:
        scratch = report.with_name(".page.part")
        scratch.write_bytes(new)
        scratch.replace(report)
