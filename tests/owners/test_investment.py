import itertools

import numpy as np
import pypsa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError, invest, solve_bilevel, split_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def town(load, sizes, costs, hours=1.0):
    network = pypsa.Network(snapshots=range(np.size(load)))
    network.snapshot_weightings.loc[:, :] = hours
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=load)
    network.add("Generator", [f"rival {each}" for each in costs], bus="town", p_nom=sizes, marginal_cost=costs)
    return network


def may_build(network, name, owner, **attributes):
    network.add("Generator", name, bus="town", p_nom_extendable=True, owner=owner, **attributes)
    return network


def conejo():
    """Conejo, Baringo, Kazempour and Siddiqui (2016), Investment in Electricity Generation and Transmission.

    The figures are those that BilevelJuMP's tests give for the book's example: 50 MW at a price of 15.
    """
    network = town(200, [150, 100], [12, 15], hours=8760.0)
    return may_build(network, "new", "A", p_nom_max=250, marginal_cost=10, capital_cost=40_000)


def test_the_published_example():
    found = invest(conejo())
    assert (found.status, found.could_gain["A"]) == ("optimal", 0)
    assert found.network.generators.p_nom_opt["new"] == pytest.approx(50)
    assert found.price == pytest.approx(15)
    assert found.margin["A"] == pytest.approx(190_000)


def test_the_published_example_as_a_game_of_ones_own():
    network = conejo()
    split = split_network(network, {"Generator-p_nom": "new"})
    split.model.add_objective(split.margin("A"), sense="max", overwrite=True)
    result = solve_bilevel(split.model, [split.market])
    solved = split.solved_network(result)
    assert result.objective == pytest.approx(190_000)
    assert solved.generators_t.p.iloc[0].tolist() == pytest.approx([150, 0, 50], abs=1e-4)
    assert solved.statistics.revenue(groupby=False)["Generator", "new"] == pytest.approx(50 * 15 * 8760)
    assert network.generators_t.p.empty


@pytest.mark.parametrize("count", [1, 2, 3])
def test_firms_on_a_linear_demand_build_cournots_quantities(count):
    """The price is 100 - demand, and a MWh costs 10 to make and 30 to build for. So each builds 60 / (firms + 1)."""
    network = pypsa.Network()
    network.add("Bus", "town")
    network.add("Generator", "demand", bus="town", sign=-1, marginal_cost=-100, marginal_cost_quadratic=0.5, p_nom=100)
    for owner in "ABC"[:count]:
        may_build(network, owner, owner, marginal_cost=10, capital_cost=30)
    found = invest(network, gap=0.01)
    size = 60 / (count + 1)
    assert found.status == "optimal"
    assert found.sizes["built"].to_numpy() == pytest.approx(size, rel=1e-3)
    assert found.sizes["planned"].to_numpy() == pytest.approx(60 / count, rel=1e-5)
    assert found.margin.to_numpy() == pytest.approx(size**2, rel=1e-3)
    assert found.market_margin.to_numpy() == pytest.approx(0, abs=1e-3)
    # All gains together are minus the triangle of demand that is no longer served.
    assert found.gain.sum() == pytest.approx(-(size**2) / 2, rel=2e-3)


RIVAL_SIZES = np.array([30, 25, 20, 200])
RIVAL_COSTS = np.array([20, 45, 70, 130])


def merit_order_margin(load, output, own_output, own_capital_cost):
    """Of plant without a running cost. At a step of the merit order, the higher price counts."""
    rest = load - output
    price = np.where(rest < -1e-9, 0, RIVAL_COSTS[np.searchsorted(RIVAL_SIZES.cumsum(), rest + 1e-9)])
    return price @ own_output - own_capital_cost


def steps_of(load, fixed_output, wind):
    """The sizes at which some hour's price changes. The best size is one of them."""
    steps = (load - fixed_output - np.append(0, RIVAL_SIZES.cumsum())[:, None]) / wind
    return np.append(0, steps[steps > 0])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([0, 15]))
def test_one_size_is_the_best_of_all_steps_of_the_merit_order(seed, old_mw):
    rng = np.random.default_rng(seed)
    load = rng.uniform(50, 110, 12)
    wind = rng.uniform(0.05, 1, 12)
    cost = rng.uniform(100, 400)
    network = may_build(town(load, RIVAL_SIZES, RIVAL_COSTS), "wind", "A", p_max_pu=wind, capital_cost=cost)
    network.add("Generator", "old", bus="town", p_nom=old_mw, owner="A")
    outputs = {size: old_mw + size * wind for size in steps_of(load, old_mw, wind)}
    best = max(merit_order_margin(load, output, output, cost * size) for size, output in outputs.items())
    found = invest(network, gap=1e-5)
    assert found.status == "optimal"
    assert found.margin["A"] == pytest.approx(best, rel=2e-5, abs=1e-3)


