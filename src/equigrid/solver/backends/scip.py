"""SCIP in place of HiGHS. LPs go straight to its simplex, SoPlex, which keeps its basis and gives duals."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from time import monotonic

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM

from equigrid.solver.backends.base import Effort, Options, Termination
from equigrid.solver.backends.deferred_changes import DeferredChanges, Result
from equigrid.solver.backends.scip_problems import Scip
from equigrid.solver.problem import Problem, Quadratic
from equigrid.solver.program import Program

NO_NODE_LIMIT = 2**31 - 1

shared_scip = cache(Scip)


class ScipMilpBackend(DeferredChanges):
    def minimise(self, effort: Effort) -> Result:
        program = replace(self.program, lower=self.lower, upper=self.upper)
        problem = Problem(program, Quadratic.from_vector(self.cost), start=effort.start)
        max_nodes = NO_NODE_LIMIT if effort.max_nodes is None else min(effort.max_nodes, NO_NODE_LIMIT)
        scip = shared_scip()
        nodes_before = scip.nodes
        answer = scip.solve(problem, self.gap, max_nodes, effort.time_limit_s, absolute_gap=self.options.absolute_gap)
        if answer.complete and answer.values is None:
            return Result(Termination.INFEASIBLE if answer.bound == np.inf else Termination.INFEASIBLE_OR_UNBOUNDED)
        if answer.complete:
            termination = Termination.OPTIMAL
        elif scip.timed_out:
            termination = Termination.TIME_LIMIT
        else:
            termination = Termination.NODE_LIMIT
        return Result(termination, answer.values, bound=answer.bound, nodes=scip.nodes - nodes_before)


class ScipLpBackend(DeferredChanges):
    def __init__(self, program: Program, gap: float, options: Options) -> None:
        super().__init__(program, gap, options)
        self._lp = pyscipopt.LP()
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, options.primal_tolerance)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, options.dual_tolerance)
        empty_columns: list[list[tuple[int, float]]] = [[]] * len(self.cost)
        self._lp.addCols(empty_columns, self.cost.tolist(), self._finite(self.lower), self._finite(self.upper))

        matrix = program.matrix
        entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
        rows = []
        for start, end in pairwise(matrix.indptr.tolist()):
            rows.append([(column, factor) for column, factor in entries[start:end] if factor])
        if rows:
            self._lp.addRows(rows, self._finite(program.row_lower), self._finite(program.row_upper))

    def _finite(self, bounds: np.ndarray) -> list[float]:
        infinity = self._lp.infinity()
        return bounds.clip(-infinity, infinity).tolist()

    def minimise(self, effort: Effort) -> Result:
        lp = self._lp
        began = monotonic()
        changed = np.flatnonzero(self.changed)
        lower = self._finite(self.lower[changed])
        upper = self._finite(self.upper[changed])
        for column, low, high in zip(changed.tolist(), lower, upper, strict=True):
            lp.chgObj(column, float(self.cost[column]))
            lp.chgBound(column, low, high)
        lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, int(self.cold))
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, effort.time_limit_s)
        try:
            lp.solve()
        except Exception:  # SCIP raises nothing more specific.
            return Result(Termination.UNKNOWN)
        if lp.isOptimal():
            values = np.array(lp.getPrimal())
            return Result(Termination.OPTIMAL, values, np.array(lp.getDual()), np.array(lp.getRedcost()))
        if lp.getDualRay() is not None:
            return Result(Termination.INFEASIBLE)
        if lp.getPrimalRay() is not None:
            return Result(Termination.INFEASIBLE_OR_UNBOUNDED)
        if monotonic() - began >= effort.time_limit_s:
            return Result(Termination.TIME_LIMIT)
        return Result(Termination.UNKNOWN)
