"""Contracts that end or rise, plant that ages, and plant that stands already, against sums by hand."""

import numpy as np
import pytest

from equigrid import EquigridError
from equigrid.results.files import read_netcdf, write_netcdf
from equigrid.runner.plan.plans import plan_study
from equigrid.studies.own_network.appraisal.books import ledger_of
from equigrid.studies.own_network.method import life
from equigrid.studies.own_network.settings import OwnNetworkSettings
from tests.studies.own_network.test_contracts import baseload, offtake, wind_farm
from tests.studies.own_network.test_game import cash_flows_in, play, town, yearly
from tests.studies.own_network.test_indicators import BUILT, GAMES, PLAIN, village, with_bystander

YEAR = np.arange(1, 21)
BATTERY = {"bus": "bus", "p_nom": 2, "cyclic_state_of_charge": True, "owner": "A"}


def hourly_ebitda(flows):
    return flows.loc[1:, "ebitda"].to_numpy() / 8760


def cheap_then_dear():
    network = village([10, 10])
    network.generators_t.marginal_cost["grid"] = [20.0, 100.0]
    return network


@pytest.fixture
def later_solves(monkeypatch):
    """Gains an item for each game that is played after the first."""
    played = []
    play_year = life.play_year
    monkeypatch.setattr(life, "play_year", lambda *given, **named: played.append(1) or play_year(*given, **named))
    return played


