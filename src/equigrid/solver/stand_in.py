"""Another solver behind the few calls that we make to a `highspy.Highs`, so that every search runs on any of them.

HiGHS's options that only tune its speed are ignored.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from equigrid.solver.program import Program

DEFAULTS = {
    "time_limit": 1e9,
    "mip_rel_gap": 1e-4,
    "mip_abs_gap": 1e-6,
    "mip_max_nodes": highspy.kHighsIInf,
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "mip_feasibility_tolerance": 1e-6,
}


@dataclass(frozen=True)
class Found:
    status: Status
    values: Any = None
    row_duals: Any = field(default_factory=list)
    column_duals: Any = field(default_factory=list)
    bound: float = -np.inf
    nodes: int = 0


class StandIn:
    """A subclass solves what `cost`, `lower`, `upper`, `start` and `options` say."""

    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        self.program, self.options = program, {**DEFAULTS, **options}
        self.cost, self.lower, self.upper = np.zeros(len(program.lower)), program.lower.copy(), program.upper.copy()
        self.start: np.ndarray | None = None
        self.changed = np.zeros(len(self.cost), dtype=bool)
        """The columns whose cost or bounds are new since the last solve."""
        self.cold, self._found = True, Found(Status.kNotset)

    def solve(self) -> Found:
        raise NotImplementedError

    def run(self) -> None:
        self._found = Found(Status.kInfeasible) if (self.lower > self.upper).any() else self._solved()
        self.start = None

    def _solved(self) -> Found:
        found = self.solve()
        self.changed[:] = self.cold = False
        costless = found.status == Status.kUnboundedOrInfeasible and not self.cost.any()
        return Found(Status.kInfeasible) if costless else found

    def changeColsCost(self, _: int, columns: np.ndarray, cost: np.ndarray) -> None:
        self.cost[columns], self.changed[columns] = cost, True

    def changeColsBounds(self, _: int, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower[columns], self.upper[columns], self.changed[columns] = lower, upper, True

    def setSolution(self, _: int, columns: np.ndarray, values: np.ndarray) -> None:
        self.start = values

    def setOptionValue(self, name: str, value: Any) -> None:
        self.options[name] = value

    def getOptionValue(self, name: str) -> tuple[None, Any]:
        return None, self.options.get(name)

    def clearSolver(self) -> None:
        self.cold = True

    def getRunTime(self) -> float:
        """The time limit is for each solve."""
        return 0.0

    def getModelStatus(self) -> Status:
        return self._found.status

    def modelStatusToString(self, status: Status) -> str:
        return str(status.name)[1:]

    def getObjectiveValue(self) -> float:
        return float(self.cost @ self._found.values)

    def getSolution(self) -> SimpleNamespace:
        found = self._found
        duals = {"row_dual": found.row_duals, "col_dual": found.column_duals}
        return SimpleNamespace(col_value=found.values, value_valid=found.values is not None, **duals)

    def getInfo(self) -> SimpleNamespace:
        found = self._found
        has = highspy.kSolutionStatusNone if found.values is None else highspy.kSolutionStatusFeasible
        return SimpleNamespace(
            mip_dual_bound=found.bound,
            mip_node_count=found.nodes,
            primal_solution_status=has,
            simplex_iteration_count=0,
        )
