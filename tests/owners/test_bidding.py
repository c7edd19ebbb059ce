import itertools

import numpy as np
import pypsa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from equigrid import EquigridError, bid, set_price
from equigrid.games.auction import search


def market(load, *units):
    """One bus. Each unit is an owner, a size and a cost."""
    network = pypsa.Network(snapshots=range(np.size(load)))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=load)
    for i, (owner, size, cost) in enumerate(units):
        network.add("Generator", f"g{i}", bus="bus", p_nom=size, marginal_cost=cost, owner=owner)
    return network


def with_demand_curve(network):
    """The price is 100 less the demand."""
    network.add("Generator", "demand", bus="bus", p_nom=100, sign=-1, marginal_cost=-100, marginal_cost_quadratic=0.5)
    return network


def best_by_enumeration(load, own, others, cap):
    """The leader's best offers are all at some rival's cost, its own, or the cap. It wins each tie."""
    best, levels = 0.0, {cap, *(cost for _, cost in [*own, *others] if cost <= cap)}
    for offers in itertools.product(*([level for level in levels if level >= cost] for _, cost in own)):
        stack = [(offer, 0, cost, size) for offer, (size, cost) in zip(offers, own, strict=True)]
        asked, rival, cost, size = np.array(sorted([*stack, *((cost, 1, cost, size) for size, cost in others)])).T
        sold = np.diff(np.minimum(size.cumsum(), load), prepend=0)
        best = max(best, ((asked[sold < size][0] - cost) * sold)[rival == 0].sum())
    return best


UNITS = st.lists(st.tuples(st.integers(1, 30), st.integers(0, 70)), min_size=1, max_size=3)


@pytest.mark.parametrize("branches", [True, False])
@settings(max_examples=8, phases=[Phase.generate])
@given(UNITS, UNITS, st.integers(5, 60))
def test_the_answer_and_its_bound_enclose_the_best_offers(branches, own, others, load):
    """Without branching, it is searched and bounded as a large market is."""
    others, load = [*others, (100, 90)], load + 0.5
    network = market(load, *(("A", *unit) for unit in own), *(("", *unit) for unit in others))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MAX_BRANCHED_COLUMNS", 5000 * branches)
        found = bid(network, "A", 80)
    best = best_by_enumeration(load, own, others, 80)
    assert found.margin["A"] - 0.01 <= best <= found.margin["A"] + found.could_gain["A"] + 0.01
    assert not branches or found.margin["A"] == pytest.approx(best, rel=1e-3, abs=0.01)


@pytest.mark.parametrize("game", [bid, set_price])
def test_the_cap_bounds_a_market_that_needs_every_last_mw(game):
    found = game(market(100, ("A", 60, 10), ("", 40, 20)), "A", 200)
    assert (found.status, found.price, found.margin["A"]) == ("optimal", pytest.approx(200), pytest.approx(60 * 190))


@pytest.mark.parametrize("game", [bid, set_price])
def test_a_monopolist_against_a_demand_curve(game):
    """At a cost of 20, (p - 20) (100 - p) is highest at 60."""
    found = game(with_demand_curve(market(0, ("A", 90, 20))), "A", 100, gap=1e-5)
    assert found.status == "optimal" and found.margin["A"] == pytest.approx(1600, rel=1e-4)
    assert found.price == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize("game", [bid, set_price])
def test_quadratic_costs_of_the_leader_and_of_its_rival(game):
    """The rival gives p MW at the price p, so the leader earns (60 - q) q - q^2 / 2, which is highest at 20 MW."""
    network = market(60, ("A", 50, 0), ("", 100, 0))
    network.c.generators.static["marginal_cost_quadratic"] = 0.5
    found = game(network, "A", 100, gap=1e-5)
    assert found.margin["A"] == pytest.approx(600, rel=1e-4) and found.price == pytest.approx(40, abs=0.3)


def test_a_leader_with_a_larger_load_than_its_plant_keeps_the_price_low():
    network = market(10, ("A", 60, 10), ("", 70, 20), ("", 500, 50))
    network.add("Load", "works", bus="bus", p_set=90, owner="A")
    found = bid(network, "A")
    assert (found.price, found.margin["A"]) == pytest.approx((20, 60 * 10 - 90 * 20))