@pytest.mark.parametrize(("game", "leader"), GAMES)
def test_after_its_ppa_a_plant_stops_at_a_negative_price(game, leader, later_solves):
    """Its 10 MW earn 50 all year, and then 80 in half of the year."""
    flows = yearly(wind_farm(**BUILT), game, leader, contracts=offtake(years=10))["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), np.where(YEAR <= 10, 500, 400), rtol=1e-6)
    np.testing.assert_allclose(flows.loc[[10, 11], "energy_mwh"], [87_600, 43_800], rtol=1e-6)
    assert len(later_solves) == 1


def test_a_ppa_rises_at_its_own_rate_and_the_market_with_inflation():
    terms = {"contracts": offtake(years=2, escalation=0.01), "finance": {"inflation": 0.03}}
    expected = np.where(YEAR <= 2, 500 * 1.01 ** (YEAR - 1), 400 * 1.03 ** (YEAR - 1))
    np.testing.assert_allclose(hourly_ebitda(yearly(wind_farm(**BUILT), **terms)["A"]), expected, rtol=1e-6)


def test_a_plant_stops_once_its_running_cost_has_passed_a_fixed_price():
    flows = yearly(wind_farm(marginal_cost=40), contracts=offtake(), finance={"inflation": 0.15, "horizon_years": 3})[
        "A"
    ]
    np.testing.assert_allclose(hourly_ebitda(flows), [10 * (50 - 40), 10 * (50 - 46), 0], atol=1e-6)


def test_after_a_toll_the_owner_runs_its_battery(tmp_path):
    network = cheap_then_dear()
    network.add("StorageUnit", "battery", **BATTERY, **BUILT)
    toll = {"kind": "toll", "plant": "battery", "payer": "Trader", "fee_per_kw_year": 219}
    contracts = {"lease": toll | {"years": 5, "escalation": 0.1}}
    solved, record, found = play(network, contracts=contracts)
    write_netcdf(record, tmp_path / "game.nc")
    flows = cash_flows_in(read_netcdf(tmp_path / "game.nc"), contracts=contracts)
    fee = 50 * 1.1 ** (YEAR - 1)
    np.testing.assert_allclose(hourly_ebitda(flows["A"]), np.where(YEAR <= 5, fee, 80))
    np.testing.assert_allclose(hourly_ebitda(flows["Trader"]), np.where(YEAR <= 5, 80 - fee, 0), atol=1e-9)
    assert found["margin"]["A"] == pytest.approx(50 * 8760) and solved.storage_units.at["battery", "owner"] == "Trader"


def test_a_bidder_withholds_once_its_baseload_has_ended():
    contracts = {"flat": baseload(40)["flat"] | {"years": 3}}
    flows = yearly(town(), "bid", "leader", contracts=contracts)
    np.testing.assert_allclose(hourly_ebitda(flows["leader"]), np.where(YEAR <= 3, 1000, 1200), rtol=1e-4)
    np.testing.assert_allclose(hourly_ebitda(flows["rival"]), np.where(YEAR <= 3, 0, 2100), rtol=1e-4, atol=0.01)


@pytest.mark.parametrize(
    ("game", "leader", "more", "message"),
    [
        ("bid", "Trader", {}, "from year 6 on.*'Trader', who owns nothing"),
        ("share_profit", None, offtake(years=6), "Set contracts.offtake.years to 5 or less"),
    ],
)
def test_what_cannot_go_on_after_a_toll_is_named(game, leader, more, message):
    toll = {"kind": "toll", "plant": "wind", "payer": "Trader", "fee_per_kw_year": 1, "years": 5}
    with pytest.raises(EquigridError, match=message):
        play(wind_farm(), game, leader, contracts={"lease": toll, **more})


@pytest.mark.parametrize(
    ("sections", "key"),
    [
        ({"contracts": offtake(years=10)}, "contracts.offtake.years"),
        ({"contracts": offtake(escalation=0.02)}, "contracts.offtake.escalation"),
        ({"finance": {"actors": {"A": {"degradation": 0.01}}}}, "finance.actors.A.degradation"),
        ({"components": {"years_left": {"wind": 3}}}, "components.years_left.wind"),
    ],
)
def test_investment_periods_refuse_other_ways_for_years_to_differ(sections, key):
    network = wind_farm()
    network.set_investment_periods([2030, 2040])
    with pytest.raises(EquigridError, match=f"{key} cannot be honoured"):
        play(network, **sections)


def behind_a_line(mw, **costs):
    """A's plant gives its whole size all year, behind A's own 8 MW line to a price of 100."""
    network = village(50)
    network.add("Bus", "site")
    network.add("Link", "line", bus0="site", bus1="bus", p_nom=8, owner="A")
    network.add("Generator", "river", bus="site", p_nom=mw, owner="A", **BUILT | costs)
    return network


@pytest.mark.parametrize("seed", range(2))
def test_plant_ages_before_it_is_curtailed_and_is_new_when_bought_again(seed):
    rng = np.random.default_rng(seed)
    mw, loss, lifetime = rng.uniform(8, 11), rng.uniform(0.005, 0.03), rng.integers(8, 30)
    network = behind_a_line(mw, lifetime=lifetime, overnight_cost=6e6)
    flows = yearly(network, finance={"degradation": loss})["A"]
    in_every_year = 100 * np.minimum(8, mw * (1 - loss) ** ((YEAR - 1) % lifetime))
    error = 8760 * np.abs(hourly_ebitda(flows) - in_every_year).sum()
    assert error <= 0.002 * mw * 6e6
    assert hourly_ebitda(flows)[-1] == pytest.approx(in_every_year[-1])


def test_gentle_ageing_takes_two_more_solves(later_solves):
    play(behind_a_line(5, overnight_cost=1e7), finance={"degradation": 0.005})
    assert len(later_solves) <= 2


def add_store_with_links(network, **costs):
    network.add("Bus", "cells")
    network.add("Store", "cells", bus="cells", e_nom=99, e_cyclic=True, owner="A", **costs)
    network.add("Link", ["in", "out"], bus0=["bus", "cells"], bus1=["cells", "bus"], p_nom=2, owner="A")


@pytest.mark.parametrize("limit", ["power", "energy", "links"])
def test_a_store_loses_power_and_energy(limit):
    """It moves 2 MWh from a price of 20 to one of 100, and is bought again after 2 years."""
    network = cheap_then_dear()
    costs = BUILT | {"lifetime": 2}
    if limit == "links":
        add_store_with_links(network, **costs)
    else:
        sizes = {"max_hours": 9} if limit == "power" else {"p_nom": 8, "max_hours": 0.25}
        network.add("StorageUnit", "battery", **BATTERY | sizes, **costs)
    flows = yearly(network, finance={"degradation": 0.05, "horizon_years": 3})["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), [80, 76, 80])


def test_ageing_scales_the_series_of_every_scenario():
    network = village([10, 10])
    network.add("Generator", "own", bus="bus", p_nom=8, p_max_pu=[1, 0.5], owner="A", **BUILT)
    network.set_scenarios({"calm": 0.5, "windy": 0.5})
    network.generators_t.p_max_pu["calm", "own"] = [0.5, 0.0]
    flows = yearly(network, finance={"degradation": 0.05, "horizon_years": 2})["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), [400, 380])


@pytest.mark.parametrize("fix_sizes", [False, True])
def test_sizes_stay_those_of_the_first_year(fix_sizes):
    network = behind_a_line(0, p_nom_extendable=True)
    terms = {"finance": {"degradation": 0.05, "horizon_years": 3}, "components": {"fix_sizes": fix_sizes}}
    np.testing.assert_allclose(hourly_ebitda(yearly(network, **terms)["A"]), [800, 760, 722], rtol=1e-6)


def test_a_trace_of_ageing_leaves_the_shares_of_rivals_who_build():
    """Alone each would build more than it does beside the other, in any year."""
    network = village([10, 10])
    grows = {"p_nom_extendable": True, "overnight_cost": [1e6, 2e6], "lifetime": 20, "discount_rate": 0}
    network.add("Generator", ["a", "b"], bus="bus", p_nom_max=[3, 99], owner=["A", "B"], **grows)
    new, worn = (play(network, finance={"degradation": loss})[2]["npv"] for loss in (0, 1e-7))
    assert [worn[owner] for owner in "AB"] == pytest.approx([new[owner] for owner in "AB"], rel=1e-5)


def test_in_every_year_the_owners_add_up_to_what_they_take_from_outside():
    """A's 10 MW and B's 2 MW sell at 100, and B's load buys 4 MW. The contracts only move money between them."""
    network = village(50)
    network.add("Generator", ["wind", "hydro"], bus="bus", p_nom=[10, 2], owner=["A", "C"], **BUILT)
    network.add("Load", "works", bus="bus", p_set=4, owner="B")
    toll = {"kind": "toll", "plant": "hydro", "payer": "A", "fee_per_kw_year": 300, "years": 2}
    contracts = offtake(buyer="B", years=4, escalation=0.05) | {"lease": toll}
    sections = {"contracts": contracts, "finance": {"degradation": 0.02, "inflation": 0.03, "horizon_years": 6}}
    ledger = ledger_of(OwnNetworkSettings(**sections), play(network, **sections)[1])
    age = np.arange(6)
    np.testing.assert_allclose(ledger.from_outside()[:6] / 8760, (1200 * 0.98**age - 400) * 1.03**age)


@pytest.mark.parametrize(
    ("section", "axis", "solves"),
    [
        ({}, {"finance.horizon_years": [10, 30], "finance.inflation": [0, 0.02], "finance.life_years": [9, 20]}, 1),
        ({}, {"finance.actors.wind.degradation": [0, 0.01], "finance.discount_rate": [0.03, 0.07]}, 2),
        ({"contracts": offtake()}, {"finance.price_escalation": [0, 0.02], "finance.horizon_years": [10, 30]}, 1),
        ({"contracts": offtake()}, {"finance.inflation": [0, 0.02], "finance.tax_rate": [0, 0.3]}, 2),
        ({"contracts": offtake(years=20)}, {"finance.horizon_years": [10, 20, 30]}, 2),
        ({"components": {"existing": ["wind"]}}, {"components.years_left.wind": [5, 10]}, 2),
    ],
)
def test_only_terms_that_change_a_dispatch_repeat_a_solve(section, axis, solves):
    assert len(plan_study("own_network", section | {"sweep": axis}).solves) == solves


def test_a_price_that_keeps_pace_with_the_market_needs_no_later_solve(later_solves):
    flows = yearly(wind_farm(**BUILT), contracts=offtake(escalation=0.02), finance={"inflation": 0.02})["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), 500 * 1.02 ** (YEAR - 1))
    assert not later_solves


def old_plant_and_new_battery(**costs):
    network = with_bystander(cheap_then_dear())
    network.add("Generator", "old", bus="bus", p_nom=5, fom_cost=8760, owner="A", **costs)
    network.add("StorageUnit", "battery", **BATTERY, **BUILT)
    return network


@pytest.mark.parametrize(("game", "leader"), [*GAMES, ("set_price", "A"), ("bid", "A")])
def test_old_plant_does_not_pay_for_a_battery_that_never_runs(game, leader):
    network = with_bystander(village(10))
    network.add("Generator", "old", bus="bus", p_nom=5, fom_cost=8760, owner="A")
    network.add("StorageUnit", "battery", **BATTERY, **BUILT)
    found = play(network, game, leader, finance=PLAIN)[2]
    assert found["npv"]["A"] == pytest.approx(-2e6, rel=1e-5)
    assert found["margin"]["A"] == pytest.approx(500 * 8760, rel=1e-5)


@pytest.mark.parametrize(
    ("costs", "sections"),
    [
        ({}, {}),
        (BUILT, {"components": {"existing": ["o*"]}}),
        ({}, {"components": {"years_left": {"old": 7}}}),
        ({}, {"contracts": {"deal": {"kind": "ppa", "plant": "old", "price_per_mwh": 300, "years": 4}}}),
    ],
)
def test_a_new_battery_earns_what_it_adds(costs, sections):
    flows = yearly(old_plant_and_new_battery(**costs), **sections)["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), 80, rtol=1e-4)
    assert flows["investment"].sum() == 2e6


def test_new_plant_gets_the_line_once_the_old_is_gone():
    """The old 6 MW leave 2 MW of the line, for 7 years."""
    network = behind_a_line(5)
    network.add("Generator", "old", bus="site", p_nom=6, owner="A")
    flows = yearly(network, components={"years_left": {"Generator:old": 7}})["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), np.where(YEAR <= 7, 200, 500))


def test_old_plant_alone_earns_and_costs_for_the_years_that_it_has_left():
    network = village(10)
    network.add("Generator", "old", bus="bus", p_nom=5, p_min_pu=1, fom_cost=8760, owner="A")
    flows = yearly(network, components={"years_left": {"old": 7}})["A"]
    np.testing.assert_allclose(hourly_ebitda(flows), np.where(YEAR <= 7, 495, 0), atol=1e-9)


def test_a_new_line_is_absent_before_it_is_built():
    """The old line takes 3 MW of the river's 9. With a twin beside it, they take 6."""
    network = village(50)
    network.add("Bus", "site")
    network.add("Line", "old", bus0="site", bus1="bus", x=1, s_nom=3)
    network.add("Line", "new", bus0="site", bus1="bus", x=1, s_nom=3, owner="A", **BUILT)
    network.add("Generator", "river", bus="site", p_nom=9, owner="A")
    np.testing.assert_allclose(hourly_ebitda(yearly(network)["A"]), 300)


def test_helpers_of_new_plant_need_no_further_solve(later_solves):
    network = cheap_then_dear()
    add_store_with_links(network, **BUILT)
    np.testing.assert_allclose(hourly_ebitda(yearly(network)["A"]), 80)
    np.testing.assert_allclose(hourly_ebitda(yearly(behind_a_line(5))["A"]), 500)
    assert not later_solves


@pytest.mark.parametrize("kind", ["Link", "Line"])
def test_new_plant_that_a_load_cannot_do_without_has_no_npv(kind):
    network = village(10)
    network.add("Bus", "meter")
    size = {"p_nom": 9} if kind == "Link" else {"s_nom": 9, "x": 1}
    network.add(kind, "imports", bus0="bus", bus1="meter", owner="A", **size, **BUILT)
    network.add("Load", "works", bus="meter", p_set=5, owner="A")
    network.add("Generator", "old", bus="bus", p_nom=2, owner="A")
    _, record, found = play(network)
    assert np.isnan(found["npv"]["A"]) and "no solution without imports" in record["notes"].item()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years_left": {"battery": 5}}, "Name it in components.existing"),
        ({"years_left": {"olt": 5}}, "no owner has such plant"),
        ({"existing": ["grid"]}, "nothing in the network fits 'grid'"),
        ({"existing": ["more"]}, "the size of more is optimised"),
    ],
)
def test_what_cannot_stand_already_is_named(changes, message):
    network = old_plant_and_new_battery()
    network.add("Generator", "more", bus="bus", p_nom_extendable=True, owner="A", **BUILT)
    with pytest.raises(EquigridError, match=message):
        play(network, components=changes)
