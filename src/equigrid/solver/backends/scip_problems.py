"""SCIP, for complementary pairs and for what HiGHS cannot prove: quadratic terms beside integers or such pairs."""

from collections.abc import Callable
from time import monotonic
from typing import Any

import numpy as np
import pyscipopt

from equigrid.errors import SolveFailed
from equigrid.solver.problem import Answer, Problem, Quadratic
from equigrid.solver.watchdog import watched

TELL_EVERY_S = 5.0
TRIAL_NODES, WIDE_GAP = 1000, 0.2
LEAN = {"conflict/enable": False, "misc/usesymmetry": 0, "propagating/maxrounds": 0, "propagating/maxroundsroot": 0}


class Scip:
    """One instance for many problems, because loading its plugins takes longer than a small solve."""

    def __init__(self) -> None:
        self._model = pyscipopt.Model()
        self._model.hideOutput()
        self._lean: bool | None = None
        self.nodes, self.timed_out = 0, False

    def solve(
        self,
        problem: Problem,
        gap: float,
        max_nodes: int,
        seconds: float,
        tell: Callable[[float], None] | None = None,
        on_trial: bool = False,
        absolute_gap: float | None = None,
    ) -> Answer:
        """`tell` is given the bound every few seconds. A search `on_trial` gives up early if its gap stays wide."""
        model, end = self._model, monotonic() + seconds
        x = _load(model, problem)
        self._tune(on_trial and not problem.program.integer.any())
        nodes = min(max_nodes, TRIAL_NODES) if on_trial else max_nodes
        model.setParams({"limits/totalnodes": nodes, "limits/gap": gap, "limits/absgap": absolute_gap or gap})
        while True:
            left = min(max(end - monotonic(), 0.0), TELL_EVERY_S if tell else 1e9)
            model.setParam("limits/time", model.getSolvingTime() + left)
            try:
                with watched(left):
                    model.optimize()
            except Exception as error:  # SCIP raises nothing more specific.
                raise SolveFailed(f"SCIP failed ({error}). Give the variables finite bounds of similar size.") from None
            status = model.getStatus()
            bound = -np.inf if model.isInfinity(-model.getDualbound()) else model.getDualbound()
            if status == "totalnodelimit" and nodes < max_nodes and model.getGap() < WIDE_GAP:
                model.setParam("limits/totalnodes", nodes := max_nodes)
                continue
            if status != "timelimit" or not tell or monotonic() >= end:
                break
            tell(bound)
        self.nodes, self.timed_out = self.nodes + model.getNTotalNodes(), status == "timelimit"
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if status in ("infeasible", "unbounded", "inforunbd"):
            return Answer(None, np.inf if status == "infeasible" else -np.inf)
        best = model.getBestSol() if model.getNSols() else None
        values = None if best is None else np.array([model.getSolVal(best, variable) for variable in x])
        return Answer(values, bound, status in ("optimal", "gaplimit"))

    def _tune(self, lean: bool) -> None:
        """With only pairs to branch on, and a point to start from, plain branching is the fastest."""
        if lean != self._lean:
            self._lean, model = lean, self._model
            model.resetParams()
            model.setParams({"numerics/feastol": 1e-8} | (LEAN if lean else {}))
            for choose in (model.setHeuristics, model.setSeparating, model.setPresolve) if lean else ():
                choose(pyscipopt.SCIP_PARAMSETTING.OFF)


def _load(model: Any, problem: Problem) -> list[Any]:
    model.freeProb()
    model.createProbBasic()
    program, matrix, objective = problem.program, problem.program.matrix, problem.objective
    columns = zip(program.lower.tolist(), program.upper.tolist(), program.integer.tolist(), strict=True)
    x = [
        model.addVar(lb=_finite(lower), ub=_finite(upper), vtype="I" if whole else "C", obj=objective.linear.get(i, 0))
        for i, (lower, upper, whole) in enumerate(columns)
    ]
    terms, weights, starts = [pyscipopt.scip.Term(each) for each in x], matrix.data.tolist(), matrix.indptr.tolist()
    terms = [terms[i] for i in matrix.indices.tolist()]
    for first, last, lower, upper in zip(starts, starts[1:], program.row_lower, program.row_upper, strict=False):
        if lower > -np.inf or upper < np.inf:
            total = pyscipopt.Expr(dict(zip(terms[first:last], weights[first:last], strict=True)))
            model.addCons(pyscipopt.ExprCons(total, lhs=_finite(lower), rhs=_finite(upper)))
    for first, second in problem.pairs:
        model.addConsSOS1([x[first], x[second]])
    for ceiling in problem.ceilings:
        model.addCons(_expression(ceiling, x) <= 0)
    model.addObjoffset(objective.constant)
    curved = Quadratic({}, objective.products)
    if curved.products:
        model.addCons(_expression(curved, x) <= (rest := model.addVar(lb=None, obj=1.0)))
    if problem.start is not None:
        start = model.createSol()
        for variable, value in zip(x, problem.start.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        if curved.products:
            model.setSolVal(start, rest, curved(problem.start))
        model.addSol(start)
    return x


def _expression(function: Quadratic, x: list[Any]) -> Any:
    terms = [weight * x[i] for i, weight in function.linear.items()]
    terms += [weight * x[i] * x[j] for (i, j), weight in function.products.items()]
    return pyscipopt.quicksum(terms) + function.constant


def _finite(bound: float) -> float | None:
    return float(bound) if abs(bound) < np.inf else None
