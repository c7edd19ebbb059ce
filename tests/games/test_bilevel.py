import itertools

import linopy
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from equigrid import EquigridError, Follower, Infeasible, solve_bilevel


def game(variables, rows=()):
    """Variables as name: (lower, upper, integer). Rows as (name, {variable: weight}, sign, right side)."""
    model = linopy.Model()
    x = {
        name: model.add_variables(-np.inf if lo is None else lo, np.inf if hi is None else hi, name=name, integer=whole)
        for name, (lo, hi, whole) in variables.items()
    }
    for name, weights, sign, rhs in rows:
        model.add_constraints(linear(x, weights), sign, rhs, name=name)
    return model, x


def linear(x, weights):
    return linopy.LinearExpression.from_tuples(*((float(weight), x[name]) for name, weight in weights.items()))


def from_case(case):
    leader = case["leader"]
    follower = case["follower"]
    prices = case["follower_duals_seen_by_leader"]
    variables = [*leader["variables"], *follower["variables"], *prices]
    constraints = [*leader["constraints"], *follower["constraints"]]
    model, x = game(
        {v["name"]: (v["lb"], v["ub"], v.get("integer", False)) for v in variables},
        [(c["name"], c["linear"], c["sense"], c["rhs"]) for c in constraints],
    )

    def expression(objective):
        products = [weight * x[a] * x[b] for a, b, weight in objective["quadratic"]]
        return sum(products + [weight * x[a] for a, weight in objective["linear"].items()])

    model.add_objective(expression(leader["objective"]), sense=leader["objective"]["sense"])
    player = Follower(
        variables=[variable["name"] for variable in follower["variables"]],
        constraints=[constraint["name"] for constraint in follower["constraints"]],
        objective=expression(follower["objective"]),
        sense=follower["objective"]["sense"],
        duals={price["name"]: price["constraint"] for price in prices},
    )
    return model, [player]


def test_the_published_cases(published):
    cases = published("bilevel")
    assert len(cases) >= 15
    for case in cases:
        known = case["optimum"]
        if known["status"] == "infeasible":
            with pytest.raises(Infeasible):
                solve_bilevel(*from_case(case))
            continue
        result = solve_bilevel(*from_case(case))
        value = result.objective + case["leader"]["objective"]["constant"]
        tolerance = 1e-4 if known["status"] == "optimal" else 0.01
        assert value == pytest.approx(known["leader_value"], abs=tolerance), case["name"]
        assert (result.status, result.follower_regret < 1e-6) == ("optimal", True), case["name"]


def test_the_published_cases_that_are_hard_or_in_odd_units(published):
    cases = published("bilevel_hard")
    for case in cases:
        result = solve_bilevel(*from_case(case))
        known = case["optimum"]["leader_value"]
        assert (result.status, result.objective) == ("optimal", pytest.approx(known, rel=1e-5)), case["name"]


def test_a_large_dual_is_no_trap():
    """Pineda and Morales (2019): the dual is 100, and a big-M of 50 gives 1 instead of 102."""
    model, x = game({"x": (0, 2, False), "y": (0, None, False)}, [("f", {"x": 1, "y": -0.01}, "<=", 1)])
    model.add_objective(x["x"] + x["y"], sense="max")
    result = solve_bilevel(model, [Follower(variables=["y"], constraints=["f"], objective=x["y"], sense="min")])
    assert (result.objective, result.bound, result.solution["y"].item()) == pytest.approx((102, 102, 100))
    assert model.status == "initialized"


@pytest.mark.parametrize(("whole", "value"), [(True, -22), (False, -18)])
def test_relaxing_a_followers_integers_gives_no_bound(whole, value):
    """Moore and Bard (1990)."""
    rows = [(-25, 20, 30), (1, 2, 10), (2, -1, 15), (-2, -10, -15)]
    model, x = game(
        dict.fromkeys("xy", (0, None, whole)),
        [(f"f{i}", {"x": a, "y": b}, "<=", c) for i, (a, b, c) in enumerate(rows)],
    )
    model.add_objective(-x["x"] - 10 * x["y"])
    assert solve_bilevel(model, [Follower(["y"], list(model.constraints), x["y"])]).objective == pytest.approx(value)


