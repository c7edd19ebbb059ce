"""Nobody is paid the cost of an outage, so it neither builds an owner's plant nor caps a leader's price."""

import numpy as np
import pypsa
import pytest

from equigrid import EquigridError, bid, set_price
from equigrid.owners.networks import inputs_of
from equigrid.runner.plan.plans import plan_study
from equigrid.studies.own_network.profiles import check
from equigrid.studies.own_network.settings import OwnNetworkSettings
from tests.studies.own_network.test_game import play

HOURS = 4380
PEAKER = {"p_nom_extendable": True, "marginal_cost": 120, "capital_cost": 100_000}


def short_town(gas_mw, **entrant):
    """It needs 100 MW for half the year and 40 for the rest. Unowned oil gives 40 at 125, and shedding costs 3,000."""
    network = pypsa.Network(snapshots=range(2))
    network.snapshot_weightings.loc[:, :] = float(HOURS)
    network.add("Bus", "town")
    network.add("Load", "demand", bus="town", p_set=[100, 40])
    network.add("Generator", ["oil", "load shedding"], bus="town", p_nom=[40, 200], marginal_cost=[125, 3000])
    network.add("Generator", "gas", bus="town", p_nom=gas_mw, marginal_cost=50, owner="Incumbent")
    network.add("Generator", "peaker", bus="town", owner="Entrant", **entrant)
    return network


@pytest.mark.parametrize("method", ["shapley", "nucleolus", "tau"])
def test_an_owner_who_builds_nothing_earns_nothing(method):
    """Each MWh of gas replaces oil, or shedding that is paid as oil."""
    found = play(short_town(100, **PEAKER), finance={"shared_by": method})[2]
    assert found["margin"]["Entrant"] == pytest.approx(0, abs=1)
    assert found["margin"]["Incumbent"] == pytest.approx(140 * HOURS * 75)


@pytest.mark.parametrize("fix_sizes", [False, True])
def test_plant_that_does_not_pay_is_not_built(fix_sizes):
    """A planner would build 40 MW. Each would earn 5 x 4,380 of the 100,000 that it costs."""
    solved, _, found = play(short_town(20, **PEAKER), components={"fix_sizes": fix_sizes})
    assert solved.generators.at["peaker", "p_nom_opt"] == pytest.approx(0, abs=1e-6)
    assert found["profit"]["Entrant"] == pytest.approx(0, abs=1)
    assert found["ulr"]["system"] == pytest.approx(40 / 140)


def test_the_shares_are_still_those_of_the_least_cost():
    network = short_town(20, **PEAKER)
    _, record, found = play(network)
    network.optimize(include_objective_constant=False, output_flag=False)
    without_owners = HOURS * (80 * 125 + 60 * 3000)
    assert found["value_of_all"] == pytest.approx(without_owners - network.objective)
    assert float(record["saving_forgone"]) == pytest.approx(found["system_cost"] - network.objective)
    assert "more plant of Entrant" in record["notes"].item()


def test_plant_that_pays_at_the_stated_price_is_built():
    """Alone it builds 60 MW and beside the gas 40, for the peak at 300. In the other hours it replaces oil."""
    solved, _, found = play(short_town(20, **PEAKER), finance={"blackout_price_per_mwh": 300})
    alone = 60 * (180 * HOURS - 100_000) + 40 * 5 * HOURS
    beside_gas = 40 * (180 * HOURS - 100_000) + 20 * 5 * HOURS
    assert solved.generators.at["peaker", "p_nom_opt"] == pytest.approx(40)
    assert found["profit"]["Entrant"] == pytest.approx((alone + beside_gas) / 2)


def test_a_generator_that_is_dearer_than_the_price_does_not_run_at_a_loss():
    found = play(short_town(20, p_nom=50, marginal_cost=400))[2]
    assert found["margin"]["Entrant"] == pytest.approx(0, abs=1)
    assert found["ulr"]["system"] == pytest.approx(0)


@pytest.mark.parametrize("seed", range(6))
def test_an_owner_who_is_free_to_build_nothing_never_loses(seed):
    random = np.random.default_rng(seed)
    network = short_town(random.uniform(0, 80), **PEAKER | {"capital_cost": random.uniform(1e3, 1e6)})
    network.generators.loc["peaker", "p_nom_mod"] = 7.0 * (seed == 1)
    network.generators.loc["oil", "marginal_cost_quadratic"] = 0.1 * (seed == 2)
    battery = {"p_nom_extendable": True, "cyclic_state_of_charge": True, "max_hours": HOURS}
    network.add("StorageUnit", "battery", bus="town", capital_cost=random.uniform(1e3, 1e6), owner="Store", **battery)
    price = [None, 0, 80, 200, 1000, 5000][seed]
    found = play(network, finance={"blackout_price_per_mwh": price})[2]
    assert min(found["profit"]["Entrant"], found["profit"]["Store"]) > -1


def test_only_the_price_of_an_outage_among_the_terms_of_finance_starts_a_new_solve():
    sweep = {"finance.blackout_price_per_mwh": [100, 200], "finance.tax_rate": [0, 0.2]}
    assert len(plan_study("own_network", {"sweep": sweep}).solves) == 2


@pytest.mark.parametrize("game", [bid, set_price])
def test_the_default_cap_is_the_dearest_real_rival(game):
    """The peak needs 60 MW of the gas whatever it asks. At the cap, it wins the tie with oil for all 140."""
    outcome = game(short_town(100, p_nom=0), "Incumbent")
    assert outcome.margin["Incumbent"] == pytest.approx(140 * HOURS * (125 - 50))


def test_the_check_asks_for_the_cap_where_shedding_is_the_only_rival():
    network = short_town(100, p_nom=0)
    network.remove("Generator", "oil")
    with pytest.raises(EquigridError, match=r"game\.price_cap_per_mwh"):
        check(OwnNetworkSettings(game={"kind": "bid", "leader": "Incumbent"}), inputs_of(network))
