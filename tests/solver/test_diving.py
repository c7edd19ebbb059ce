import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from equigrid.solver.problem import Problem, Quadratic
from equigrid.solver.program import Program
from equigrid.solver.search.diving import dive
from equigrid.solver.settings import SolverSettings


@given(st.integers(0, 9999))
def test_the_best_knapsack_lies_between_the_point_and_the_bound(seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(1, 5, (2, 4))
    worth = rng.uniform(1, 5, 4)
    room = rng.uniform(0, 25, 2)
    program = Program(
        sparse.csr_array(weights), np.full(2, -np.inf), room, np.zeros(4), np.full(4, 3.0), np.ones(4, bool)
    )
    found = dive(Problem(program, Quadratic.from_vector(-worth, 7)), SolverSettings(), 1e-9)
    best = min(7 - worth @ x for x in itertools.product(range(4), repeat=4) if (weights @ x <= room).all())
    if found is not None:
        program.require_feasible(found.values)
        assert found.bound - 1e-7 <= best <= 7 - worth @ found.values + 1e-7
        assert not found.complete or abs(7 - worth @ found.values - best) < 1e-6
