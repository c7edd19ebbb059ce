"""Complementary pairs as binaries, with big-Ms that LPs prove. Cuts then close gaps that branching cannot."""

from dataclasses import replace
from time import monotonic

import numpy as np
from scipy import sparse

from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Answer, Problem, selector
from equigrid.solver.settings import SolverSettings

# Times the tolerance of a binary, this is still negligible.
LARGEST = 1e5


def solve_switched(problem: Problem, gap: float, max_nodes: int, seconds: float) -> Answer | None:
    """For a linear problem with a start. None if some pair has no limits, or they take half of the time."""
    end, pairs, start = monotonic() + seconds, np.array(problem.pairs), problem.start
    if start is None or (most := _limits(problem, start, pairs.ravel(), end - seconds / 2)) is None:
        return None
    switched, (first, second) = replace(problem.copy(), pairs=[]), most.reshape(-1, 2).T
    on = selector(switched.add_columns(np.zeros(len(pairs)), 1.0, integer=True), switched.size)
    for columns, weights, side in ((pairs[:, 0], -first, 0.0), (pairs[:, 1], second, second)):
        rows = selector(columns, switched.size) + sparse.diags_array(weights) @ on
        switched.add_rows(sparse.csr_array(rows), -np.inf, side)
    settings = SolverSettings(time_limit_s=max(end - monotonic(), 1e-3))
    highs = LiveSolver(switched.program, settings, gap, Options(integer_tolerance=1e-8))
    start = np.append(start, start[pairs].argmax(axis=1) == 0)
    found = highs.within_nodes(switched.objective.vector(switched.size), start, max_nodes, anytime=True)
    values = None if found.values is None else found.values[: problem.size]
    return replace(found, values=values, bound=found.bound + problem.objective.constant)


def _limits(problem: Problem, start: np.ndarray, columns: np.ndarray, end: float) -> np.ndarray | None:
    """The most that each column can be in a point that is at least as good as the start."""
    cost, program = problem.objective.vector(problem.size), problem.program.relaxed()
    as_good = program.with_rows("the start", sparse.csr_array(cost[None]), -np.inf, cost @ start + 1e-6)
    primal_simplex = Options(highs_tuning={"simplex_strategy": 4})
    highs, most = (
        LiveSolver(as_good, SolverSettings(time_limit_s=max(end - monotonic(), 1e-3)), 0.0, primal_simplex),
        [],
    )
    for column in columns:
        found = highs.attempt(-1.0 * (np.arange(problem.size) == column), program.lower, program.upper)
        if not isinstance(found, Solution) or -found.objective > LARGEST or monotonic() > end:
            return None
        most.append(-found.objective)
    return np.array(most).clip(min=0) * (1 + 1e-6) + 1e-5