def two_winds(seed, owners):
    rng = np.random.default_rng(seed)
    load = rng.uniform(60, 110, 6)
    winds = rng.uniform(0.05, 1, (2, 6))
    network = town(load, RIVAL_SIZES, RIVAL_COSTS)
    for number, owner in enumerate(owners):
        may_build(network, f"wind {number}", owner, p_max_pu=winds[number], capital_cost=100, p_nom_max=100)
    return network, load, winds


@pytest.mark.parametrize("seed", [1, 2])
def test_two_sizes_of_one_firm_beat_a_grid_and_stay_below_their_bound(seed):
    network, load, winds = two_winds(seed, "AA")
    grid = [np.array(sizes) for sizes in itertools.product(np.linspace(0, 100, 101), repeat=2)]
    best = max(merit_order_margin(load, sizes @ winds, sizes @ winds, 100 * sizes.sum()) for sizes in grid)
    found = invest(network)
    sizes = found.sizes["built"].to_numpy()
    assert found.status == "optimal"
    assert found.margin["A"] >= best * (1 - 1e-3)
    assert found.margin_range.at["A", "high"] >= best * (1 - 1e-6)
    assert found.margin["A"] == pytest.approx(merit_order_margin(load, sizes @ winds, sizes @ winds, 100 * sizes.sum()))


def best_answers(found, load, winds):
    """What each of two firms earns at the best of all its steps, against the other's size."""
    sizes = found.sizes["built"].to_numpy()
    best = []
    for own, wind in enumerate(winds):
        rival = sizes[1 - own] * winds[1 - own]
        steps = steps_of(load, rival, wind).clip(max=100)
        best.append(max(merit_order_margin(load, rival + size * wind, size * wind, 100 * size) for size in steps))
    return np.array(best)


@pytest.mark.parametrize("seed", [5, 6, 9, 10])
def test_neither_of_two_firms_has_a_better_size(seed):
    network, load, winds = two_winds(seed, "AB")
    found = invest(network)
    best = best_answers(found, load, winds)
    assert found.status == "optimal"
    assert found.margin.to_numpy() == pytest.approx(best, rel=1e-3)
    assert (found.margin_range["high"] >= best * (1 - 1e-5)).all()


def test_firms_that_find_no_equilibrium_say_so_and_what_is_left():
    network, load, winds = two_winds(18, "AB")
    with pytest.warns(UserWarning, match="no equilibrium was found"):
        found = invest(network)
    best = best_answers(found, load, winds)
    assert found.status in ("cycle", "unsettled")
    assert (best / found.margin).max() > 1.01
    assert found.margin_range["high"].to_numpy() == pytest.approx(best, rel=1.1e-3)


def test_a_store_with_losses_on_a_meshed_network_earns_what_the_exact_solver_finds():
    network = pypsa.Network(snapshots=range(4))
    buses = ["a", "b", "c"]
    network.add("Bus", buses)
    network.add("Line", buses, bus0=buses, bus1=["b", "c", "a"], x=1, s_nom=[25, 60, 60])
    network.add("Load", "homes", bus="b", p_set=[20, 35, 95, 70])
    network.add("Generator", buses, bus=buses, p_nom=[60, 80, 30], marginal_cost=[10, 120, 55])
    cells = {"efficiency_store": 0.9, "cyclic_state_of_charge": True, "max_hours": 2, "p_nom_max": 80}
    network.add("StorageUnit", "cells", bus="b", p_nom_extendable=True, capital_cost=30, owner="A", **cells)
    split = split_network(network, {"StorageUnit-p_nom": ["cells"]})
    split.model.add_objective(split.margin("A"), sense="max", overwrite=True)
    exact = solve_bilevel(split.model, [split.market])
    assert exact.status == "optimal" and exact.objective > 100
    assert invest(network, gap=1e-5).margin["A"] == pytest.approx(exact.objective, rel=1e-4)