def test_each_scenario_has_its_own_offers_and_prices():
    """At a load of 100 it sells 30 MW at 50, and at 65 all its 60 MW at 20."""
    network = market(100, ("A", 60, 10), ("", 70, 20), ("", 500, 50))
    network.set_scenarios({"cold": 0.25, "mild": 0.75})
    network.c.loads.static.loc[("mild", "load"), "p_set"] = 65
    found = bid(network, "A")
    assert found.margin["A"] == pytest.approx(0.25 * 1200 + 0.75 * 600)
    assert found.network.c.buses.dynamic["marginal_price"].iloc[0].tolist() == pytest.approx([50, 20])


def test_a_leader_a_hair_away_from_a_higher_price_still_bids_for_it():
    outcome = bid(market(10_004.995, ("A", 10_000, 0), ("", 5, 30), ("", 20_000, 50)), "A")
    assert (outcome.status, outcome.margin["A"]) == ("optimal", pytest.approx(50 * 9_999.995))


def test_two_leaders_of_whom_one_sets_the_price():
    """A withholds 20 MW to reach 50. B sells all that it has at that price, and can do no better."""
    found = bid(market(100, ("A", 60, 10), ("B", 60, 15), ("", 500, 50)), ["A", "B"])
    assert found.status == "optimal" and found.margin.to_dict() == pytest.approx({"A": 40 * 40, "B": 60 * 35})
    assert found.could_gain.tolist() == pytest.approx([0, 0], abs=0.1)


def test_the_cheaper_of_two_large_leaders_takes_the_market_at_the_others_cost():
    found = bid(market(50, ("A", 60, 10), ("B", 60, 30), ("", 500, 50)), ["A", "B"])
    assert found.status == "optimal" and found.margin.to_dict() == pytest.approx({"A": 50 * 20, "B": 0}, abs=1e-3)


def rivals_at_two_buses():
    """Whoever asks more sets its own bus's price but sells less, so each undercuts until one gives up and asks 50."""
    network = market(50, ("A", 200, 10), ("", 500, 50))
    network.add("Bus", "far")
    network.add("Link", "line", bus0="bus", bus1="far", p_nom=5, p_min_pu=-1)
    network.add("Load", "far", bus="far", p_set=50)
    network.add("Generator", ["b", "far"], bus="far", p_nom=[200, 500], marginal_cost=[10, 50], owner=["B", ""])
    return network


@pytest.mark.parametrize(("rounds", "status"), [(50, "cycle"), (3, "unsettled")])
def test_leaders_who_keep_undercutting_have_no_equilibrium(rounds, status):
    with pytest.warns(UserWarning, match="no equilibrium"):
        found = bid(rivals_at_two_buses(), ["A", "B"], max_rounds=rounds)
    assert found.status == status and found.could_gain.max() > 10


def test_an_extendable_market_is_refused_with_the_key_that_fixes_it():
    """The planner builds 40 MW of the rival, which is all that the load leaves. So the leader can ask the cap."""
    network = market(100, ("A", 60, 10), ("", 0, 20))
    network.c.generators.static.loc["g1", ["p_nom_extendable", "capital_cost"]] = True, 5
    with pytest.raises(EquigridError, match="fix_sizes"):
        bid(network, "A", 90)
    assert bid(network, "A", 90, fix_sizes=True).margin["A"] == pytest.approx(60 * 80)


@pytest.mark.parametrize("game", [bid, set_price])
def test_both_component_interfaces_give_the_same_and_change_nothing(game):
    with pypsa.option_context("api.new_components_api", True):
        network = market(100, ("A", 60, 10), ("", 70, 20), ("", 500, 50))
        found = game(network, "A")
        assert found.network.generators.dynamic["p"].iloc[0].tolist() == pytest.approx([30, 70, 0])
        assert network.generators.dynamic["p"].empty
    assert found.margin["A"] == pytest.approx(1200)
