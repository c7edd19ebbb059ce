"""SCIP, for complementary pairs and for what HiGHS cannot prove: quadratic terms beside integers or such pairs."""

from collections.abc import Callable
from itertools import pairwise
from time import monotonic
from typing import Any

import numpy as np
import pyscipopt

from equigrid.errors import SolveFailed
from equigrid.solver.problem import Answer, Problem, Quadratic
from equigrid.solver.program import Program
from equigrid.solver.watchdog import watched

TELL_EVERY_S = 5.0
# A search on trial gives up if its gap is still wide after so many nodes.
TRIAL_NODES = 1000
WIDE_GAP = 0.2
LEAN = {"conflict/enable": False, "misc/usesymmetry": 0, "propagating/maxrounds": 0, "propagating/maxroundsroot": 0}


class Scip:
    """One instance for many problems, because loading its plugins takes longer than a small solve."""

    def __init__(self) -> None:
        self._model = pyscipopt.Model()
        self._model.hideOutput()
        self._lean: bool | None = None
        self.nodes = 0
        """Of all solves so far."""
        self.timed_out = False
        """Whether the last solve reached its time limit."""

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
        model = self._model
        deadline = monotonic() + seconds
        variables = _load(model, problem)
        self._tune(lean=on_trial and not problem.program.integer.any())
        node_limit = min(max_nodes, TRIAL_NODES) if on_trial else max_nodes
        model.setParams({"limits/totalnodes": node_limit, "limits/gap": gap, "limits/absgap": absolute_gap or gap})
        while True:
            seconds_left = max(deadline - monotonic(), 0.0)
            status = self._search_for(min(seconds_left, TELL_EVERY_S if tell else 1e9))
            bound = -np.inf if model.isInfinity(-model.getDualbound()) else model.getDualbound()
            if status == "totalnodelimit" and node_limit < max_nodes and model.getGap() < WIDE_GAP:
                node_limit = max_nodes
                model.setParam("limits/totalnodes", node_limit)
            elif status == "timelimit" and tell and monotonic() < deadline:
                tell(bound)
            else:
                break
        self.nodes += model.getNTotalNodes()
        self.timed_out = status == "timelimit"
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if status == "infeasible":
            return Answer(None, np.inf)
        if status in ("unbounded", "inforunbd"):
            return Answer(None, -np.inf)
        return Answer(self._best_point(variables), bound, complete=status in ("optimal", "gaplimit"))

    def _search_for(self, seconds: float) -> str:
        """Start or resume the search, and return SCIP's status."""
        model = self._model
        model.setParam("limits/time", model.getSolvingTime() + seconds)
        try:
            with watched(seconds):
                model.optimize()
        except Exception as error:  # SCIP raises nothing more specific.
            raise SolveFailed(f"SCIP failed ({error}). Give the variables finite bounds of similar size.") from None
        return model.getStatus()

    def _best_point(self, variables: list[Any]) -> np.ndarray | None:
        if not self._model.getNSols():
            return None
        best = self._model.getBestSol()
        return np.array([self._model.getSolVal(best, variable) for variable in variables])

    def _tune(self, lean: bool) -> None:
        """With only pairs to branch on, and a point to start from, plain branching is the fastest."""
        if lean == self._lean:
            return
        self._lean = lean
        model = self._model
        model.resetParams()
        model.setParam("numerics/feastol", 1e-8)
        if lean:
            model.setParams(LEAN)
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
            model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)


def _load(model: Any, problem: Problem) -> list[Any]:
    """Replace what the model holds by this problem. Returns SCIP's variable for each column."""
    model.freeProb()
    model.createProbBasic()
    x = _add_columns(model, problem)
    _add_rows(model, problem.program, x)
    for first, second in problem.pairs:
        model.addConsSOS1([x[first], x[second]])
    for ceiling in problem.ceilings:
        model.addCons(_expression(ceiling, x) <= 0)
    model.addObjoffset(problem.objective.constant)
    # SCIP's objective is linear, so one more variable stands for the products.
    products = Quadratic({}, problem.objective.products)
    if products.products:
        cost_of_products = model.addVar(lb=None, obj=1.0)
        model.addCons(_expression(products, x) <= cost_of_products)
    if problem.start is not None:
        start = model.createSol()
        for variable, value in zip(x, problem.start.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        if products.products:
            model.setSolVal(start, cost_of_products, products(problem.start))
        model.addSol(start)
    return x


def _add_columns(model: Any, problem: Problem) -> list[Any]:
    program = problem.program
    costs = problem.objective.linear
    columns = zip(program.lower.tolist(), program.upper.tolist(), program.integer.tolist(), strict=True)
    return [
        model.addVar(lb=_finite(lower), ub=_finite(upper), vtype="I" if integer else "C", obj=costs.get(i, 0))
        for i, (lower, upper, integer) in enumerate(columns)
    ]


def _add_rows(model: Any, program: Program, x: list[Any]) -> None:
    term_of_column = [pyscipopt.scip.Term(variable) for variable in x]
    terms = [term_of_column[column] for column in program.matrix.indices.tolist()]
    weights = program.matrix.data.tolist()
    extents = pairwise(program.matrix.indptr.tolist())
    for (first, last), lower, upper in zip(extents, program.row_lower, program.row_upper, strict=True):
        if lower > -np.inf or upper < np.inf:
            total = pyscipopt.Expr(dict(zip(terms[first:last], weights[first:last], strict=True)))
            model.addCons(pyscipopt.ExprCons(total, lhs=_finite(lower), rhs=_finite(upper)))


def _expression(function: Quadratic, x: list[Any]) -> Any:
    terms = [weight * x[i] for i, weight in function.linear.items()]
    terms += [weight * x[i] * x[j] for (i, j), weight in function.products.items()]
    return pyscipopt.quicksum(terms) + function.constant


def _finite(bound: float) -> float | None:
    return float(bound) if abs(bound) < np.inf else None
