"""Which dispatch and which prices count, where several are equally good. No figure may hang on a solver's choice."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from equigrid.solver.optimal_face import Minimum, OptimalFace, least_cost, valid_duals
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class Ties:
    stored: np.ndarray
    """For each column, its weight in the use of storage, of which the least counts."""
    shared: np.ndarray
    """The columns that share what is still tied, in proportion to their limits."""
    prices: np.ndarray
    """The rows whose duals somebody pays."""
    ranks: np.ndarray | None = None
    """For each column. Before anything is shared, one of a lower rank runs first."""

    def cut(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        ranks = None if self.ranks is None else self.ranks[columns]
        return type(self)(self.stored[columns], self.shared[columns], self.prices[rows], ranks)

    def grown(self, program: Program) -> Self:
        """For a program with further rows and columns, which take no part."""
        rows = (0, len(program.row_lower) - len(self.prices))
        columns = (0, len(program.lower) - len(self.stored))
        ranks = None if self.ranks is None else np.pad(self.ranks, columns)
        return type(self)(np.pad(self.stored, columns), np.pad(self.shared, columns), np.pad(self.prices, rows), ranks)


class Optimum:
    """The dispatches of least cost, and the prices that fit them. A game may narrow either before they are settled."""

    def __init__(
        self,
        program: Program,
        cost: np.ndarray,
        curvature: np.ndarray,
        ties: Ties,
        settings: SolverSettings,
        known: Minimum | None = None,
    ) -> None:
        """Integers must be held already. A `known` minimum spares the first solve."""
        self._program = program
        self._ties = ties
        self._settings = settings
        self._minimum = known or least_cost(program, cost, curvature, settings)
        self.dispatches = OptimalFace(program, self._minimum.values, settings)
        self.dispatches.keep_best(self._minimum.slope, self._minimum.duals)
        self.dispatches.hold(curvature > 0)

    @cached_property
    def prices(self) -> OptimalFace:
        minimum = self._minimum
        return valid_duals(self._program, minimum.slope, minimum.values, minimum.duals, self._settings)

    def lowest_prices(self) -> np.ndarray:
        """The duals nearest to zero: in a simple market, the dearest offer that is taken."""
        return self.prices_near(np.zeros(len(self._ties.prices)))

    def prices_near(self, duals: np.ndarray) -> np.ndarray:
        """The valid duals that are nearest to these. Those of any further rows are taken as zero."""
        target = np.pad(duals, (0, len(self._ties.prices) - len(duals)))
        return self.prices.nearest(target, 1.0 * self._ties.prices)

    def even_dispatch(self) -> np.ndarray:
        """Storage does as little as it can, lower ranks run first, and the rest is shared by what each could give."""
        ties = self._ties
        count = len(ties.stored)
        face = _with_least_storage(self.dispatches, ties.stored, self._settings)
        added = (0, len(face.values) - count)
        if ties.ranks is not None:
            face.minimise(np.pad(ties.ranks, added))

        lower, upper = face.limits()
        usual = 1 + np.abs(face.values).max()
        size = np.maximum(-lower[:count], upper[:count])
        size = np.nan_to_num(size, posinf=usual).clip(1e-6 * usual, 1e3 * usual)
        # Aiming below zero leaves the shares as they are, and brings what is not needed to exactly zero.
        target = np.where(self._program.lower >= 0, -size, 0.0)
        return face.nearest(np.pad(target, added), np.pad(ties.shared / size, added))[:count]


def _with_least_storage(face: OptimalFace, weights: np.ndarray, settings: SolverSettings) -> OptimalFace:
    """A column x that runs both ways gets another, y >= max(x, 0), so that its use is |x| = 2y - x."""
    program = face.program
    both_ways = np.flatnonzero((weights > 0) & (program.lower < 0) & (program.lower < program.upper))
    count = len(both_ways)
    cost = np.append(weights, 2 * weights[both_ways])
    cost[both_ways] *= -1

    unused = sparse.csr_array((len(program.row_lower), count))
    y_less_x = sparse.hstack([-sparse.eye_array(len(weights), format="csr")[both_ways], sparse.eye_array(count)])
    wider = program.with_columns("storage's output", unused, 0.0, np.inf)
    wider = wider.with_rows("storage's output", sparse.csr_array(y_less_x), 0.0, np.inf)
    narrowed = OptimalFace(wider, np.append(face.values, face.values[both_ways].clip(min=0)), settings)
    narrowed.minimise(cost)
    return narrowed
