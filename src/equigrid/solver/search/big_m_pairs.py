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
MAX_BIG_M = 1e5
PRIMAL_SIMPLEX = Options(highs_tuning={"simplex_strategy": 4})


def solve_with_binaries(problem: Problem, gap: float, max_nodes: int, seconds: float) -> Answer | None:
    """For a linear problem with a start. None if some pair has no limits, or finding them takes half of the time."""
    deadline = monotonic() + seconds
    if problem.start is None:
        return None
    pairs = np.array(problem.pairs)
    big_m = _largest_values(problem, problem.start, pairs.ravel(), deadline - seconds / 2)
    if big_m is None:
        return None
    milp = _with_binaries(problem, pairs, big_m.reshape(-1, 2))
    first_is_positive = problem.start[pairs].argmax(axis=1) == 0
    start = np.append(problem.start, first_is_positive)
    solver = LiveSolver(milp.program, _until(deadline), gap, Options(integer_tolerance=1e-8))
    found = solver.within_nodes(milp.objective.vector(milp.size), start, max_nodes, anytime=True)
    values = None if found.values is None else found.values[: problem.size]
    return replace(found, values=values, bound=found.bound + problem.objective.constant)


def _with_binaries(problem: Problem, pairs: np.ndarray, big_m: np.ndarray) -> Problem:
    """For each pair, a binary z with first <= M_first z and second <= M_second (1 - z)."""
    milp = replace(problem.copy(), pairs=[])
    binaries = milp.add_columns(np.zeros(len(pairs)), 1.0, integer=True)
    z = selector(binaries, milp.size)
    first = selector(pairs[:, 0], milp.size)
    second = selector(pairs[:, 1], milp.size)
    first_m, second_m = big_m.T
    milp.add_rows(sparse.csr_array(first + sparse.diags_array(-first_m) @ z), -np.inf, 0.0)
    milp.add_rows(sparse.csr_array(second + sparse.diags_array(second_m) @ z), -np.inf, second_m)
    return milp


def _largest_values(problem: Problem, start: np.ndarray, columns: np.ndarray, deadline: float) -> np.ndarray | None:
    """The most that each column can be in a point that is at least as good as the start."""
    cost = problem.objective.vector(problem.size)
    program = problem.program.relaxed()
    as_good = program.with_rows("the start", sparse.csr_array(cost[None]), -np.inf, cost @ start + 1e-6)
    solver = LiveSolver(as_good, _until(deadline), 0.0, PRIMAL_SIMPLEX)
    largest = []
    for column in columns:
        maximise_column = -1.0 * (np.arange(problem.size) == column)
        found = solver.attempt(maximise_column, program.lower, program.upper)
        if not isinstance(found, Solution) or -found.objective > MAX_BIG_M or monotonic() > deadline:
            return None
        largest.append(-found.objective)
    return np.array(largest).clip(min=0) * (1 + 1e-6) + 1e-5


def _until(deadline: float) -> SolverSettings:
    return SolverSettings(time_limit_s=max(deadline - monotonic(), 1e-3))
