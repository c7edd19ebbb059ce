"""The PyPSA network of one case, in kW and yuan. The rules that PyPSA lacks are in model.py.

    wind, pv, grid, battery -> power -+-> [residential] -> home -> fixed and transferable load
    biogas -> [chp] ---------+        +-> [industrial] -> works -> stirring, crushing, separation
                 +-> heat <- heat grid
                      +-> the user's heat     boiler      collector
                      +-> [process heat] -> hot water -> [tank feed] -> tank -> digester
                                               +-> drying

Each component's `marginal_cost` is what its owner pays outsiders, or pays for biogas. Once the prices are set,
the links to the followers carry them.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.markets.connection import connection
from equigrid.model.assembly import assemble
from equigrid.model.networks import hourly, network_of_days
from equigrid.model.parts import Parts, bus, link, load, sink, source
from equigrid.plant.battery import battery
from equigrid.plant.boiler import boiler
from equigrid.plant.digester import degrees_above_air
from equigrid.plant.engine import engine
from equigrid.plant.meters import add_meter, add_steady_supply
from equigrid.plant.renewables import renewable
from equigrid.plant.store import daily_store
from equigrid.studies.rural_energy.method.tariffs import grid_prices
from equigrid.studies.rural_energy.settings import Operation

BUSES = {"power": "AC", "home": "AC", "works": "AC", "battery": "battery", "biogas": "biogas"}
BUSES |= dict.fromkeys(("heat", "hot water", "tank"), "heat")


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    network = network_of_days("rural_energy", days)
    series = {name: hourly(network, days, name) for name in ("wind", "pv", "load", "heat", "irradiance", "air")}
    for name, prices in grid_prices(settings.prices, days).items():
        series[name] = pd.Series(prices.ravel(), network.snapshots)
        if prices.max() >= settings.supplier.unserved_yuan_per_kwh:
            raise SettingsError(
                f"the {name} price reaches {prices.max():g} CNY/kWh, so leaving load unserved would pay. "
                "Check its unit, or raise supplier.unserved_yuan_per_kwh."
            )
    buses = [part for name, carrier in BUSES.items() for part in bus(name, carrier, unit="kW")]
    parts = buses + _supplier(settings, series, network.snapshots) + _user(settings, series) + _plant(settings, series)
    return with_ample_sizes(assemble(network, parts), settings)


def _supplier(settings: Operation, series: dict[str, pd.Series], snapshots: pd.DatetimeIndex) -> Parts:
    supplier, prices, chp, parts = settings.supplier, settings.prices, settings.supplier.chp, Parts()
    for name, unit in (("wind", supplier.wind), ("pv", supplier.pv)):
        parts += renewable(name, "power", unit.capacity_kw, series[name], unit.om_yuan_per_kwh, owner="supplier")
    for at, size in (("power", supplier.grid_kw), ("heat", supplier.heat_grid_kw)):
        bought, sold = series[f"{at} import"], series[f"{at} export"]
        parts += connection((f"{at} import", f"{at} export"), at, (size, size), (bought, sold), owner="supplier")
        parts += source(f"{at} unserved", at, 0.0, supplier.unserved_yuan_per_kwh, owner="supplier")
    size, heat = chp.capacity_kw, ("heat", chp.heat_ratio)
    return [
        *parts,
        *source(
            "biogas",
            "biogas",
            size / chp.efficiency,
            settings.chp_gas_yuan_per_m3 / prices.gas_kwh_per_m3,
            owner="supplier",
        ),
        *engine("chp", "biogas", "power", size, chp.efficiency, chp.om_yuan_per_kwh, heat, owner="supplier"),
        *battery("power", snapshots, supplier.battery, owner="supplier"),
        "The supplier sets hourly prices, and the biogas plant and the user each answer them at least cost.",
        "The CHP unit and the boiler have ramp limits, and no more goes unserved than the load.",
        "Together they burn at most the day's biogas, and the boiler has first call on it.",
    ]


def _user(settings: Operation, series: dict[str, pd.Series]) -> Parts:
    return [
        *load("fixed load", "home", series["load"]),
        *load("user heat", "heat", series["heat"]),
        *sink("transferable", "home", settings.user.max_kw, owner="user"),
        *link("residential", "power", "home", 0.0, owner="user"),
        "The transferable load has a daily total, a minimum power and run time, and a worth to the user.",
    ]


def _plant(settings: Operation, series: dict[str, pd.Series]) -> Parts:
    plant, tank, unit, air = settings.plant, settings.plant.tank, settings.plant.boiler, series["air"]
    digester = plant.digester_kw_per_c * degrees_above_air(plant.digester_temperature_c, air)
    # What its boiler burns, the plant cannot sell outside.
    gas = settings.prices.outside_gas_yuan_per_m3 / settings.prices.gas_kwh_per_m3
    field = plant.collector_m2 * plant.collector_efficiency
    return [
        *load("stirring", "works", 0 * air + plant.stirring_kw),
        *load("digester", "tank", digester / tank.transfer_efficiency / (1 - tank.pipe_loss)),  # Eq. 39 and 49
        *load("tank loss", "tank", tank.loss_w_per_c / 1000 * degrees_above_air(tank.temperature_c, air)),
        *sink("crushing", "works", plant.process_kw("crushing"), owner="works"),
        *sink("separation", "works", plant.process_kw("separation"), owner="works"),
        *sink("drying", "hot water", plant.process_kw("drying"), owner="heating"),
        *boiler("boiler", "hot water", unit.capacity_kw, unit.efficiency, gas, unit.om_yuan_per_kwh, owner="heating"),
        *renewable(
            "collector", "tank", field, series["irradiance"] / 1000, plant.collector_om_yuan_per_kwh, owner="heating"
        ),
        *link("industrial", "power", "works", 0.0, owner="works"),
        *link("process heat", "heat", "hot water", 0.0, owner="heating"),
        *link("tank feed", "hot water", "tank", 0.0, owner="heating"),
        *daily_store("tank", air.index, 0.0, tank.capacity_kwh / 2, tank.capacity_kwh, carrier="heat", owner="heating"),
        "Crushing, separation and drying each run once a day, without a break.",
    ]


def with_ample_sizes(network: pypsa.Network, settings: Operation) -> pypsa.Network:
    """What has no real limit is made just larger than the loads of the network's own days can need."""
    plant, demand = settings.plant, network.loads_t.p_set
    processes = sum(map(plant.process_kw, ("crushing", "separation", "drying")))
    ample = float(np.sum(demand.max())) + processes + settings.user.max_kw + plant.tank.capacity_kwh
    feed = float((demand["digester"] + demand["tank loss"]).max()) + plant.tank.capacity_kwh
    network.generators.loc[["power unserved", "heat unserved"], "p_nom"] = ample
    sizes = {
        "residential": ample,
        "industrial": ample,
        "process heat": feed + plant.process_kw("drying"),
        "tank feed": feed,
    }
    network.links.loc[list(sizes), "p_nom"] = list(sizes.values())
    return network


def add_remaining_costs(network: pypsa.Network, settings: Operation, price: xr.DataArray) -> None:
    """To the solved network: the followers' bills, and the costs that no price changes."""
    plant, prices = settings.plant, {name: each.to_numpy().ravel() for name, each in price.to_dataset("tariff").items()}
    for name, tariff in (("industrial", "industrial"), ("residential", "residential"), ("process heat", "heat")):
        network.links_t.marginal_cost[name] = prices[tariff]
    add_meter(network, "user heat", pd.Series(prices["heat"], network.snapshots), owner="user")
    add_meter(network, "digester", plant.tank.om_yuan_per_kwh, owner="heating")
    per_kg = plant.biomass_yuan_per_kg + plant.gas_m3_per_kg * plant.digester_om_yuan_per_m3
    add_steady_supply(network, "feedstock", "kg/h", plant.biomass_kg_per_day, per_kg, owner="works")
    gas = settings.user.gas_m3_per_day, settings.prices.gas_yuan_per_m3
    add_steady_supply(network, "cooking gas", "m3/h", *gas, owner="user")
