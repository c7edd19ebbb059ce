"""Members other than the paper's, and a market with one imbalance price."""

import numpy as np
import pytest
from scipy.optimize import linprog

from equigrid.errors import SettingsError
from equigrid.inputs.settings import input_files
from equigrid.plant.storage import StorageSettings
from equigrid.scenarios.both_days import on_days, reported
from equigrid.settings import validated
from equigrid.studies.coalition import profiles
from equigrid.studies.coalition.indicators import capital_costs, compute
from equigrid.studies.coalition.method.backtest import backtest
from equigrid.studies.coalition.network import build_network
from equigrid.studies.coalition.settings import CoalitionSettings
from equigrid.studies.coalition.solve import solve_trees
from tests.studies.solving import example

TREE = {"day_ahead": 2, "adjustment": 1, "balancing": 2, "generation": 3, "samples": 50, "test_scenarios": 3}
MEMBERS = {
    "Ridge Co": {"kind": "wind", "capacity_mw": 40, "investment_eur_per_kw": 1200, "upkeep_eur_per_kw_year": 30},
    "solar": {"kind": "pv", "capacity_mw": 30, "om_eur_per_mwh": 2},
    "cells": {"kind": "battery", "capacity_mw": 10, "hours": 2, "round_trip_efficiency": 0.81},
}


def solved(tree=TREE, **given):
    settings = CoalitionSettings(
        **{"days": {"method": "period", "period": "date"}, "tree": tree, "members": MEMBERS} | given
    )
    days = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    network, record = solve_trees(settings, build_network(settings, days), days)
    return days.isel(day=0), network, record.isel(day=0), {k: v.value for k, v in compute(settings, record).items()}


def test_with_nothing_unknown_each_member_earns_its_own_optimum():
    sure = TREE | dict.fromkeys(("day_ahead", "balancing", "generation"), 1)
    day, _, record, found = solved(sure, market={"adjustment_limit": 0})
    price, running = day["day_ahead"].to_numpy()[0], np.tril(np.ones((24, 24)))
    level = np.hstack([0.9 * running, -running / 0.9])
    limits = np.vstack([level, -level, np.tile(np.eye(24), 2)])
    battery = -linprog(np.append(price, -price), limits, [10] * 72, level[-1:], [0]).fun
    wind, pv = 40 * day["own_Ridge Co"].to_numpy()[0] @ price, 30 * day["own_solar"].to_numpy()[0] @ (price - 2)
    assert record["profit"].sel(coalition=list(MEMBERS)).to_numpy() == pytest.approx([wind, pv, battery], rel=1e-6)
    assert found["gain"] == pytest.approx(0, abs=1e-9)


def test_two_prices_reward_pooling_and_the_saved_network_balances():
    _, network, _, found = solved()
    assert found["gain"] == found["gain_from_bidding"] > 1e-4
    assert found["in_core"] == 1
    assert network.statistics.energy_balance().groupby("bus_carrier").sum().abs().max() < 1e-3
    assert network.storage_units.at["own_cells", "p_nom_opt"] == 10, "without it, its capital cost is lost"


def test_a_standing_loss_from_the_common_settings_reaches_the_offers(monkeypatch):
    monkeypatch.setattr(StorageSettings, "storage_attributes", lambda _: {"standing_loss": 0.02})
    record = solved(game={"coalitions": "grand"})[2]
    level = record["own_cells_level"]
    gained = 0.9 * record["own_cells_charge"] - record["own_cells"] / 0.9
    np.testing.assert_allclose(level, 0.98 * level.roll(hour=1) + gained, atol=1e-6)


def test_one_price_leaves_nothing_to_pool_and_no_bet_on_it():
    day, _, record, found = solved(inputs={"one_imbalance_price": True}, market={"adjustment_limit": 0})
    away = day["surplus"] - day["day_ahead"]
    assert (day["surplus"] == day["deficit"]).all() and away.min() < 0 < away.max()
    assert abs(((record["surplus"] - record["deficit"]) * record["p_gen"]).sum("gen")).max() < 1e-6
    assert abs(found["gain"]) < 1e-3


