"""Gurobi in place of HiGHS."""

from functools import cache
from typing import Any

import numpy as np

from equigrid.errors import SettingsError, SolveFailed
from equigrid.solver.backends.base import Effort, Options, Termination
from equigrid.solver.backends.deferred_changes import DeferredChanges, Result
from equigrid.solver.program import Program

try:
    import gurobipy
except ImportError:
    raise SettingsError(
        "solver.name is gurobi, but gurobipy is not installed. Run `pip install gurobipy`, or use highs."
    ) from None

GRB = gurobipy.GRB
TERMINATIONS = {
    GRB.OPTIMAL: Termination.OPTIMAL,
    GRB.INFEASIBLE: Termination.INFEASIBLE,
    GRB.UNBOUNDED: Termination.INFEASIBLE_OR_UNBOUNDED,
    GRB.INF_OR_UNBD: Termination.INFEASIBLE_OR_UNBOUNDED,
    GRB.TIME_LIMIT: Termination.TIME_LIMIT,
    GRB.NODE_LIMIT: Termination.NODE_LIMIT,
}
LEAST_TOLERANCE = 1e-9


@cache
def environment() -> Any:
    """Starting it takes a licence."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
    except gurobipy.GurobiError as error:
        raise SettingsError(
            f"solver.name is gurobi, but Gurobi has no licence here ({error}). Point GRB_LICENSE_FILE to one, "
            "or use highs."
        ) from None


class GurobiBackend(DeferredChanges):
    def __init__(self, program: Program, gap: float, options: Options) -> None:
        super().__init__(program, gap, options)
        model = gurobipy.Model(env=environment())
        model.setParam("MIPGap", gap)
        model.setParam("MIPGapAbs", options.absolute_gap)
        model.setParam("FeasibilityTol", max(options.primal_tolerance, LEAST_TOLERANCE))
        model.setParam("OptimalityTol", max(options.dual_tolerance, LEAST_TOLERANCE))
        model.setParam("IntFeasTol", max(options.integer_tolerance, LEAST_TOLERANCE))
        self._model = model

        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._variables: Any = model.addMVar(len(self.cost), program.lower, program.upper, vtype=kinds)
        self._constraints = []
        equal = program.row_lower == program.row_upper
        for sense, sides, chosen in (
            ("=", program.row_lower, equal),
            (">", program.row_lower, ~equal),
            ("<", program.row_upper, ~equal),
        ):
            rows = np.flatnonzero(chosen & np.isfinite(sides))
            if len(rows):
                constraints = model.addMConstr(program.matrix[rows], self._variables, sense, sides[rows])
                self._constraints.append((rows, constraints))

    def minimise(self, effort: Effort) -> Result:
        model = self._model
        if self.cold or self.program.integer.any():
            model.reset(1)
        changed = np.flatnonzero(self.changed)
        if len(changed):
            variables = self._variables[changed]
            variables.Obj = self.cost[changed]
            variables.LB = self.lower[changed]
            variables.UB = self.upper[changed]
        if effort.start is not None:
            self._variables.Start = effort.start
        model.setParam("TimeLimit", effort.time_limit_s)
        model.setParam("NodeLimit", GRB.INFINITY if effort.max_nodes is None else effort.max_nodes)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            raise SolveFailed(f"Gurobi failed ({error}). Use a full licence, or set solver.name to highs.") from None
        return self._read_result()

    def _read_result(self) -> Result:
        model = self._model
        termination = TERMINATIONS.get(model.Status, Termination.UNKNOWN)
        values = self._variables.X if model.SolCount else None
        if self.program.integer.any():
            has_bound = termination in (Termination.OPTIMAL, Termination.TIME_LIMIT, Termination.NODE_LIMIT)
            bound = model.ObjBound if has_bound else -np.inf
            return Result(termination, values, bound=bound, nodes=int(model.NodeCount))
        if termination is not Termination.OPTIMAL:
            return Result(termination)
        duals = np.zeros(len(self.program.row_lower))
        for rows, constraints in self._constraints:
            duals[rows] += constraints.Pi
        return Result(termination, values, duals, self._variables.RC)