def test_a_monopolist_facing_two_quadratic_buyers():
    """Each buys a - p, so revenue less a cost of 2 is (p - 2)(10 + 6 - 2p), highest at p = 5."""
    model, x = game({"p": (0, None, False), "u": (0, None, False), "v": (0, None, False)})
    model.add_objective(x["p"] * (x["u"] + x["v"]) - 2 * x["u"] - 2 * x["v"], sense="max")
    buyers = [Follower([q], [], a * x[q] - 0.5 * x[q] * x[q] - x["p"] * x[q], "max") for q, a in (("u", 10), ("v", 6))]
    result = solve_bilevel(model, buyers)
    assert (result.objective, result.status) == (pytest.approx(18, abs=1e-4), "optimal")
    assert result.solution["p"].item() == pytest.approx(5, abs=1e-2)


def test_followers_that_compete_with_each_other():
    """Price 12 less all output. Two Cournot followers make (12 - x) / 3 each, so the leader makes 6."""
    model, x = game(dict.fromkeys("xuv", (0, 12, False)))
    profit = {name: 12 * x[name] - x[name] * (x["x"] + x["u"] + x["v"]) for name in x}
    model.add_objective(profit["x"], sense="max")
    result = solve_bilevel(model, [Follower([name], [], profit[name], "max") for name in "uv"])
    assert result.objective == pytest.approx(12, abs=1e-4)
    assert [result.solution[name].item() for name in "xuv"] == pytest.approx([6, 2, 2], abs=1e-2)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_withholding_against_hourly_prices(sense, monkeypatch):
    """Rivals offer 50 MW at 20 and plenty at 60. Against 60 MW it pays to sell all 40; against 80, only 30."""
    monkeypatch.setattr("equigrid.solver.backends.scip_problems._expression", None)  # Price x quantity becomes linear.
    model = linopy.Model()
    hours = pd.Index([7, 19], name="hour")
    offer = model.add_variables(0, 40, [hours], name="offer")
    price = model.add_variables(coords=[hours], name="price")
    made = model.add_variables(
        0,
        pd.Series([np.inf, 50, np.inf], pd.Index(["own", "cheap", "dear"], name="plant")),
        [hours, pd.Index(["own", "cheap", "dear"], name="plant")],
        name="made",
    )
    own, cheap, dear = (made.sel(plant=name, drop=True) for name in ("own", "cheap", "dear"))
    model.add_constraints(own + cheap + dear == pd.Series([60, 80], hours), name="balance")
    model.add_constraints(own <= offer, name="offered")
    sign = 1 if sense == "min" else -1
    model.add_objective((sign * price * own).sum(), sense="max")
    market = Follower(
        [made], ["balance", "offered"], sign * (20 * cheap + 60 * dear), sense, duals={"price": "balance"}
    )
    result = solve_bilevel(model, [market])
    assert result.objective == pytest.approx(40 * 20 + 30 * 60)
    assert list(sign * result.solution["price"]) == pytest.approx([20, 60])
    assert result.solution["made"].sel(hour=19, plant="own") == pytest.approx(30)


def test_a_price_to_a_buyer_with_integers():
    """Three lots worth 9, 7 and 2: selling two at 7 is best."""
    model, x = game({"p": (0, 10, False)} | dict.fromkeys("abc", (0, 1, True)))
    paid = x["p"] * (x["a"] + x["b"] + x["c"])
    model.add_objective(paid, sense="max")
    result = solve_bilevel(model, [Follower(list("abc"), [], 9 * x["a"] + 7 * x["b"] + 2 * x["c"] - paid, "max")])
    assert (result.objective, result.solution["p"].item()) == pytest.approx((14, 7), abs=1e-4)


