"""Units, size and time."""

import itertools

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from equigrid import EquigridError, Follower, Infeasible, solve_bilevel
from tests.games.test_bilevel import by_enumeration, by_vertices, game, linear, random_game

POWERS = st.integers(-9, 9).map(lambda power: 10.0**power)
QUICK = settings(max_examples=12, phases=[Phase.generate])


def tariff(hours, money=1.0, energy=1.0, seed=0, cap=100.0):
    """Each of three buyers has its own price at which it makes its energy itself. One of those prices is best."""
    rng = np.random.default_rng(seed)
    coords = [pd.RangeIndex(hours, name="hour"), pd.RangeIndex(3, name="buyer")]
    fallback = xr.DataArray(rng.integers(20, 90, (hours, 3)) * money / energy, coords)
    need = xr.DataArray(rng.integers(1, 9, (hours, 3)) * energy, coords)
    best = sum(max(p * n[f >= p].sum() for p in f) for f, n in zip(fallback.values, need.values, strict=True))
    model = linopy.Model()
    price = model.add_variables(0, cap * money / energy, coords[:1], name="price")
    bought, made = (model.add_variables(0, coords=coords, name=name) for name in ("bought", "made"))
    model.add_constraints(bought + made == need, name="demand")
    model.add_objective((price * bought).sum(), sense="max")
    return model, [Follower(["bought", "made"], ["demand"], (price * bought + fallback * made).sum())], best


@QUICK
@given(POWERS, POWERS, st.integers(0, 99), st.sampled_from([100, 1e6, np.inf]))
def test_units_of_money_and_energy_never_change_the_best_prices(money, energy, seed, cap):
    model, followers, best = tariff(3, money, energy, seed, cap)
    result = solve_bilevel(model, followers)
    assert (result.status, result.objective / best, result.bound / best) == ("optimal", *[pytest.approx(1, 1e-5)] * 2)
    assert (result.solution["price"] * result.solution["bought"]).sum() / best == pytest.approx(1)


@pytest.mark.parametrize(
    ("x_whole", "y_whole"), [(False, (False, False)), (True, (True, True)), (True, (True, False))], ids=str
)
@QUICK
@given(st.integers(0, 999), st.lists(POWERS, min_size=10, max_size=10))
def test_a_unit_for_each_column_row_and_objective_never_changes_the_answer(x_whole, y_whole, seed, units):
    *_, matrix, rhs, costs = random_game(seed, x_whole, y_whole)
    expected = by_enumeration(matrix, rhs, costs, y_whole) if x_whole else by_vertices(matrix, rhs, costs)
    whole = (x_whole, x_whole, *y_whole)
    names = ["x0", "x1", "y0", "y1"]
    columns = np.where(whole, 1, units[:4])
    rows = np.array(units[4:8])
    first, second = units[8:]
    matrix = matrix * rows[:, None] / columns
    rhs = rhs * rows
    costs = costs / columns * [[first], [second]]
    model, x = game(
        {name: (0, 4 * unit, each) for name, unit, each in zip(names, columns, whole, strict=True)},
        [(f"r{i}", dict(zip(names, matrix[i], strict=True)), "<=", float(rhs[i])) for i in range(4)],
    )
    leader, follower = (linear(x, dict(zip(names, cost, strict=True))) for cost in costs)
    model.add_objective(leader)
    followers = [Follower(["y0", "y1"], ["r0", "r1", "r2"], follower)]
    if expected == np.inf:
        with pytest.raises(Infeasible):
            solve_bilevel(model, followers)
    else:
        result = solve_bilevel(model, followers)
        assert (result.status, result.objective / first) == ("optimal", pytest.approx(expected, abs=1e-4))


def test_numbers_that_no_units_bring_together_are_refused():
    rows = [(f"f{i}", {"y": 1, "z": 1 + i, "x": -1}, "<=", 3) for i in range(3)]
    model, x = game(dict.fromkeys("xyz", (0, 5, False)), [*rows, ("odd", {"y": 1e14, "z": 1, "x": 1}, ">=", 1)])
    model.add_constraints(x["y"] + 1e14 * x["z"] + 1e-14 * x["x"] >= 1, name="odder")
    model.add_objective(x["x"] - x["y"] - x["z"])
    model.add_constraints(x["y"] - 1e15 * model.add_variables(binary=True, name="on") + x["z"] <= 1, name="switch")
    with pytest.raises(EquigridError, match=r"in any units, the coefficient of .* orders of magnitude"):
        solve_bilevel(model, [Follower(["y", "z"], ["f0", "f1", "f2"], x["y"] + x["z"], "max")])


def test_rounding_in_a_coefficient_is_no_reason_to_refuse():
    model, x = game(
        dict.fromkeys("xyz", (0, 5, False)),
        [("f", {"y": 1, "x": -1, "z": np.sin(np.pi)}, "<=", 1), ("g", {"y": 1, "z": 1}, "<=", 6)],
    )
    model.add_objective(2 * x["y"] - x["x"] + x["z"] / 2, sense="max")
    assert solve_bilevel(model, [Follower(["y", "z"], ["f", "g"], 2 * x["y"] + x["z"], "max")]).objective == 6.5


