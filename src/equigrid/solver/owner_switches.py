"""One live model in which each owner's part can be switched off, or shrunk."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible, SolveFailed
from equigrid.solver.backends.base import Options
from equigrid.solver.conflicts import conflict
from equigrid.solver.live_solver import USUAL, LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

NOBODY = -1


@dataclass(frozen=True)
class Owned:
    """A program whose columns and rows have owners, numbered from 0."""

    program: Program
    column_owner: np.ndarray
    row_owner: np.ndarray
    priced: np.ndarray
    """The rows where owners meet, and whose duals are prices."""
    demands: sparse.csr_array
    """Rows by owners: each one's part of the right-hand side of those rows."""

    def compacted(self) -> "Owned":
        rows = np.flatnonzero(~self.program.limits(self.priced))
        program = self.program.with_limits_as_bounds(self.priced)
        return Owned(program, self.column_owner, self.row_owner[rows], self.priced[rows], self.demands[rows])

    def cut(self, rows: np.ndarray, columns: np.ndarray, settled: np.ndarray) -> "Owned":
        parts = self.column_owner[columns], self.row_owner[rows], self.priced[rows], self.demands[rows]
        return Owned(self.program.cut(rows, columns, settled), *parts)


class OwnerSwitches:
    """Each owner has a level, which multiplies its bounds and the right-hand sides of its rows."""

    def __init__(self, owned: Owned, settings: SolverSettings, gap: float = 0.0, options: Options = USUAL) -> None:
        self._owned, self._program = owned, _with_switches(owned)
        # HiGHS gets bounds that every level fits within.
        theirs = np.append(owned.column_owner != NOBODY, np.zeros(owned.demands.shape[1], dtype=bool))
        lower = np.where(theirs, np.minimum(self._program.lower, 0), self._program.lower)
        upper = np.where(theirs, np.maximum(self._program.upper, 0), self._program.upper)
        self._solver = LiveSolver(
            replace(self._program, lower=lower, upper=upper), settings, gap, options, owned.priced
        )
        self._bounds = self._program.with_limits_as_bounds(owned.row_owner == NOBODY)

    def program_at(self, levels: np.ndarray, at_most: np.ndarray | None = None) -> Program:
        """The program at these levels, without the columns that hold them."""
        lower, upper = self._bounds_at(levels, at_most)
        size, program = len(self._owned.column_owner), replace(self._program, lower=lower, upper=upper)
        return program.cut(np.arange(len(program.row_lower)), np.arange(size), program.matrix[:, size:] @ levels)

    def solve(self, cost: np.ndarray, levels: np.ndarray, at_most: np.ndarray | None = None) -> Solution:
        """`at_most` holds the first columns down, as far as their lower bounds allow."""
        lower, upper = self._bounds_at(levels, at_most)
        found = self._solver.attempt(np.append(cost, 0 * levels), lower, upper)
        if found == "infeasible":
            raise Infeasible(f"no solution exists. {conflict(replace(self._program, lower=lower, upper=upper))}")
        if not isinstance(found, Solution):
            raise SolveFailed("the cost has no lower limit. Give every component that earns money a largest size.")
        return replace(found, values=found.values[: len(cost)])

    def attempt(self, cost: np.ndarray, levels: np.ndarray) -> Solution | None:
        """As `solve`, where the reason for there being no solution is not wanted."""
        found = self._solver.attempt(np.append(cost, 0 * levels), *self._bounds_at(levels), confirm=False)
        return replace(found, values=found.values[: len(cost)]) if isinstance(found, Solution) else None

    def _bounds_at(self, levels: np.ndarray, at_most: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        scale = np.append(levels, 1.0)[self._owned.column_owner]
        lower, upper = (
            np.append(np.where(scale > 0, bound[: len(scale)], 0.0) * scale, levels)
            for bound in (self._bounds.lower, self._bounds.upper)
        )
        if at_most is not None:
            held = slice(len(at_most))
            upper[held] = np.maximum(lower[held], np.minimum(upper[held], at_most))
        return lower, upper

    def duals(self) -> np.ndarray:
        """Of the last solve, which must have been an LP. Zero for a row that was passed as a bound."""
        return np.nan_to_num(self._solver.row_duals())

    def prices(self) -> np.ndarray:
        """Those duals, but zero for a row that is not priced."""
        return np.where(self._owned.priced, self.duals(), 0.0)


def _with_switches(owned: Owned) -> Program:
    """With a column for each owner's level. A limit that allows zero stays one, and is scaled as a bound."""
    old = owned.program
    allows_zero = old.limits() & (old.row_lower <= 0) & (old.row_upper >= 0)
    rows = np.flatnonzero((owned.row_owner != NOBODY) & ~allows_zero)
    sides = np.where(np.isfinite(old.row_upper), old.row_upper, old.row_lower)[rows]
    rows, sides = rows[np.isfinite(sides)], sides[np.isfinite(sides)]
    if (np.isfinite(old.row_lower[rows]) & (old.row_lower[rows] != sides)).any():
        raise AssertionError("an owner's row has two different sides")
    moved = owned.demands + sparse.csr_array((sides, (rows, owned.row_owner[rows])), shape=owned.demands.shape)
    moved.eliminate_zeros()
    total, wider = moved.sum(axis=1), old.with_columns("an owner's presence", -moved, 0.0, 1.0)
    return replace(wider, row_lower=old.row_lower - total, row_upper=old.row_upper - total)