def random_game(seed, x_whole, y_whole):
    """Two variables each, in 0..4. Three rows bind the follower, and one binds the leader on both."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 6, (4, 4))
    rhs = rng.integers(0, 16, 4)
    costs = rng.choice([-5, -3, -2, -1, 1, 2, 4], (2, 4))
    names = ["x0", "x1", "y0", "y1"]
    matrix[:, 0] += ~matrix.any(axis=1)
    model, x = game(
        {name: (0, 4, whole) for name, whole in zip(names, (x_whole, x_whole, *y_whole), strict=True)},
        [(f"r{i}", dict(zip(names, matrix[i], strict=True)), "<=", float(rhs[i])) for i in range(4)],
    )
    leader, follower = (linear(x, dict(zip(names, cost, strict=True))) for cost in costs)
    model.add_objective(leader)
    return model, [Follower(["y0", "y1"], ["r0", "r1", "r2"], follower)], matrix, rhs, costs


def candidates(matrix, rhs, y_whole, x):
    """Points that include the follower's optimum and the leader's pick of it: where lines of the grid or rows cross."""
    lines = [(row[2:], b - row[:2] @ x) for row, b in zip(matrix, rhs, strict=True)]
    lines += [(np.eye(2)[i], value) for i in (0, 1) for value in range(5)]
    for (a, p), (b, q) in itertools.combinations(lines, 2):
        if determinant := a[0] * b[1] - a[1] * b[0]:
            y = np.array([p * b[1] - q * a[1], q * a[0] - p * b[0]]) / determinant
            z = np.append(x, y)
            inside = y.min() >= 0 and y.max() <= 4 and (matrix[:3] @ z <= rhs[:3] + 1e-9).all()
            if inside and not (np.abs(y - y.round()) * y_whole > 1e-9).any():
                yield z


def by_enumeration(matrix, rhs, costs, y_whole):
    best = np.inf
    for x in itertools.product(range(5), repeat=2):
        points = list(candidates(matrix, rhs, y_whole, np.array(x)))
        least = min((costs[1] @ z for z in points), default=0)
        for z in points:
            suits_follower = costs[1] @ z <= least + 1e-9
            suits_leader = matrix[3] @ z <= rhs[3] + 1e-9
            if suits_follower and suits_leader:
                best = min(best, costs[0] @ z)
    return best


def by_vertices(matrix, rhs, costs):
    """A linear bi-level optimum lies at a vertex of all constraints together."""
    rows = np.vstack([matrix, np.eye(4), -np.eye(4)])
    sides = np.concatenate([rhs, [4] * 4, [0] * 4])
    choices = map(list, itertools.combinations(range(12), 4))
    bases = [basis for basis in choices if abs(np.linalg.det(rows[basis])) > 0.5]
    crossings = [np.linalg.solve(rows[basis], sides[basis]) for basis in bases]
    vertices = [z for z in crossings if (rows @ z <= sides + 1e-9).all()]
    for z in sorted(vertices, key=lambda z: costs[0] @ z):
        reply = linprog(costs[1, 2:], matrix[:3, 2:], rhs[:3] - matrix[:3, :2] @ z[:2] + 1e-10, bounds=(0, 4))
        if costs[1, 2:] @ z[2:] <= reply.fun + 1e-7:
            return costs[0] @ z
    return np.inf


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(
    ("x_whole", "y_whole"),
    [(False, (False, False)), (True, (False, False)), (True, (True, True)), (True, (True, False))],
)
def test_random_games_against_enumeration(seed, x_whole, y_whole):
    model, followers, *data = random_game(seed, x_whole, y_whole)
    expected = by_enumeration(*data, y_whole) if x_whole else by_vertices(*data)
    if expected == np.inf:
        with pytest.raises(Infeasible):
            solve_bilevel(model, followers)
    else:
        result = solve_bilevel(model, followers)
        assert (result.objective, result.bound) == pytest.approx((expected, expected), abs=1e-4)
        assert result.status == "optimal"


def test_the_two_kinds_of_infeasibility_are_told_apart():
    model, x = game({"y": (-1, 1, False)}, [("cap", {"y": 1}, "<=", 0)])
    model.add_objective(1 * x["y"])
    with pytest.raises(Infeasible, match="can all hold"):
        solve_bilevel(model, [Follower(["y"], [], x["y"], "max")])
    model.add_constraints(x["y"] >= 0.5, name="floor")
    with pytest.raises(Infeasible, match="conflict: cap; floor"):
        solve_bilevel(model, [Follower(["y"], [], x["y"], "max")])


@pytest.mark.parametrize("whole", [False, True])
def test_a_follower_can_bound_a_leader_that_nothing_else_does(whole):
    model, x = game({"x": (0, 3, False), "y": (0, None, whole)}, [("f", {"y": 1, "x": -1}, ">=", 0)])
    model.add_objective(1 * x["y"], sense="max")
    assert solve_bilevel(model, [Follower(["y"], ["f"], x["y"], "min")]).objective == pytest.approx(3)
    x["x"].update(upper=np.inf)
    with pytest.raises(EquigridError, match="unbounded"):
        solve_bilevel(model, [Follower(["y"], ["f"], x["y"], "min")], max_nodes=50)


@pytest.mark.parametrize(
    ("followers", "message"),
    [
        (lambda x: [], "no follower"),
        (lambda x: [Follower(["z"], [], x["y"])], "follower 1: the model has no variable 'z'. It has: x, y, n"),
        (lambda x: [Follower(["y"], ["g"], x["y"])], "no constraint 'g'"),
        (lambda x: [Follower(["y"], [], x["y"], "most")], "'min' or 'max'"),
        (lambda x: [Follower(["y"], [], 3)], "must be an expression"),
        (lambda x: [Follower(["y"], [], x["y"] * x["y"], "max")], "not convex"),
        (lambda x: [Follower(["y"], [], x["y"])] * 2, "y is claimed twice"),
        (lambda x: [Follower(["y", "n"], ["f"], x["y"], duals={"x": "f"})], "no prices"),
        (lambda x: [Follower(["y"], [], x["y"], duals={"x": "f"})], "cannot have the price"),
    ],
)
def test_refusals_say_why(followers, message):
    model, x = game({"x": (0, 1, False), "y": (0, 1, False), "n": (0, 1, True)}, [("f", {"y": 1}, "<=", 1)])
    model.add_objective(1 * x["y"])
    with pytest.raises(EquigridError, match=message):
        solve_bilevel(model, followers(x))


def test_a_constraint_that_cannot_be_read_is_not_dropped():
    model = linopy.Model()
    y = model.add_variables(0, 1, [pd.RangeIndex(3, name="i")], name="y")
    model.add_sos_constraints(y, 1, "i")
    model.add_objective(y.sum())
    with pytest.raises(EquigridError, match="special ordered sets"):
        solve_bilevel(model, [Follower(["y"], [], y.sum())])


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("cost", [{"y": 1, "z": 50}, {"y": 1e-9}], ids=["dwarfed", "tiny"])
def test_a_small_stake_still_moves_the_follower(whole, cost):
    """The follower sets y = x, so the leader's y - 2x is best at 0. Dictating y would give 10."""
    model, x = game(
        {"x": (0, 10, whole), "y": (0, 10, whole), "z": (1e6, 2e6, False)}, [("f", {"y": 1, "x": -1}, ">=", 0)]
    )
    model.add_objective(x["y"] - 2 * x["x"], sense="max")
    assert solve_bilevel(model, [Follower(["y", "z"], ["f"], linear(x, cost))]).objective == pytest.approx(0, abs=1e-6)


def test_a_narrow_way_to_shut_out_a_choice_is_found():
    """y = 1 needs x of at least 5e-5, so x = 0 keeps the follower at y = 0."""
    rows = [("a", {"w": 1, "x": -1}, "<=", 0), ("b", {"z": 1, "w": -1e5}, "<=", 0), ("c", {"z": 1, "y": -5}, ">=", 0)]
    model, x = game({"x": (0, 1, False), "w": (0, 1, False), "z": (0, None, False), "y": (0, 1, True)}, rows)
    model.add_objective(10 * x["y"])
    result = solve_bilevel(model, [Follower(list("wzy"), list("abc"), x["y"], "max")])
    assert (result.objective, result.status) == (0, "optimal")
