"""SCIP, for what HiGHS cannot prove: quadratic terms beside integers or complementary pairs."""

from typing import Any

import numpy as np
import pyscipopt

from equigrid.errors import SolveFailed, TimedOut
from equigrid.solver.problem import Answer, Problem, Quadratic
from equigrid.solver.settings import SolverSettings
from equigrid.solver.watchdog import watched


def solve_with_scip(problem: Problem, settings: SolverSettings, gap: float, max_nodes: int) -> Answer:
    model, x = _build(problem)
    model.hideOutput()
    model.setParams(
        {
            "limits/time": settings.time_limit_s,
            "limits/totalnodes": max_nodes,
            "limits/gap": gap,
            "limits/absgap": gap,
            "numerics/feastol": 1e-8,
        }
    )
    try:
        with watched(settings.time_limit_s):
            model.optimize()
    except Exception as error:  # SCIP raises nothing more specific.
        raise SolveFailed(f"SCIP failed ({error}). Give the variables finite bounds of similar size.") from None
    status = model.getStatus()
    if status == "infeasible":
        return Answer(None, np.inf)
    if status in ("unbounded", "inforunbd"):
        return Answer(None, -np.inf)
    if status not in ("optimal", "gaplimit", "totalnodelimit"):
        raise (TimedOut if status == "timelimit" else SolveFailed)(
            f"SCIP stopped with '{status}' before it had proven an answer. Raise the time limit of "
            f"{settings.time_limit_s:g} s, or give finite bounds to the variables that are multiplied."
        )
    values = np.array([model.getVal(variable) for variable in x]) if model.getNSols() else None
    bound = -np.inf if model.isInfinity(-model.getDualbound()) else model.getDualbound()
    return Answer(values, bound, status != "totalnodelimit")


def _build(problem: Problem) -> tuple[Any, list[Any]]:
    model, program = pyscipopt.Model(), problem.program
    x = [
        model.addVar(lb=_finite(lower), ub=_finite(upper), vtype="I" if whole else "C")
        for lower, upper, whole in zip(program.lower, program.upper, program.integer, strict=True)
    ]
    matrix = program.matrix
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        total = pyscipopt.quicksum(matrix.data[k] * x[matrix.indices[k]] for k in entries)
        if np.isfinite([lower, upper]).any():
            model.addCons(pyscipopt.ExprCons(total, lhs=_finite(lower), rhs=_finite(upper)))
    for first, second in problem.pairs:
        model.addConsSOS1([x[first], x[second]])
    for ceiling in problem.ceilings:
        model.addCons(_expression(ceiling, x) <= 0)
    objective = _expression(Quadratic(problem.objective.linear, {}, problem.objective.constant), x)
    if problem.objective.products:
        curved = model.addVar(lb=None)
        model.addCons(_expression(Quadratic({}, problem.objective.products), x) <= curved)
        objective += curved
    model.setObjective(objective)
    return model, x


def _expression(function: Quadratic, x: list[Any]) -> Any:
    terms = [weight * x[i] for i, weight in function.linear.items()]
    terms += [weight * x[i] * x[j] for (i, j), weight in function.products.items()]
    return pyscipopt.quicksum(terms) + function.constant


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
