"""A short period that stands for a year, against that year written out."""

import numpy as np
import pytest

from tests.studies.own_network.test_game import play
from tests.studies.own_network.test_indicators import village


def market(prices, repeats=1, step_h=6):
    network = village([10] * len(prices) * repeats, hours=step_h * len(prices) * repeats)
    network.snapshot_weightings["stores"] = step_h
    network.generators_t.marginal_cost["grid"] = np.tile(prices, repeats).astype(float)
    return network


@pytest.mark.parametrize(("initial_state", "times"), [("once", 1), ("each_period", 365)])
@pytest.mark.parametrize(
    ("kind", "filled"),
    [
        ("StorageUnit", {"p_nom": 10, "max_hours": 5, "state_of_charge_initial": 50}),
        ("Store", {"e_nom": 50, "e_initial": 50}),
    ],
)
def test_a_first_filling_is_sold_once_in_a_year(kind, filled, initial_state, times):
    network = village([10] * 24, hours=24)
    network.add(kind, "lake", bus="bus", owner="A", **filled)
    _, record, found = play(network, components={"initial_state": initial_state})
    assert found["margin"]["A"] == pytest.approx(times * 50 * 100)
    assert ("lake" in str(record.get("notes", ""))) == (times == 1)


@pytest.mark.parametrize(
    ("prices", "kind", "store"),
    [
        ([10, 10, 10, 50], "StorageUnit", {"p_nom": 2, "max_hours": 3, "state_of_charge_initial": 6}),
        ([50, 10, 10, 20], "Store", {"e_nom": 6, "e_initial": 3, "standing_loss": 0.01}),
        ([30, 10, 10, -20], "StorageUnit", {"p_nom": 2, "max_hours": 3}),
        ([30, 10, 10, -20], "Store", {"e_nom_extendable": True, "e_nom_max": 6}),
        ([30, 10, 60, 20], "StorageUnit", {"p_nom": 2, "max_hours": 9, "state_of_charge_initial": 9, "inflow": 0.5}),
        (
            [10, 10, 10, 50],
            "StorageUnit",
            {"p_nom": 9, "max_hours": 9, "state_of_charge_initial": 50, "p_min_pu": 0, "standing_loss": 1e-4},
        ),
    ],
)
def test_a_day_of_storage_earns_what_its_year_does(prices, kind, store):
    day = market(prices)
    year = market(prices, 365)
    bare = 10 * 6 * 365 * sum(prices)
    for network in (day, year):
        network.add(kind, "store", bus="bus", owner="A", **store)
    year.optimize(include_objective_constant=False, log_to_console=False)
    assert play(day)[2]["margin"]["A"] == pytest.approx(bare - year.objective, rel=5e-3)


@pytest.mark.parametrize("shape", ["scenarios", "periods"])
def test_a_full_battery_cycles_in_scenarios_and_periods(shape):
    network = market([10, 10, 10, 50])
    network.add("StorageUnit", "store", bus="bus", owner="A", p_nom=2, max_hours=3, state_of_charge_initial=6)
    if shape == "scenarios":
        network.set_scenarios({"a": 0.5, "b": 0.5})
    else:
        network.set_investment_periods([2030, 2040])
    once = 6 * 10 / (1 + (shape == "periods"))
    assert play(network)[2]["margin"]["A"] == pytest.approx(365 * 6 * 40 + once)


def test_a_cavern_is_filled_once_and_the_atmosphere_has_no_limit():
    """Each MWh of the plant gives a tonne. The cavern's 5,000 t save the 30 that the air costs."""
    network = market([100])
    network.add("Bus", ["fuel", "co2", "co2 stored"], carrier=["gas", "co2", "co2 stored"])
    network.add("Generator", "well", bus="fuel", p_nom=10)
    network.add("Link", "plant", bus0="fuel", bus1="bus", bus2="co2", efficiency2=1, p_nom=10, marginal_cost=30)
    network.add("Link", "capture", bus0="co2", bus1="co2 stored", p_nom=10, marginal_cost=-30, owner="A")
    network.add("Store", ["air", "cavern"], bus=["co2", "co2 stored"], e_nom=5000)
    found = play(network)[2]
    assert (found["margin"]["A"], found["system_cost"]) == pytest.approx((30 * 5000, 30 * (87_600 - 5000)))


def test_fuel_that_a_cap_on_emissions_counts_cannot_be_burnt_past_it():
    network = market([100])
    network.add("Carrier", "coal", co2_emissions=1)
    network.add("Bus", "yard", carrier="coal")
    network.add("Store", "pile", bus="yard", carrier="coal", e_nom=1e6, e_initial=5e5)
    network.add("Link", "plant", bus0="yard", bus1="bus", p_nom=10, owner="A")
    network.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=12)
    assert play(network)[2]["energy"]["A"] == pytest.approx(2 * 8760)


@pytest.mark.parametrize(("load", "starts"), [([10, 10], 0), ([10, 0], 4380)])
def test_a_start_is_paid_as_often_as_the_year_needs_it(load, starts):
    network = village(load, hours=2)
    commits = {"committable": True, "p_min_pu": 0.5, "start_up_cost": 300, "up_time_before": 0}
    network.add("Generator", "engine", bus="bus", p_nom=10, owner="A", **commits)
    assert play(network)[2]["margin"]["A"] == pytest.approx(100 * np.mean(load) * 8760 - 300 * starts)


@pytest.mark.parametrize(
    ("prices", "rest", "gain"),
    [
        ([10, 10, 10, 10], {"min_up_time": 3}, 0),
        ([90, 90, 90, 90], {"min_down_time": 3, "up_time_before": 0, "down_time_before": 1}, 4 * 40),
        ([40, 10, 30, 90], {"min_up_time": 2, "up_time_before": 0}, 40 - 10),
    ],
)
def test_least_times_up_and_down_run_from_one_repeat_into_the_next(prices, rest, gain):
    network = market(prices, step_h=1)
    network.add(
        "Generator", "engine", bus="bus", p_nom=1, p_min_pu=1, marginal_cost=50, committable=True, owner="A", **rest
    )
    assert play(network)[2]["margin"]["A"] == pytest.approx(gain * 2190, abs=1e-3)
