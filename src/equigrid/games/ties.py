"""Which dispatch and which prices count, where several are equally good. No figure may hang on a solver's choice."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from equigrid.solver.optimal_face import Face, least_cost, valid_duals
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class Ties:
    stored: np.ndarray
    """For each column, the hours for which it counts as energy into or out of storage."""
    shared: np.ndarray
    """The columns that share a tie in proportion to their limits."""
    prices: np.ndarray
    """The rows whose duals somebody pays."""

    def cut(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        return replace(self, stored=self.stored[columns], shared=self.shared[columns], prices=self.prices[rows])

    def grown(self, program: Program) -> Self:
        """For a program with further rows and columns, which take no part."""
        rows, columns = (0, len(program.row_lower) - len(self.prices)), (0, len(program.lower) - len(self.stored))
        return replace(
            self,
            stored=np.pad(self.stored, columns),
            shared=np.pad(self.shared, columns),
            prices=np.pad(self.prices, rows),
        )


class Optimum:
    """The dispatches of least cost, and the prices that fit them. A game may narrow either before they are settled."""

    def __init__(
        self, program: Program, cost: np.ndarray, curvature: np.ndarray, ties: Ties, settings: SolverSettings
    ) -> None:
        """Integers must be held already."""
        self._program, self._ties, self._settings = program, ties, settings
        values, slope, duals = least_cost(program, cost, curvature, settings)
        self.prices = valid_duals(program, slope, values, duals, settings)
        self.dispatches = Face(program, values, settings)
        self.dispatches.keep_best(slope, duals)
        self.dispatches.hold(curvature > 0)

    def lowest_prices(self) -> np.ndarray:
        """The duals nearest to zero: in a simple market, the dearest offer that is taken."""
        return self.prices.nearest(np.zeros(len(self._ties.prices)), 1.0 * self._ties.prices)

    def even_dispatch(self) -> np.ndarray:
        """Storage does as little as it can, and the rest is shared in proportion to what each could give."""
        face, count = _with_least_storage(self.dispatches, self._ties.stored, self._settings), len(self._ties.stored)
        lower, upper = (bound[:count] for bound in face.limits())
        usual = 1 + np.abs(face.values).max()
        size = np.nan_to_num(np.maximum(-lower, upper), posinf=usual).clip(1e-6 * usual, 1e3 * usual)
        # Aiming below zero leaves the shares as they are, and brings what is not needed to exactly zero.
        target, added = np.where(self._program.lower >= 0, -size, 0.0), (0, len(face.values) - count)
        return face.nearest(np.pad(target, added), np.pad(self._ties.shared / size, added))[:count]


def _with_least_storage(face: Face, hours: np.ndarray, settings: SolverSettings) -> Face:
    """A column that runs both ways gets another, which is at least its positive part."""
    program = face.program
    both = np.flatnonzero((hours > 0) & (program.lower < 0) & (program.lower < program.upper))
    cost, count = np.append(hours, 2 * hours[both]), len(both)
    cost[both] *= -1
    parts = sparse.hstack([-sparse.eye_array(len(hours), format="csr")[both], sparse.eye_array(count)])
    wider = program.with_columns("storage's output", sparse.csr_array((len(program.row_lower), count)), 0.0, np.inf)
    face = Face(
        wider.with_rows("storage's output", sparse.csr_array(parts), 0.0, np.inf),
        np.append(face.values, face.values[both].clip(min=0)),
        settings,
    )
    face.minimise(cost)
    return face
