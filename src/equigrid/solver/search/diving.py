"""A good point of a very large MILP that has few integers, and the bound of its relaxation.

A row that sums a whole year keeps HiGHS's own search at its first node for minutes, while the relaxation solves
again in a fraction of a second.
"""

import numpy as np

from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.settings import SolverSettings

WHOLE = 1e-7


def dive(problem: Problem, settings: SolverSettings, gap: float) -> Answer | None:
    """Fix one fractional integer after another on its better side. None at a dead end, or without a bound."""
    program, cost, constant = problem.program, problem.objective.vector(problem.size), problem.objective.constant
    highs, lower, upper = LiveSolver(program.relaxed(), settings), program.lower.copy(), program.upper.copy()
    root = highs.attempt(cost, lower, upper, confirm=False)
    if not isinstance(root, Solution):
        return Answer(None, np.inf) if root == "infeasible" else None
    point = root
    while (fraction := np.abs(point.values - point.values.round()) * program.integer).max() > WHOLE:
        column, sides = int(fraction.argmax()), []
        for side in (np.floor(point.values[column]), np.ceil(point.values[column])):
            lower[column] = upper[column] = side
            if isinstance(found := highs.attempt(cost, lower, upper, confirm=False), Solution):
                sides.append(found)
        if not sides:
            return None
        point = min(sides, key=lambda each: each.objective)
        lower[column] = upper[column] = point.values[column].round()
    proven = point.objective - root.objective <= gap * max(abs(point.objective + constant), 1.0)
    return Answer(point.values, root.objective + constant, proven)
