"""A good point of a very large MILP that has few integers, and the bound of its relaxation.

A row that sums a whole year keeps HiGHS's own search at its first node for minutes, while the relaxation solves
again in a fraction of a second.
"""

import numpy as np

from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.settings import SolverSettings

INTEGER_TOLERANCE = 1e-7


def dive(problem: Problem, settings: SolverSettings, gap: float) -> Answer | None:
    """Fix one fractional integer after another on its better side. None at a dead end, or without a bound."""
    program = problem.program
    cost = problem.objective.vector(problem.size)
    lower = program.lower.copy()
    upper = program.upper.copy()
    solver = LiveSolver(program.relaxed(), settings)
    root = solver.attempt(cost, lower, upper, confirm=False)
    if not isinstance(root, Solution):
        return Answer(None, np.inf) if root == "infeasible" else None
    point = root
    while (column := _most_fractional(point.values, program.integer)) is not None:
        feasible_sides = []
        for side in (np.floor(point.values[column]), np.ceil(point.values[column])):
            lower[column] = upper[column] = side
            found = solver.attempt(cost, lower, upper, confirm=False)
            if isinstance(found, Solution):
                feasible_sides.append(found)
        if not feasible_sides:
            return None
        point = min(feasible_sides, key=lambda solution: solution.objective)
        lower[column] = upper[column] = point.values[column].round()
    constant = problem.objective.constant
    proven = point.objective - root.objective <= gap * max(abs(point.objective + constant), 1.0)
    return Answer(point.values, root.objective + constant, proven)


def _most_fractional(values: np.ndarray, integer: np.ndarray) -> int | None:
    fraction = np.abs(values - values.round()) * integer
    return int(fraction.argmax()) if fraction.max() > INTEGER_TOLERANCE else None
