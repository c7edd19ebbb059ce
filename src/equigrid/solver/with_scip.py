"""SCIP in place of HiGHS. LPs go straight to its simplex, SoPlex, which keeps its basis and gives duals."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from time import monotonic
from typing import Any

import numpy as np
import pyscipopt
from highspy import HighsModelStatus as Status
from pyscipopt import SCIP_LPPARAM

from equigrid.solver.problem import Problem, Quadratic
from equigrid.solver.program import Program
from equigrid.solver.scip import Scip
from equigrid.solver.stand_in import Found, StandIn

shared_scip = cache(Scip)


class ScipMilp(StandIn):
    def solve(self) -> Found:
        program, scip, options = replace(self.program, lower=self.lower, upper=self.upper), shared_scip(), self.options
        problem, before = Problem(program, Quadratic.from_vector(self.cost), start=self.start), scip.nodes
        limits = options["mip_rel_gap"], options["mip_max_nodes"], options["time_limit"]
        answer = scip.solve(problem, *limits, absolute_gap=options["mip_abs_gap"])
        if answer.complete and answer.values is None:
            return Found(Status.kInfeasible if answer.bound == np.inf else Status.kUnboundedOrInfeasible)
        status = Status.kOptimal if answer.complete else Status.kTimeLimit if scip.timed_out else Status.kSolutionLimit
        return Found(status, answer.values, bound=answer.bound, nodes=scip.nodes - before)


class ScipLp(StandIn):
    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        super().__init__(program, options)
        self._lp, matrix = pyscipopt.LP(), program.matrix
        self._lp.addCols([[]] * len(self.cost), self.cost.tolist(), self._finite(self.lower), self._finite(self.upper))
        entries, starts = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)), matrix.indptr.tolist()
        if rows := [[each for each in entries[row] if each[1]] for row in map(slice, starts, starts[1:])]:
            self._lp.addRows(rows, self._finite(program.row_lower), self._finite(program.row_upper))

    def _finite(self, bounds: np.ndarray) -> list[float]:
        return bounds.clip(-self._lp.infinity(), self._lp.infinity()).tolist()

    def solve(self) -> Found:
        lp, new, began = self._lp, np.flatnonzero(self.changed), monotonic()
        news = new.tolist(), self.cost[new].tolist(), self._finite(self.lower[new]), self._finite(self.upper[new])
        for column, cost, lower, upper in zip(*news, strict=True):
            lp.chgObj(column, cost)
            lp.chgBound(column, lower, upper)
        lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, int(self.cold))
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, self.options["time_limit"])
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, self.options["primal_feasibility_tolerance"])
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, self.options["dual_feasibility_tolerance"])
        try:
            lp.solve()
        except Exception:  # SCIP raises nothing more specific.
            return Found(Status.kUnknown)
        if lp.isOptimal():
            return Found(Status.kOptimal, np.array(lp.getPrimal()), lp.getDual(), lp.getRedcost())
        if lp.getDualRay() is not None:
            return Found(Status.kInfeasible)
        if lp.getPrimalRay() is not None:
            return Found(Status.kUnboundedOrInfeasible)
        return Found(Status.kTimeLimit if monotonic() - began >= self.options["time_limit"] else Status.kUnknown)
