import itertools

import linopy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from equigrid.errors import Infeasible, SolveFailed
from equigrid.solver.arrays import Arrays
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


@pytest.fixture(params=["highs", "scip", "gurobi"], scope="module")
def usual(request):
    return SolverSettings(name=request.param)


def program(matrix, row_lower, row_upper, upper=1.0, integer=True):
    matrix = np.array(matrix, dtype=float)
    rows, columns = matrix.shape
    sides = (np.broadcast_to(np.asarray(side, dtype=float), rows) for side in (row_lower, row_upper))
    return Program(
        sparse.csr_array(matrix),
        *sides,
        np.zeros(columns),
        np.full(columns, upper),
        np.full(columns, integer),
    )


def market_split(slack):
    """Hard for branch and bound. With slack columns any point is feasible, so there is an incumbent."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = weights.sum(axis=1) // 2
    matrix = np.hstack([weights, np.eye(6), -np.eye(6)]) if slack else weights
    return program(matrix, half, half, upper=np.where(np.arange(matrix.shape[1]) < 50, 1.0, 1e4))


@given(st.integers(0, 10_000))
def test_one_live_solver_agrees_with_enumeration_as_costs_change(usual, seed):
    rng = np.random.default_rng(seed)
    weights = np.vstack([rng.integers(1, 9, (2, 6)), -2 * np.eye(6)[:1]])
    limits = [14, 17, -rng.integers(0, 3)]
    points = np.array([x for x in itertools.product((0, 1), repeat=6) if (weights @ x <= limits).all()])
    solver = LiveSolver(program(weights, -np.inf, limits), usual, options=SMALL_MILP)
    for cost in rng.normal(size=(3, 6)):
        solution = solver.minimise(cost)
        assert solution.objective == pytest.approx((points @ cost).min())
        assert solution.bound == pytest.approx(solution.objective, abs=1e-5)


def test_an_infeasible_model_names_its_conflict_and_nothing_else(usual):
    model = linopy.Model()
    x = model.add_variables(0, 10, [pd.Index(["a", "b"], name="plant")], name="output")
    model.add_constraints(x.sum() >= 8, name="demand")
    model.add_constraints(x <= 3, name="permit")
    model.add_constraints(x.sum() <= 50, name="bystander")
    with pytest.raises(Infeasible, match=r"demand; permit\[a\] and 1 more") as caught:
        LiveSolver(Arrays(model).program, usual).minimise(np.ones(2))
    assert "bystander" not in str(caught.value)


def test_infeasibility_that_only_integers_cause_is_explained(usual):
    with pytest.raises(Infeasible, match="fractional"):
        LiveSolver(program([[2, 2]], 1, 1), usual).minimise(np.ones(2))


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_model_fails(usual, integer):
    with pytest.raises(SolveFailed, match="unbounded"):
        LiveSolver(program([[1, -1]], 0, 0, np.inf, integer), usual).minimise(-np.ones(2))


@pytest.mark.parametrize("incumbent", [False, True])
def test_a_time_limit_never_gives_a_result(usual, incumbent):
    hard = market_split(incumbent)
    with pytest.raises(SolveFailed, match=r"solver\.time_limit_s"):
        LiveSolver(hard, SolverSettings(name=usual.name, time_limit_s=0.2)).minimise(1.0 * (hard.upper > 1))


def test_an_infeasible_neighbourhood_does_not_return_the_last_answer(usual):
    solver = LiveSolver(program([[1, 1]], 1, 2), usual)
    cost = np.array([1.0, 2.0])
    assert solver.minimise(cost).objective == 1
    assert solver.search_within(cost, np.zeros(2), np.zeros(2), nodes=10) == []
    np.testing.assert_allclose(solver.search_within(cost, np.zeros(2), np.array([0, 1]), nodes=10), [[0, 1]])
    assert solver.minimise(cost).objective == 1


def test_a_warm_answer_that_misses_a_row_is_solved_again_cold():
    class MissesUntilItForgets:
        def __init__(self, backend):
            self.backend = backend
            self.error = 1e-3

        def __getattr__(self, name):
            return getattr(self.backend, name)

        def forget(self):
            self.error = 0
            self.backend.forget()

        def values(self):
            return self.backend.values() + self.error

    solver = LiveSolver(program([[1, 1]], 1.5, 1.5, integer=False), SolverSettings())
    solver._backend = MissesUntilItForgets(solver._backend)
    assert solver.minimise(np.array([1.0, 2.0])).values == pytest.approx([1, 0.5], abs=1e-9)


def test_a_misspelt_option_is_refused():
    with pytest.raises(SolveFailed, match="mip_rel_gapp"):
        LiveSolver(program([[1, 1]], 0, 1), SolverSettings(), options=Options(highs_tuning={"mip_rel_gapp": 0.1}))


def test_nan_is_refused():
    with pytest.raises(SolveFailed, match="NaN"):
        program([[1, 1]], np.nan, 1)
    with pytest.raises(SolveFailed, match="NaN"):
        LiveSolver(program([[1, 1]], 0, 1), SolverSettings()).minimise(np.array([1, np.nan]))


@given(st.integers(0, 10_000))
def test_an_lps_duals_are_those_of_scipy_as_bounds_change(usual, seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.1, 2, (3, 6))
    cost = rng.normal(size=6)
    solver = LiveSolver(program(weights, [1, 1.5, -np.inf], [1, 2.5, 1.2], 9.0, False), usual)
    for upper in rng.uniform(0.1, 1, (3, 6)):
        rows = [-weights[1], weights[1], weights[2]]
        limits = [-1.5, 2.5, 1.2]
        plain = linprog(cost, rows, limits, weights[:1], [1], np.transpose([0 * upper, upper]))
        found = solver.attempt(cost, 0 * upper, upper)
        if plain.status:
            assert found == "infeasible"
        else:
            low, high, last = plain.ineqlin.marginals
            assert found.objective == pytest.approx(plain.fun)
            assert solver.row_duals() == pytest.approx([*plain.eqlin.marginals, high - low, last], abs=1e-6)
