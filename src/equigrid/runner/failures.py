"""Cases without an answer.

Only a case that is proven infeasible is never tried again. It still ends its job in good order: its files are
empty, and its reason lies beside them. A failed job would be retried for nothing, and on a cluster would take
the rest of its group with it. The rules that write results refuse to run while any such case remains.
"""

from collections.abc import Sequence
from pathlib import Path

from equigrid.errors import InputError, SolveFailed
from equigrid.runner.plans import StudyPlan
from equigrid.runner.solutions import is_intact


def _note(game: Path) -> Path:
    return game.parents[1] / "failures" / f"{game.stem}.txt"


def note_failure(game: Path, reason: str) -> None:
    """An empty reason clears the last one."""
    _note(game).unlink(missing_ok=True)
    if reason:
        _note(game).parent.mkdir(parents=True, exist_ok=True)
        _note(game).write_text(reason, encoding="utf-8")


def failure_of(game: Path) -> str:
    return _note(game).read_text(encoding="utf-8") if _note(game).exists() else ""


def mark_unsolvable(*files: Path) -> None:
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(b"")


def is_solved(game: Path) -> bool:
    return game.exists() and game.stat().st_size > 0


def require_solved(plan: StudyPlan, files: Sequence[str], reading: Sequence[str] = ("games",)) -> dict[str, Path]:
    """Each case's record, from one file for each of `plan.solves`."""
    games = plan.by_case(files)
    if failed := [case for case, game in games.items() if not is_solved(game)]:
        raise SolveFailed(
            f"{len(failed)} of {len(plan.cases)} cases have no answer, so no results are written. The rule `partial` "
            f"tabulates the rest. The first is {failed[0]}: {failure_of(games[failed[0]])}"
        )
    if changed := [game for game in set(games.values()) if not is_intact(game, reading)]:
        raise InputError(f"{changed[0]} has changed since it was solved. Start the run again.")
    return games
