"""A small LP that is solved many thousands of times, with as little Python as possible round each solve."""

from time import process_time
from typing import Self

import numpy as np
from highspy import HighsModelStatus as Status

from equigrid.solver.highs import Highs, load_program, solving
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


class LiveLp:
    """Its answers are proven but not checked again, so whatever is kept must pass through `Highs`."""

    def __init__(
        self, program: Program, cost: np.ndarray, given: np.ndarray, settings: SolverSettings, like: Self | None = None
    ) -> None:
        """`given` are the columns whose values each solve is told. `like` is a similar LP to start from."""
        self._program, self._settings, self._cost = program.relaxed(), settings, cost.copy()
        self._given, self._all = given.astype(np.int32), np.arange(len(cost), dtype=np.int32)
        options = {"presolve": "off", "dual_feasibility_tolerance": 1e-9, "simplex_dual_edge_weight_strategy": 1}
        self._highs = load_program(self._program.with_limits_as_bounds(), options, settings.name)
        self.set_cost(cost)
        self._shape = (self._highs.getNumRow(), len(cost)) if settings.name == "highs" else None
        if like and self._shape and like._shape == self._shape:
            self._highs.setBasis(like._highs.getBasis())

    def set_cost(self, cost: np.ndarray) -> None:
        self._cost = cost
        self._highs.changeColsCost(len(cost), self._all, cost)

    def solve(self, values: np.ndarray | None = None) -> float:
        """The least cost, with the given columns at these values. Until it is told any, they are free."""
        if values is not None:
            self._highs.changeColsBounds(len(values), self._given, values, values)
        for _ in range(2):
            began = process_time()
            with solving(self._settings.time_limit_s):
                self._highs.run()
            Highs.cpu_seconds += process_time() - began
            if self._highs.getModelStatus() == Status.kOptimal:
                return self._highs.getObjectiveValue()
            self._highs.clearSolver()
        known = np.full(len(self._cost), np.nan)
        known[self._given] = np.nan if values is None else values
        free = np.flatnonzero(np.isnan(known))
        Highs(self._program.part(free, known), self._settings).minimise(self._cost[free])  # Raises, and explains.
        raise AssertionError("a live LP failed where a new one did not")

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """All values of the last solve, and what a unit more of each given column would cost."""
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.col_dual)[self._given]