def test_others_build_after_the_firm_unless_their_sizes_are_fixed():
    """Anyone may build a peaker that costs 70 in all, and a planner builds none. Without it the price would be 200."""
    network = may_build(town(100, [100], [200]), "base", "A", marginal_cost=10, capital_cost=30)
    may_build(network, "peaker", "", marginal_cost=50, capital_cost=20)
    assert invest(network).margin["A"] == pytest.approx(100 * (70 - 40), rel=1e-5)
    assert invest(network, fix_sizes=True).margin["A"] == pytest.approx(100 * (200 - 40), rel=1e-5)


def test_plant_that_stands_already_costs_nothing_more():
    network = conejo()
    network.generators.loc["new", ["p_nom", "p_nom_min"]] = 20.0
    assert invest(network).margin["A"] == pytest.approx(190_000 + 20 * 40_000)


def test_a_firm_whose_plant_never_pays_builds_nothing():
    found = invest(may_build(town(100, [150], [40]), "new", "A", marginal_cost=10, capital_cost=35))
    assert (found.status, found.gap) == ("optimal", 0)
    assert found.sizes.at["new", "built"] == pytest.approx(0, abs=1e-6)


def test_a_firm_that_the_load_needs_is_asked_for_the_cost_of_a_shortage():
    network = may_build(town(100, [60], [40]), "new", "A", marginal_cost=10, capital_cost=20)
    with pytest.raises(EquigridError, match=r"without limit.*last resort"):
        invest(network)
    network.add("Generator", "load shedding", bus="town", p_nom=100, marginal_cost=1000)
    assert invest(network).margin["A"] == pytest.approx(40 * (1000 - 30), rel=1e-5)


@pytest.mark.parametrize("cost_elsewhere", [1e4, 1e5, 1e6])
def test_a_small_firm_in_a_large_system_finds_its_step(cost_elsewhere):
    """With 4 MW the price is 80, and with more 30."""
    network = may_build(town(10, [6, 10], [30, 80]), "wind", "A", capital_cost=20)
    network.add("Bus", "elsewhere")
    network.add("Load", "elsewhere", bus="elsewhere", p_set=1e5)
    network.add("Generator", "elsewhere", bus="elsewhere", p_nom=2e5, marginal_cost=cost_elsewhere)
    assert invest(network).margin["A"] == pytest.approx(4 * 60, rel=1e-4)


@pytest.mark.parametrize("limit", [np.inf, 20])
def test_sizes_that_an_equation_ties_are_one_choice(limit):
    """Together they had best have 50 MW, or 40 if the first may have only 20. Each MW earns 80 - 20."""
    network = may_build(town(100, [50, 100], [30, 80]), "a", "A", capital_cost=20, p_nom_max=limit)
    may_build(network, "b", "A", capital_cost=20)

    def equal_sizes(n, snapshots):
        sizes = n.model["Generator-p_nom"]
        n.model.add_constraints(sizes.sel(name="a", drop=True) - sizes.sel(name="b", drop=True) == 0, name="equal")

    found = invest(network, extra_functionality=equal_sizes)
    assert found.status == "optimal"
    assert found.margin["A"] == pytest.approx(2 * min(limit, 25) * 60, rel=1e-5)
    network.generators.loc["b", "owner"] = "B"
    with pytest.raises(EquigridError, match="equal, which ties a firm's size to another"):
        invest(network, extra_functionality=equal_sizes)


def test_a_rival_with_only_a_quadratic_cost():
    """The price is 1,000 less the firm's size, which costs 2."""
    network = may_build(town(1000, [2000], [0]), "wind", "A", capital_cost=2)
    network.generators.loc["rival 0", "marginal_cost_quadratic"] = 0.5
    assert invest(network, gap=0.01).sizes.at["wind", "built"] == pytest.approx(499, rel=1e-3)


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("p_nom_extendable", False, "a firm with nothing to size"),
        ("p_nom_mod", 10.0, r"modular sizes \(Generator new\)"),
        ("committable", True, r"unit commitment.*\(Generator new\)"),
        ("marginal_cost_quadratic", 0.1, r"a firm's quadratic costs \(Generator new\)"),
    ],
)
def test_what_the_game_cannot_play_is_named(attribute, value, message):
    network = conejo()
    network.generators.loc["new", attribute] = value
    with pytest.raises(EquigridError, match=message):
        invest(network, firms=["A"])


@pytest.mark.parametrize(
    ("leader", "message"), [({"Generator-size": "new"}, "no variable"), ({"Generator-p_nom": "old"}, "has no 'old'")]
)
def test_a_split_names_what_the_model_lacks(leader, message):
    with pytest.raises(EquigridError, match=message):
        split_network(conejo(), leader)
