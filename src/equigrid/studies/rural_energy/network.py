"""The PyPSA network of one case, in kW and yuan, with its rules.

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
from equigrid.plant.ramps import ramp_limit
from equigrid.plant.renewables import renewable
from equigrid.plant.store import daily_store
from equigrid.studies.rural_energy.method import rules
from equigrid.studies.rural_energy.method.tariffs import PURCHASES, grid_prices
from equigrid.studies.rural_energy.settings import VillageSettings

BUSES = {
    "power": "AC",
    "home": "AC",
    "works": "AC",
    "battery": "battery",
    "biogas": "biogas",
    "heat": "heat",
    "hot water": "heat",
    "tank": "heat",
}
PROCESSES = ("crushing", "separation", "drying")
THE_GAME = "The supplier sets hourly prices, and the biogas plant and the user each answer them at least cost."


def build_network(settings: VillageSettings, days: xr.Dataset) -> pypsa.Network:
    network = network_of_days("rural_energy", days)
    series = {name: hourly(network, days, name) for name in ("wind", "pv", "load", "heat", "irradiance", "air")}
    for name, prices in grid_prices(settings.prices, days).items():
        series[name] = pd.Series(prices.ravel(), network.snapshots)
        if prices.max() >= settings.supplier.unserved_yuan_per_kwh:
            raise SettingsError(
                f"the {name} price reaches {prices.max():g} CNY/kWh, so leaving load unserved would pay. "
                "Check its unit, or raise supplier.unserved_yuan_per_kwh."
            )
    parts: Parts = [THE_GAME]
    for name, carrier in BUSES.items():
        parts += bus(name, carrier, unit="kW")
    parts += _supplier(settings, series, network.snapshots)
    parts += _user(settings, series)
    parts += _plant(settings, series)
    parts += _plants_rules(settings)
    parts += _users_rules(settings)
    parts.append(rules.only_load_goes_unserved())
    return with_ample_sizes(assemble(network, parts), settings)


def _supplier(settings: VillageSettings, series: dict[str, pd.Series], snapshots: pd.DatetimeIndex) -> Parts:
    supplier = settings.supplier
    parts = Parts()
    for name, unit in (("wind", supplier.wind), ("pv", supplier.pv)):
        parts += renewable(name, "power", unit.capacity_kw, series[name], unit.om_yuan_per_kwh, owner="supplier")
    for at, size in (("power", supplier.grid_kw), ("heat", supplier.heat_grid_kw)):
        names = (f"{at} import", f"{at} export")
        prices = (series[f"{at} import"], series[f"{at} export"])
        parts += connection(names, at, (size, size), prices, owner="supplier")
        parts += source(f"{at} unserved", at, 0.0, supplier.unserved_yuan_per_kwh, owner="supplier")

    chp = supplier.chp
    gas_yuan_per_kwh = settings.chp_gas_yuan_per_m3 / settings.prices.gas_kwh_per_m3
    heat = ("heat", chp.heat_ratio)
    return [
        *parts,
        *source("biogas", "biogas", chp.capacity_kw / chp.efficiency, gas_yuan_per_kwh, owner="supplier"),
        *engine("chp", "biogas", "power", chp.capacity_kw, chp.efficiency, chp.om_yuan_per_kwh, heat, owner="supplier"),
        # Eq. 18. A link is measured at its input.
        ramp_limit(variable="Link-p", component="chp", limit=chp.ramp_kw_per_h / chp.efficiency),
        *battery("power", snapshots, supplier.battery, owner="supplier"),
    ]


def _user(settings: VillageSettings, series: dict[str, pd.Series]) -> Parts:
    return [
        *load("fixed load", "home", series["load"]),
        *load("user heat", "heat", series["heat"]),
        *sink("transferable", "home", settings.user.max_kw, owner="user"),
        *link("residential", "power", "home", 0.0, owner="user"),
    ]


def _users_rules(settings: VillageSettings) -> Parts:
    user = settings.user
    return [
        rules.transferable_load(
            daily_kwh=user.transferable_kwh,
            min_kw=user.min_kw,
            first_hour=user.hours.start,
            end_hour=user.hours.stop,
            min_run_h=user.min_run_h,
        ),
        rules.satisfaction(
            worth=list(user.preference_yuan_per_kwh), satiation=user.satiation_yuan_per_kwh_per_kw, min_kw=user.min_kw
        ),
    ]


def _plant(settings: VillageSettings, series: dict[str, pd.Series]) -> Parts:
    plant = settings.plant
    tank = plant.tank
    unit = plant.boiler
    air = series["air"]
    digester_kw = plant.digester_kw_per_c * degrees_above_air(plant.digester_temperature_c, air)
    drawn_kw = digester_kw / tank.transfer_efficiency / (1 - tank.pipe_loss)  # Eq. 39 and 49
    lost_kw = tank.loss_w_per_c / 1000 * degrees_above_air(tank.temperature_c, air)
    # What its boiler burns, the plant cannot sell outside.
    gas = settings.prices.outside_gas_yuan_per_m3 / settings.prices.gas_kwh_per_m3
    collector_kw = plant.collector_m2 * plant.collector_efficiency
    sunlight = series["irradiance"] / 1000
    return [
        *load("stirring", "works", pd.Series(plant.stirring_kw, air.index)),
        *load("digester", "tank", drawn_kw),
        *load("tank loss", "tank", lost_kw),
        *sink("crushing", "works", plant.process_kw("crushing"), owner="works"),
        *sink("separation", "works", plant.process_kw("separation"), owner="works"),
        *sink("drying", "hot water", plant.process_kw("drying"), owner="heating"),
        *boiler("boiler", "hot water", unit.capacity_kw, unit.efficiency, gas, unit.om_yuan_per_kwh, owner="heating"),
        *renewable("collector", "tank", collector_kw, sunlight, plant.collector_om_yuan_per_kwh, owner="heating"),
        *link("industrial", "power", "works", 0.0, owner="works"),
        *link("process heat", "heat", "hot water", 0.0, owner="heating"),
        *link("tank feed", "hot water", "tank", 0.0, owner="heating"),
        *daily_store("tank", air.index, 0.0, tank.capacity_kwh / 2, tank.capacity_kwh, carrier="heat", owner="heating"),
    ]


def _plants_rules(settings: VillageSettings) -> Parts:
    unit = settings.plant.boiler
    parts = Parts()
    if settings.gas_can_run_short:
        parts.append(rules.within_the_days_biogas(gas_kwh=settings.gas_to_burn_kwh, boiler_efficiency=unit.efficiency))
    parts.append(ramp_limit(variable="Generator-p", component="boiler", limit=unit.ramp_kw_per_h))
    for name in PROCESSES:
        process = getattr(settings.plant, name)
        hours = process.hours
        parts.append(
            rules.runs_in_one_piece(
                name=name, first_hour=hours.start, end_hour=hours.stop, duration_h=process.duration_h
            )
        )
    return parts


def with_ample_sizes(network: pypsa.Network, settings: VillageSettings) -> pypsa.Network:
    """What has no real limit is made just larger than the loads of the network's own days can need."""
    plant = settings.plant
    demand = network.loads_t.p_set
    processes = sum(map(plant.process_kw, PROCESSES))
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


def add_remaining_costs(network: pypsa.Network, settings: VillageSettings, price: xr.DataArray) -> None:
    """To the solved network: the followers' bills, and the costs that no price changes."""
    plant = settings.plant
    prices = {tariff: each.to_numpy().ravel() for tariff, each in price.to_dataset("tariff").items()}
    for name, tariff in PURCHASES.items():
        network.links_t.marginal_cost[name] = prices[tariff]
    add_meter(network, "user heat", pd.Series(prices["heat"], network.snapshots), owner="user")
    add_meter(network, "digester", plant.tank.om_yuan_per_kwh, owner="heating")
    yuan_per_kg = plant.biomass_yuan_per_kg + plant.gas_m3_per_kg * plant.digester_om_yuan_per_m3
    add_steady_supply(network, "feedstock", "kg/h", plant.biomass_kg_per_day, yuan_per_kg, owner="works")
    gas_price = settings.prices.gas_yuan_per_m3
    add_steady_supply(network, "cooking gas", "m3/h", settings.user.gas_m3_per_day, gas_price, owner="user")
