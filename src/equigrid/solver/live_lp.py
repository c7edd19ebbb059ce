"""A small LP that is solved many thousands of times, with as little Python as possible round each solve."""

from typing import Self

import numpy as np

from equigrid.solver.backends.base import Effort, Options, Termination
from equigrid.solver.backends.choice import backend_for
from equigrid.solver.live_solver import LiveSolver, run
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

OPTIONS = Options(dual_tolerance=1e-9, highs_tuning={"presolve": "off", "simplex_dual_edge_weight_strategy": 1})


class LiveLp:
    """Its answers are proven but not checked again, so whatever is kept must pass through `LiveSolver`."""

    def __init__(
        self, program: Program, cost: np.ndarray, given: np.ndarray, settings: SolverSettings, like: Self | None = None
    ) -> None:
        """`given` are the columns whose values each solve is told. `like` is a similar LP to start from."""
        self._program = program.relaxed()
        self._settings = settings
        self._effort = Effort(settings.time_limit_s)
        self._given = given.astype(np.int32)
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._backend = backend_for(self._program.with_limits_as_bounds(), settings.name, 0.0, OPTIONS)
        self.set_cost(cost)
        if like:
            self._backend.start_like(like._backend)

    def set_cost(self, cost: np.ndarray) -> None:
        self._cost = cost
        self._backend.set_costs(self._columns, cost)

    def solve(self, values: np.ndarray | None = None) -> float:
        """The least cost, with the given columns at these values. Until it is told any, they are free."""
        if values is not None:
            self._backend.set_bounds(self._given, values, values)
        for _ in ("warm", "cold"):
            if run(self._backend, self._effort) is Termination.OPTIMAL:
                return self._backend.objective()
            self._backend.forget()
        known = np.full(len(self._cost), np.nan)
        if values is not None:
            known[self._given] = values
        free = np.flatnonzero(np.isnan(known))
        # This raises, and explains why.
        LiveSolver(self._program.part(free, known), self._settings).minimise(self._cost[free])
        raise AssertionError("a live LP failed where a new one did not")

    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """All values of the last solve, and what a unit more of each given column would cost."""
        values = self._backend.values()
        if values is None:
            raise AssertionError("a live LP has not been solved")
        return values, self._backend.column_duals()[self._given]
