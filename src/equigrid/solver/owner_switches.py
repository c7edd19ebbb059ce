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
UNBOUNDED = "the cost has no lower limit. Give every component that earns money a largest size."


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

    def cut(self, rows: np.ndarray, columns: np.ndarray, settled: np.ndarray) -> "Owned":
        """As `Program.cut`."""
        return Owned(
            program=self.program.cut(rows, columns, settled),
            column_owner=self.column_owner[columns],
            row_owner=self.row_owner[rows],
            priced=self.priced[rows],
            demands=self.demands[rows],
        )


class OwnerSwitches:
    """Each owner has a level, which multiplies its bounds and the right-hand sides of its rows."""

    def __init__(self, owned: Owned, settings: SolverSettings, gap: float = 0.0, options: Options = USUAL) -> None:
        self._owned = owned
        self._program = _with_switches(owned)
        # The solver gets bounds that every level fits within.
        owner_count = owned.demands.shape[1]
        is_owned = np.append(owned.column_owner != NOBODY, np.zeros(owner_count, dtype=bool))
        lower = np.where(is_owned, np.minimum(self._program.lower, 0), self._program.lower)
        upper = np.where(is_owned, np.maximum(self._program.upper, 0), self._program.upper)
        widest = replace(self._program, lower=lower, upper=upper)
        self._solver = LiveSolver(widest, settings, gap, options, owned.priced)
        self._bounds = self._program.with_limits_as_bounds(owned.row_owner == NOBODY)

    def program_at(self, levels: np.ndarray, at_most: np.ndarray | None = None) -> Program:
        """The program at these levels, without the columns that hold them."""
        lower, upper = self._bounds_at(levels, at_most)
        program = replace(self._program, lower=lower, upper=upper)
        column_count = len(self._owned.column_owner)
        all_rows = np.arange(len(program.row_lower))
        of_levels = program.matrix[:, column_count:] @ levels
        return program.cut(all_rows, np.arange(column_count), of_levels)

    def solve(self, cost: np.ndarray, levels: np.ndarray, at_most: np.ndarray | None = None) -> Solution:
        """The cheapest solution. `at_most` holds the first columns down, as far as their lower bounds allow."""
        lower, upper = self._bounds_at(levels, at_most)
        found = self._solver.attempt(np.append(cost, 0 * levels), lower, upper)
        if found == "infeasible":
            raise Infeasible(f"no solution exists. {conflict(replace(self._program, lower=lower, upper=upper))}")
        if not isinstance(found, Solution):
            raise SolveFailed(UNBOUNDED)
        return replace(found, values=found.values[: len(cost)])

    def attempt(self, cost: np.ndarray, levels: np.ndarray) -> Solution | None:
        """As `solve`, where the reason for there being no solution is not wanted."""
        lower, upper = self._bounds_at(levels)
        found = self._solver.attempt(np.append(cost, 0 * levels), lower, upper, confirm=False)
        if not isinstance(found, Solution):
            return None
        return replace(found, values=found.values[: len(cost)])

    def _bounds_at(self, levels: np.ndarray, at_most: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper bounds of all columns. The last ones are fixed at the levels."""
        # NOBODY is -1, so a column without an owner takes the appended level of 1.
        level_of_column = np.append(levels, 1.0)[self._owned.column_owner]
        lower = np.append(_scaled(self._bounds.lower, level_of_column), levels)
        upper = np.append(_scaled(self._bounds.upper, level_of_column), levels)
        if at_most is not None:
            held = slice(len(at_most))
            upper[held] = np.maximum(lower[held], np.minimum(upper[held], at_most))
        return lower, upper

    def prices(self) -> np.ndarray:
        """The duals of the last solve, which must have been an LP. Zero for a row that is not priced."""
        return np.where(self._owned.priced, np.nan_to_num(self._solver.row_duals()), 0.0)


def _scaled(bounds: np.ndarray, level_of_column: np.ndarray) -> np.ndarray:
    """The first columns' bounds times their levels. At a level of 0, even an infinite bound becomes 0."""
    return np.where(level_of_column > 0, bounds[: len(level_of_column)], 0.0) * level_of_column


def _with_switches(owned: Owned) -> Program:
    """With a column for each owner's level, so that its row `a @ x <= b` becomes `a @ x - b * level <= 0`.

    A limit that allows zero stays as it is, and is scaled as a bound.
    """
    program = owned.program
    allows_zero = program.limits() & (program.row_lower <= 0) & (program.row_upper >= 0)
    side_of_row = np.where(np.isfinite(program.row_upper), program.row_upper, program.row_lower)
    rows = np.flatnonzero((owned.row_owner != NOBODY) & ~allows_zero & np.isfinite(side_of_row))
    sides = side_of_row[rows]
    lower_sides = program.row_lower[rows]
    if (np.isfinite(lower_sides) & (lower_sides != sides)).any():
        raise AssertionError("an owner's row has two different sides")
    of_own_rows = sparse.csr_array((sides, (rows, owned.row_owner[rows])), shape=owned.demands.shape)
    sides_by_owner = owned.demands + of_own_rows
    sides_by_owner.eliminate_zeros()
    moved = sides_by_owner.sum(axis=1)
    wider = program.with_columns("an owner's presence", -sides_by_owner, 0.0, 1.0)
    return replace(wider, row_lower=program.row_lower - moved, row_upper=program.row_upper - moved)