def test_own_members_join_the_papers_in_a_backtest():
    given = {"members": {name: MEMBERS[name] for name in ("Ridge Co", "cells")}, "paper_members": ["biomass"]}
    settings = CoalitionSettings(**given, tree=TREE, inputs={"one_imbalance_price": True})
    year = on_days(profiles.scenarios(settings, profiles.hourly_year(settings)), "real")
    days = year.isel(day=[20, 200]).assign(weight=("day", [180, 185]))
    network, record = backtest(settings, year, build_network(settings, days), days)
    found = {name: each.value for name, each in compute(settings, record).items()}
    assert record["member"].to_numpy().tolist() == ["biomass", "Ridge Co", "cells"]
    assert record["mean_own_Ridge Co"].sel(coalition="Ridge Co").max() <= 40 * days["own_Ridge Co"].max() + 1e-6
    battery = record.sel(coalition="cells")
    assert battery["mean_own_cells"].max() > 1 > 1e4 * battery["mean_deficit"].max()  # It keeps to its schedule.
    yearly = 365 * found["daily_profit"]["Ridge Co"] - 30 * 40_000
    assert found["npv"]["Ridge Co"] == pytest.approx(yearly * (1 - 1.05**-25) / 0.05 - 48e6)
    assert np.isnan(found["npv"]["cells"])
    assert all(name in network.c[kind].static.index for kind, name in capital_costs(settings, record))


def test_a_paper_plant_of_no_size_is_left_out():
    found = solved(members={}, solar={"capacity_mw": 0})[3]
    assert set(found["daily_profit"]) == {"coalition", "wind", "biomass", "wind_alone", "biomass_alone"}
    assert found["gain_from_block"] == 0


def test_weather_is_no_input_once_every_member_has_its_output():
    members = {name: each | ({} if "hours" in each else {"output": "a.csv"}) for name, each in MEMBERS.items()}
    assert "inputs.weather" not in input_files(CoalitionSettings(members=members))
    assert "inputs.weather" in input_files(CoalitionSettings(members=MEMBERS))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"members": {"cells": MEMBERS["cells"]}}, "2 to 6 members"),
        ({"members": MEMBERS, "paper_members": ["solar"]}, "no member can be called 'solar'"),
        ({"members": MEMBERS, "biomass": {"capacity_mw": 10}}, "add biomass to paper_members"),
        ({"members": MEMBERS, "turbine": {"hub_height_m": 150}}, "add wind to paper_members"),
        ({"members": MEMBERS, "finance": {"investment_eur_per_kw": 900}}, "give each member its own"),
        ({"members": MEMBERS | {"b": {"kind": "battery", "capacity_mw": 1}}}, "needs `hours`"),
        ({"inputs": {"day_ahead": "a.csv", "surplus": "b.csv", "one_imbalance_price": True}}, "give either"),
    ],
)
def test_members_and_markets_that_cannot_be_are_refused(given, message):
    with pytest.raises(SettingsError, match=message):
        validated(CoalitionSettings, given)


def test_the_example_appraises_every_member():
    settings = CoalitionSettings(
        **example("wind_pv_battery_pool", "coalition") | {"tree": TREE, "days": {"method": "period"}}
    )
    days = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    found = compute(settings, solve_trees(settings, build_network(settings, days), days)[1])
    assert [found["investment"].value[name] for name in ("ridge", "field", "cells")] == [60e6, 24e6, 5.3e6]
    assert found["npv"].value["coalition"] == pytest.approx(sum(found["npv"].value[name] for name in settings.members))
    assert all(found["npv"].value[name] >= found["npv"].value[f"{name}_alone"] for name in settings.members)
