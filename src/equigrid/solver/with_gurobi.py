"""Gurobi in place of HiGHS."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from highspy import HighsModelStatus as Status

from equigrid.errors import SettingsError, SolveFailed
from equigrid.solver.program import Program
from equigrid.solver.stand_in import Found, StandIn

try:
    import gurobipy
except ImportError:
    raise SettingsError(
        "solver.name is gurobi, but gurobipy is not installed. Run `pip install gurobipy`, or use highs."
    ) from None

GRB = gurobipy.GRB
STATUSES = {
    GRB.OPTIMAL: Status.kOptimal,
    GRB.INFEASIBLE: Status.kInfeasible,
    GRB.UNBOUNDED: Status.kUnboundedOrInfeasible,
    GRB.INF_OR_UNBD: Status.kUnboundedOrInfeasible,
    GRB.TIME_LIMIT: Status.kTimeLimit,
    GRB.NODE_LIMIT: Status.kSolutionLimit,
}
PARAMETERS = {"time_limit": "TimeLimit", "mip_rel_gap": "MIPGap", "mip_abs_gap": "MIPGapAbs"}
TOLERANCES = {"primal": "FeasibilityTol", "dual": "OptimalityTol", "mip": "IntFeasTol"}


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


class Gurobi(StandIn):
    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        super().__init__(program, options)
        self._model = model = gurobipy.Model(env=environment())
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._x: Any = model.addMVar(len(self.cost), program.lower, program.upper, vtype=kinds)
        equal, self._rows = program.row_lower == program.row_upper, []
        for sense, sides, chosen in (
            ("=", program.row_lower, equal),
            (">", program.row_lower, ~equal),
            ("<", program.row_upper, ~equal),
        ):
            if len(rows := np.flatnonzero(chosen & np.isfinite(sides))):
                self._rows.append((rows, model.addMConstr(program.matrix[rows], self._x, sense, sides[rows])))

    def solve(self) -> Found:
        model, x, new = self._model, self._x, np.flatnonzero(self.changed)
        if self.cold:
            model.reset(1)
        if len(new):
            x[new].Obj, x[new].LB, x[new].UB = self.cost[new], self.lower[new], self.upper[new]
        if self.start is not None:
            x.Start = self.start
        for ours, theirs in (*PARAMETERS.items(), ("mip_max_nodes", "NodeLimit")):
            model.setParam(theirs, self.options[ours])
        for ours, theirs in TOLERANCES.items():
            model.setParam(theirs, max(self.options[f"{ours}_feasibility_tolerance"], 1e-9))
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            raise SolveFailed(f"Gurobi failed ({error}). Use a full licence, or set solver.name to highs.") from None
        status, values = STATUSES.get(model.Status, Status.kUnknown), x.X if model.SolCount else None
        if self.program.integer.any():
            proven = status in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit)
            return Found(status, values, bound=model.ObjBound if proven else -np.inf, nodes=int(model.NodeCount))
        if status != Status.kOptimal:
            return Found(status)
        duals = np.zeros(len(self.program.row_lower))
        for rows, constraints in self._rows:
            duals[rows] += constraints.Pi
        return Found(status, values, duals, x.RC)
