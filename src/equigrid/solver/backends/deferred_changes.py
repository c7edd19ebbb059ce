"""The part of a backend that is the same for every solver which is told its changes only when it solves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from equigrid.solver.backends.base import Backend, Effort, Options, Termination
from equigrid.solver.program import Program


@dataclass(frozen=True)
class Result:
    termination: Termination
    values: np.ndarray | None = None
    row_duals: np.ndarray = field(default_factory=lambda: np.zeros(0))
    column_duals: np.ndarray = field(default_factory=lambda: np.zeros(0))
    bound: float = -np.inf
    nodes: int = 0


class DeferredChanges(ABC):
    """Keeps the costs and bounds, and the last result. A subclass writes only `minimise`."""

    def __init__(self, program: Program, gap: float, options: Options) -> None:
        self.program = program
        self.gap = gap
        self.options = options
        self.cost = np.zeros(len(program.lower))
        self.lower = program.lower.copy()
        self.upper = program.upper.copy()
        self.changed = np.zeros(len(self.cost), dtype=bool)
        """The columns whose cost or bounds are new since the last solve."""
        self.cold = True
        self._result = Result(Termination.UNKNOWN)

    @abstractmethod
    def minimise(self, effort: Effort) -> Result:
        """At the present `cost`, `lower` and `upper`."""

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self.cost[columns] = costs
        self.changed[columns] = True

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower[columns] = lower
        self.upper[columns] = upper
        self.changed[columns] = True

    def forget(self) -> None:
        self.cold = True

    def start_like(self, other: Backend) -> None:
        """These solvers start only from their own last answer."""
        return

    def solve(self, effort: Effort) -> Termination:
        if (self.lower > self.upper).any():
            self._result = Result(Termination.INFEASIBLE)
            return Termination.INFEASIBLE
        self._result = self.minimise(effort)
        self.changed[:] = False
        self.cold = False
        if self._result.termination is Termination.INFEASIBLE_OR_UNBOUNDED and not self.cost.any():
            # Without costs, nothing is unbounded.
            self._result = Result(Termination.INFEASIBLE)
        return self._result.termination

    def values(self) -> np.ndarray | None:
        return self._result.values

    def objective(self) -> float:
        values = self._result.values
        return np.inf if values is None else float(self.cost @ values)

    def bound(self) -> float:
        return self._result.bound

    def nodes(self) -> int:
        return self._result.nodes

    def simplex_iterations(self) -> int:
        return 0

    def row_duals(self) -> np.ndarray:
        return self._result.row_duals

    def column_duals(self) -> np.ndarray:
        return self._result.column_duals
