"""Why a program has no solution, in the names of its constraints."""

from equigrid.solver.backends.base import Effort, Options, Termination
from equigrid.solver.backends.highs import HighsBackend
from equigrid.solver.program import Program
from equigrid.solver.watchdog import watched

TIME_LIMIT_S = 20.0


def conflict(program: Program) -> str:
    """Name a set of constraints that cannot all hold, and from which none can be left out."""
    highs = HighsBackend(program.relaxed(), 0.0, Options())
    with watched(3 * TIME_LIMIT_S):
        if highs.solve(Effort(TIME_LIMIT_S)) is Termination.OPTIMAL:
            return "It would with fractional on/off decisions, so relax a minimum load, duration or start limit."
        rows, columns = highs.conflicting(TIME_LIMIT_S)
    names = [program.row_name(row) for row in rows]
    names += [f"the bound on {program.column_name(column)}" for column in columns]
    if not names:
        return "The conflict could not be isolated. Undo the latest change of settings to find it."
    return f"These constraints conflict: {_summary(names)}. Relax the settings or inputs behind one of them."


def _summary(names: list[str]) -> str:
    """One example of each kind, because a conflict across a day repeats the same few rules 24 times."""
    by_kind: dict[str, list[str]] = {}
    for name in names:
        kind = name.partition("[")[0]
        by_kind.setdefault(kind, []).append(name)
    examples = []
    for first, *others in by_kind.values():
        examples.append(f"{first} and {len(others)} more" if others else first)
    return "; ".join(examples)
