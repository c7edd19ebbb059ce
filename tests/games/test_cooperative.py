import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from equigrid import EquigridError, allocate
from equigrid.games.cooperative.shares import error_bars


def coalitions(count):
    return [group for size in range(1, count + 1) for group in itertools.combinations(range(count), size)]


def random_game(seed, count):
    """Small whole numbers make many ties, which is where a nucleolus goes wrong."""
    rng = np.random.default_rng(seed)
    values = {group: float(rng.integers(0, 3 * len(group))) for group in coalitions(count)}
    return values | {tuple(range(count)): sum(values[(i,)] for i in range(count)) + float(rng.integers(1, 3 * count))}


GAMES = st.builds(random_game, st.integers(0, 10_000), st.integers(2, 5))


def test_two_players_split_the_gain():
    for method in ("shapley", "nucleolus", "tau"):
        shares = allocate({("wind",): 5, ("solar",): 2, ("solar", "wind"): 9}, method=method)
        assert shares.to_dict() == pytest.approx({"wind": 6, "solar": 3})
        assert shares.attrs == {"in_core": True, "core_empty": False, "convex": True}


@pytest.mark.parametrize(("estate", "expected"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])])
def test_the_talmud_divides_by_the_nucleolus(estate, expected):
    """Aumann and Maschler (1985), with claims of 100, 200 and 300."""
    values = {group: max(0, estate - sum(100 * (i + 1) for i in range(3) if i not in group)) for group in coalitions(3)}
    assert list(allocate(values, "nucleolus")) == pytest.approx(expected)


def test_the_published_cases(published):
    for case in published("cooperative"):
        values = {tuple(key.split(",")): value for key, value in case["values"].items()}
        for method in ("shapley", "nucleolus", "tau"):
            if case["computed"][method] is None:
                with pytest.raises(EquigridError, match="does not exist"):
                    allocate(values, method, kind=case["kind"])
                continue
            shares = allocate(values, method, kind=case["kind"])
            assert list(shares) == pytest.approx(case["computed"][method], abs=1e-6), case["name"]
            assert shares.attrs["core_empty"] == case["computed"]["core_empty"]


@given(GAMES)
def test_shapley_is_the_mean_over_all_orders(values):
    count = max(map(len, values))
    worth = {frozenset(group): value for group, value in values.items()} | {frozenset(): 0}

    def gain(player, order):
        before = frozenset(order[: order.index(player)])
        return worth[before | {player}] - worth[before]

    gains = [[gain(player, order) for player in range(count)] for order in itertools.permutations(range(count))]
    np.testing.assert_allclose(allocate(values), np.mean(gains, axis=0), atol=1e-9)


@given(GAMES)
def test_the_nucleolus_passes_kohlbergs_test(values):
    """At every level the coalitions that complain so much are balanced, with players held at their own value."""
    shares = allocate(values, "nucleolus")
    count = len(shares)
    rows = np.array([[i in group for i in range(count)] for group in coalitions(count)[:-1]], dtype=float)
    excess = np.array(list(values.values()))[:-1] - rows @ shares
    assert shares.sum() == pytest.approx(values[tuple(range(count))])
    assert excess[:count].max() <= 1e-8
    held = np.eye(count)[excess[:count] > -1e-8]
    for level in excess:
        loud = rows[excess >= level - 1e-8]
        weights = [(1, None)] * len(loud) + [(0, None)] * (len(held) + 1)
        cover = np.vstack([loud, held, -np.ones(count)]).T
        assert linprog(np.zeros(len(weights)), A_eq=cover, b_eq=np.zeros(count), bounds=weights).status == 0
    assert shares.attrs["in_core"] != shares.attrs["core_empty"]


def test_twelve_players_in_an_airport_game():
    """Littlechild and Owen (1973): each stretch of runway is shared equally by those who need it."""
    costs = {group: float(max(group) + 1) for group in coalitions(12)}
    np.testing.assert_allclose(allocate(costs, kind="cost"), np.cumsum(1 / np.arange(12, 0, -1)))
    # Littlechild (1974): each pays half of what is left to the next, until the last two.
    found = allocate(costs, "nucleolus", kind="cost")
    np.testing.assert_allclose(found[:10], 1 - 0.5 ** np.arange(1, 11))
    assert found.attrs == {"in_core": True, "core_empty": False, "convex": True}


def test_a_majority_game_has_no_core_and_no_tau_value():
    values = {group: float(len(group) > 1) for group in coalitions(3)}
    assert allocate(values, "nucleolus").attrs == {"in_core": False, "core_empty": True, "convex": False}
    with pytest.raises(EquigridError, match="tau-value does not exist"):
        allocate(values, "tau")


def test_a_coalition_ruled_out_by_a_huge_loss_changes_nothing():
    values = {"a": 0, "b": 0, "c": 0, ("a", "c"): 80, ("b", "c"): Fraction(10), ("a", "b", "c"): 100}
    for loss in (-1000, -(10**12)):
        assert list(allocate(values | {("a", "b"): loss}, "nucleolus")) == pytest.approx([45, 10, 45])


def test_the_error_bar_of_two_players():
    # A share is (own + both - other) / 2.
    np.testing.assert_allclose(
        error_bars("shapley", np.array([0, 5, 2, 9.0]), np.array([0, 5.2, 2.6, 9.1])), [0.3, 0.35]
    )


@pytest.mark.parametrize(
    ("values", "method", "message"),
    [
        ({("a",): 5, ("b",): 5, ("a", "b"): 9}, "nucleolus", "do better apart"),
        ({("a",): 5, ("a", "b"): 9}, "shapley", r"no value, such as \('b',\)"),
        ({("a",): 1, ("b",): 1, ("a", "b"): 3, ("b", "a"): 4}, "shapley", "given twice"),
        ({("a",): float("nan")}, "shapley", "Give a number"),
        ({("a",): 1}, "banzhaf", "shapley, nucleolus, tau"),
        ({(i,): 1 for i in range(16)}, "shapley", "from 1 to 15"),
    ],
)
def test_refusals_say_why(values, method, message):
    with pytest.raises(EquigridError, match=message):
        allocate(values, method)
