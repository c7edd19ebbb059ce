"""The last lines that a run prints."""

import sys
from collections.abc import Mapping
from pathlib import Path

from equigrid.errors import EquigridError
from equigrid.runner.failures import failure_of, is_solved
from equigrid.runner.plans import StudyPlan


def announce_results(results: Path, began_s: float) -> None:
    """Only what this run wrote, because a run of one study leaves the report as it was."""
    summary, report = results / "summary.txt", results / "report.html"
    if report.exists() and summary.exists() and report.stat().st_mtime >= began_s:
        print(f"\n{summary.read_text(encoding='utf-8')}\nThe report is {report.resolve()}", file=sys.stderr)
    else:
        print(f"\nThe results are in {results.resolve()}. A run without a target renews the report.", file=sys.stderr)


def announce_failures(plans: Mapping[str, StudyPlan], results: Path) -> None:
    for name, plan in plans.items():
        if any(failure_of(Path("resources", name, "games", f"{key}.nc")) for key in plan.solves):
            try:
                announce_partial(plan, Path("resources"), results)
            except (EquigridError, OSError) as error:
                print(f"equigrid: {name}: the table of the solved cases failed too: {error}", file=sys.stderr)


def announce_partial(plan: StudyPlan, resources: Path, results: Path) -> None:
    from equigrid.results.indicator_files import write_partial

    games = plan.by_case([f"{resources}/{plan.name}/games/{key}.nc" for key in plan.solves])
    failures = {case: failure_of(game) for case, game in games.items() if not is_solved(game)}
    solved = {case: game for case, game in games.items() if case not in failures}
    write_partial(plan, solved, failures, table := results / plan.name / "partial.csv")
    print(
        f"equigrid: {len(failures)} of {len(games)} cases of {plan.name} have no answer. {table} names them, and has "
        "the rest.",
        file=sys.stderr,
    )
