"""Equipment alone on a bus, against dispatch that is worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid.markets.connection import connection
from equigrid.model.assembly import assemble
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, from_dataset, network_of_days
from equigrid.model.parts import bus, load, source
from equigrid.plant.battery import battery
from equigrid.plant.boiler import boiler
from equigrid.plant.engine import engine
from equigrid.plant.renewables import renewable
from equigrid.plant.settings import Battery
from equigrid.plant.storage import StorageSettings

DAY = xr.Dataset({"central_date": ("day", pd.to_datetime(["2025-01-01"])), "weight": ("day", [1])})
HOURS = network_of_days("", DAY).snapshots


def hours(values):
    return pd.Series(np.resize(values, 24), HOURS, dtype=float)


def solved(parts, with_rules=False):
    """By way of a file's form, as in the workflow."""
    network = from_dataset(as_dataset(assemble(network_of_days("", DAY), bus("site", "AC") + parts)))
    if with_rules:
        Model(network)
        assert network.optimize.solve_model()[1] == "optimal"
    else:
        assert network.optimize(include_objective_constant=False)[1] == "optimal"
    return network


def test_a_connection_has_a_limit_and_a_price_for_each_direction():
    parts = renewable("wind", "site", 10, hours([1, 0])) + load("works", "site", hours([2]))
    network = solved(parts + connection(("in", "out"), "site", (3, 5), (40, 10)))
    assert network.objective == pytest.approx(12 * (2 * 40 - 5 * 10))


def test_a_chp_unit_gives_its_heat_and_the_boiler_the_rest():
    parts = bus("heat", "heat") + bus("gas", "gas") + source("well", "gas", 100, 3)
    parts += engine("chp", "gas", "site", 6, 0.3, 2, ("heat", 1.5)) + boiler("boiler", "heat", 9, 0.9, 3, 1)
    network = solved(parts + load("power", "site", hours([6])) + load("warmth", "heat", hours([13.5])))
    assert network.objective == pytest.approx(24 * (6 / 0.3 * 3 + 6 * 2 + 4.5 / 0.9 * 3 + 4.5))


def test_a_biomass_unit_spends_its_fuel_in_the_dearest_hours():
    unit = boiler("straw", "site", 5, 0.25, 4, e_sum_max=0.25 * 100)
    network = solved(unit + connection(("in", "out"), "site", (0, 5), (0, hours(range(24)) * 10)))
    assert network.generators_t.p["straw"].tolist() == pytest.approx([0] * 19 + [5] * 5)


def test_batteries_do_not_burn_energy_even_when_paid_to():
    cells = Battery(capacity_kwh=0, power_kw=10, efficiency=0.5, om_yuan_per_kwh=0)
    parts = battery("site", HOURS, cells, "a ") + battery("site", HOURS, cells, "b ") + source("grid", "site", 99, -1)
    assert solved(parts).objective == pytest.approx(-24 * 2 * 7.5)
    assert solved(parts, with_rules=True).objective == 0


def test_a_battery_gets_what_all_storage_has_and_combines_the_two_losses(monkeypatch):
    common = {"standing_loss": 0.2, "marginal_cost_storage": 3.0}
    monkeypatch.setattr(StorageSettings, "storage_attributes", lambda self: common)
    network = assemble(network_of_days("", DAY), bus("site", "AC") + battery("site", HOURS, Battery(loss_per_h=0.1)))
    assert network.stores.at["battery", "standing_loss"] == pytest.approx(1 - 0.8 * 0.9)
    assert network.stores.at["battery", "marginal_cost_storage"] == 3


def test_a_series_of_default_values_survives_the_file():
    network = solved(renewable("wind", "site", 1, hours([1]), 1) + load("idle", "site", hours([0])))
    assert list(network.generators_t.p_max_pu) == ["wind"] and list(network.loads_t.p_set) == ["idle"]
