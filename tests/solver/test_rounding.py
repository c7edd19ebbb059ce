import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from equigrid.errors import Infeasible, TimedOut
from equigrid.solver.program import Program
from equigrid.solver.search.rounding import Commitment
from equigrid.solver.settings import SolverSettings


def knapsack(weights, lower, upper):
    count = weights.shape[1]
    return Program(sparse.csr_array(1.0 * weights), lower, upper, np.zeros(count), np.ones(count), np.ones(count, bool))


@given(st.integers(0, 10_000))
def test_each_smaller_gap_brackets_the_optimum_more_closely(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 20, (2, 8))
    cost = -rng.uniform(1, 9, 8)
    best = min(cost @ x for x in itertools.product((0, 1), repeat=8) if (weights @ x <= 37).all())
    search = Commitment(knapsack(weights, np.zeros(2), np.full(2, 37.0)), cost, SolverSettings())
    for gap in (0.3, 0.05, 0.0):
        search.prove(gap)
        assert search.best.bound - 1e-9 <= best <= search.best.objective + 1e-9
        assert search.best.gap <= gap + 1e-9


def test_no_whole_solution_is_an_error():
    with pytest.raises(Infeasible):
        Commitment(knapsack(np.array([[2, 2]]), np.ones(1), np.ones(1)), np.ones(2), SolverSettings()).prove(0.1)


def test_the_time_limit_is_a_failure_that_may_be_tried_again(monkeypatch):
    monkeypatch.setattr("equigrid.solver.search.best_first.monotonic", itertools.count(step=1000).__next__)
    search = Commitment(knapsack(np.array([[2, 2]]), np.zeros(1), np.full(1, 3.0)), -np.ones(2), SolverSettings())
    with pytest.raises(TimedOut, match="within 600 s"):
        search.prove(0.0)