def test_independent_hours_cost_nodes_in_proportion():
    model, followers, best = tariff(60)
    result = solve_bilevel(model, followers)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert 0 < result.nodes < 60 * 30


@pytest.mark.parametrize("cap", [100, np.inf])
def test_binaries_take_over_where_branching_gives_up(monkeypatch, cap):
    monkeypatch.setattr("equigrid.solver.backends.scip_problems.TRIAL_NODES", 1)
    monkeypatch.setattr("equigrid.solver.backends.scip_problems.WIDE_GAP", 0)
    monkeypatch.setattr("equigrid.solver.search.timed.TRIAL_NODES", 1)
    model, followers, best = tariff(4, cap=cap)
    result = solve_bilevel(model, followers)
    assert (result.status, result.objective, result.bound) == ("optimal", *[pytest.approx(best, 1e-5)] * 2)


def test_a_search_cut_short_never_claims_more_than_it_has_proven():
    seen = set()
    for seed, nodes in itertools.product(range(3), (1, 3, 100)):
        model, followers, best = tariff(4, seed=seed)
        result = solve_bilevel(model, followers, max_nodes=nodes)
        assert result.objective - 1e-6 <= best <= result.bound + 1e-6
        assert (result.status == "optimal") == (result.gap <= 1e-6)
        seen.add(result.status)
    assert seen == {"optimal", "bounded"}


def test_whenever_the_time_runs_out_the_answer_is_checked_and_bounded(monkeypatch):
    """The clock moves on by a second each time that it is read."""
    model, followers, best = tariff(8)
    seen = set()
    for limit in (1, 5, 10, 20, 30, 45, 60, 90, 1000):
        clock = itertools.count().__next__
        for module in ("games.bilevel.api", "solver.search.timed"):
            monkeypatch.setattr(f"equigrid.{module}.monotonic", clock)
        try:
            result = solve_bilevel(model, followers, time_limit_s=limit)
        except EquigridError as error:
            assert "Raise time_limit_s" in str(error)
            assert seen <= {"no answer"}, "a shorter limit gave an answer"
            seen.add("no answer")
            continue
        seen.add(result.status)
        assert result.objective - 1e-6 <= best <= result.bound + 1e-6
        assert result.follower_regret < 1e-6
        assert (result.solution["price"] * result.solution["bought"]).sum() == pytest.approx(result.objective)
    assert seen == {"no answer", "bounded", "optimal"}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("zero_sum", [True, False])
def test_blocking_items_of_a_knapsack_against_every_pair_of_choices(seed, zero_sum):
    worth, weight, effort, harm = np.random.default_rng(seed).integers(10, 1000, (4, 9)).astype(float)
    harm = worth if zero_sum else harm
    sets = np.array(list(itertools.product((0, 1), repeat=9)))
    packs = sets[sets @ weight <= weight.sum() // 2]
    blocks = sets[sets @ effort <= effort.sum() // 2]
    replies = np.where(blocks @ packs.T == 0, packs @ worth, -1)
    expected = np.where(replies == replies.max(axis=1, keepdims=True), packs @ harm, np.inf).min()
    model = linopy.Model()
    items = [pd.RangeIndex(9, name="item")]
    blocked, packed = (model.add_variables(binary=True, coords=items, name=name) for name in ("blocked", "packed"))
    model.add_constraints((blocked * xr.DataArray(effort, items)).sum() <= effort.sum() // 2, name="budget")
    model.add_constraints((packed * xr.DataArray(weight, items)).sum() <= weight.sum() // 2, name="room")
    model.add_constraints(packed + blocked <= 1, name="open")
    model.add_objective((packed * xr.DataArray(harm, items)).sum())
    follower = Follower(["packed"], ["room", "open"], (packed * xr.DataArray(worth, items)).sum(), "max")
    result = solve_bilevel(model, [follower])
    assert (result.status, result.objective) == ("optimal", expected)


def test_a_follower_with_integers_is_split_into_its_hours():
    """In each hour it runs as many 3 MW units as the leader's connection allows. Each pays 4, and a MW costs 1 or 2."""
    model = linopy.Model()
    hours = [pd.RangeIndex(20, name="hour")]
    size = model.add_variables(0, 10, hours, name="size")
    running = model.add_variables(0, 5, hours, name="running", integer=True)
    model.add_constraints(3 * running <= size, name="line")
    model.add_objective((4 * running - xr.DataArray([1, 2] * 10, hours) * size).sum(), sense="max")
    result = solve_bilevel(model, [Follower(["running"], ["line"], running.sum(), "max")])
    assert (result.objective, result.follower_objectives) == (pytest.approx(10 * 3), (30,))
    assert result.follower_duals == ({},)
