import numpy as np
import pandas as pd
import pytest

from tests.studies.own_network.test_game import play, town, yearly


def test_the_market_pays_the_dearest_offer_that_is_taken():
    _, _, found = play(town(), "market")
    assert found["margin"] == pytest.approx({"leader": 8760 * 60 * (20 - 10), "rival": 0}, abs=1)
    assert found["consumers_bill"] == found["plant_revenue"] == pytest.approx(8760 * 100 * 20)


def test_plant_that_is_built_earns_back_its_cost_and_no_more():
    """With a peak of 100 MW it builds the 30 that the rival lacks, rather than buy at 50."""
    network = town(p_nom_extendable=True, capital_cost=8760 * 25)
    solved, _, found = play(network, "market")
    assert solved.generators.at["own", "p_nom_opt"] == pytest.approx(30)
    assert found["mean_price"] == pytest.approx(10 + 25)
    assert found["margin"] == pytest.approx({"leader": 0, "rival": 8760 * 70 * 15}, abs=1)


def test_the_part_of_a_size_that_stands_is_not_paid_for_twice():
    """Its 20 MW earn 25 an hour. The 10 that it adds just pay for themselves."""
    network = town(p_nom_extendable=True, p_nom_min=20, capital_cost=8760 * 25)
    network.generators.loc["own", "p_nom"] = 20.0
    _, _, found = play(network, "market")
    assert found["margin"]["leader"] == pytest.approx(8760 * 20 * 25)
    assert found["profit"]["leader"] == pytest.approx(0, abs=1)


def needed(**own):
    """The rival has 70 of the 100 MW, and what is left is shed at 1,000."""
    network = town(**own)
    network.remove("Generator", "peak")
    network.add("Generator", "load shedding", bus="bus", p_nom=100, marginal_cost=1000)
    return network


@pytest.mark.parametrize(
    ("network", "sections", "game"),
    [
        (town(), {}, "share_profit"),
        (needed(), {}, "market"),
        (needed(), {"finance": {"blackout_price_per_mwh": 80}}, "share_profit"),
    ],
)
def test_the_market_is_the_default_where_the_load_needs_the_owners(network, sections, game):
    assert play(network, None, **sections)[2]["game"] == game


def test_the_market_is_the_default_where_the_network_has_no_solution_without_the_owners():
    network = needed()
    network.remove("Generator", "load shedding")
    assert play(network, None)[2]["game"] == "market"


@pytest.mark.parametrize(("game", "leader"), [("share_profit", None), ("set_price", "leader"), ("bid", "leader")])
def test_each_game_shows_the_markets_margins(game, leader):
    _, _, found = play(town(), game, leader)
    assert found["market_margin"] == pytest.approx({"leader": 8760 * 60 * (20 - 10), "rival": 0}, abs=1)


def test_plant_that_ages_is_topped_up_and_earns_no_outage():
    """A new MW costs 25 an hour, and keeps the price at 35. Plant that has aged earns that on what is left of it."""
    network = needed(p_nom_extendable=True, capital_cost=8760 * 25, lifetime=30)
    flows = yearly(network, "market", finance={"degradation": 0.01})
    left = 0.99 ** np.arange(20)
    np.testing.assert_allclose(flows["leader"].loc[1:, "ebitda"], 8760 * 30 * left * 25, rtol=2e-3)
    np.testing.assert_allclose(flows["rival"].loc[1:, "ebitda"], 8760 * 70 * left * 15, rtol=2e-3)


def test_after_a_contract_has_ended_the_prices_still_pay_for_what_was_built():
    network = needed(p_nom_extendable=True, capital_cost=8760 * 25, lifetime=30)
    hedge = {"kind": "baseload", "owner": "rival", "bus": "bus", "power_mw": 1, "price_per_mwh": 40}
    flows = yearly(network, "market", contracts={"hedge": hedge | {"years": 5}})
    np.testing.assert_allclose(flows["leader"].loc[1:, "ebitda"], 8760 * 30 * 25, rtol=1e-5)


def test_a_firm_keeps_its_size_and_the_price_that_it_chose_it_for():
    """Up to 30 MW the price is 50, and beyond it 20. A planner would build all 100 MW."""
    network = town(p_nom_extendable=True, capital_cost=8760 * 5, lifetime=30)
    _, _, found = play(network, "invest")
    assert found["margin"] == pytest.approx({"leader": 8760 * 30 * 35, "rival": 8760 * 70 * 30}, rel=1e-5)
    assert found["leader_gain"] == pytest.approx(8760 * 30 * 35, rel=1e-5)
    assert sum(found["gain"].values()) == pytest.approx(-8760 * 70 * 5, rel=1e-4)
    flows = yearly(network, "invest", finance={"actors": {"leader": {"degradation": 0.01}}})["leader"]
    np.testing.assert_allclose(flows.loc[1:, "ebitda"], 8760 * 30 * 40 * 0.99 ** np.arange(20), rtol=1e-3)


def test_the_market_through_the_workflow(project):
    town().export_to_netcdf(project.folder / "town.nc")
    section = {"inputs": {"network": "town.nc"}, "game": {"kind": "market"}}
    output = project.complete({"studies": ["own_network"], "own_network": section})
    assert "leader earns 5.26 million" in " ".join(output.split())
    table = pd.read_csv(project.results / "own_network" / "tables" / "market.csv", index_col="actor")
    assert table.at["leader", "market_revenue"] == pytest.approx(8760 * 60 * 20)


def test_a_sweep_does_not_rank_cases_whose_default_games_differ(project):
    """The unowned 500 MW serve the first two loads, but not the third."""
    town().export_to_netcdf(project.folder / "town.nc")
    section = {"inputs": {"network": "town.nc"}, "sweep": {"components.set.load.p_set": [100, 120, 600]}}
    project.complete({"studies": ["own_network"], "own_network": section})
    page = " ".join((project.results / "report.html").read_text().split())
    assert "another game are not ranked: load p set 600" in page
    assert "best case of the sweep is load.p_set=600" not in page
