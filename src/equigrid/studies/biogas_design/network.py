"""The PyPSA network of one case, in kW and yuan. It holds the data, and then the design and its dispatch.

    pv, wind, grid -> power -> [chiller] -> cold        store
                        ^                     ^           |
    biogas, gas -> fuel +-> [engine] -+-> heat +-> [absorber]
                        +-> [boiler] -+     +-> digester, vent

PyPSA has no efficiency that depends on load and size, so model.py builds a linopy model from the data here.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.markets.connection import connection
from equigrid.model.assembly import assemble
from equigrid.model.networks import hourly, network_of_days, store_sizes
from equigrid.model.parts import bus, converter, load, sink, source
from equigrid.plant.boiler import boiler
from equigrid.plant.engine import engine
from equigrid.plant.renewables import renewable
from equigrid.plant.storage import StorageSettings, storage_unit
from equigrid.plant.store import store
from equigrid.studies.biogas_design.settings import Operation

BUSES = {"power": "AC", "heat": "heat", "cold": "cold", "fuel": "fuel"}
LOADS = {"load": "power", "heat": "heat", "cooling": "cold"}


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    """Whatever the design decides has no size yet."""
    network, plant, supply = network_of_days("biogas_design", days), settings.plant, settings.supply
    tax, gas, hour = supply.carbon_tax_yuan_per_kg, supply.gas, network.snapshots.hour
    bought, sold = (
        pd.Series(np.array(prices)[hour], network.snapshots)
        for prices in (supply.purchase_yuan_per_kwh, supply.sale_yuan_per_kwh)
    )
    power, heat = (
        bought + tax * supply.grid_co2_kg_per_kwh,
        gas.price_yuan_per_m3 / gas.heating_value_kwh_per_m3 + tax * gas.co2_kg_per_kwh,
    )
    parts = [
        *(part for name, carrier in BUSES.items() for part in bus(name, carrier, unit="kW")),
        *(part for name, at in LOADS.items() for part in load(name, at, hourly(network, days, name))),
        *renewable("pv", "power", 0.0, hourly(network, days, "pv")),
        *renewable("wind", "power", 0.0, hourly(network, days, "wind")),
        *connection(("purchase", "sale"), "power", (0.0, 0.0), (power, sold)),
        *sink("shift", "power", 0.0, p_min_pu=-1.0),
        *sink("digester", "heat", 0.0),
        *sink("vent", "heat", 0.0),
        *source("biogas", "fuel", 0.0, tax * supply.biogas.co2_kg_per_kwh),
        *source("gas", "fuel", 0.0, heat),
        # At what separate production would cost.
        *source("unmet power", "power", 0.0, power),
        *source("unmet heat", "heat", 0.0, heat / plant.boiler.efficiency),
        *source("unmet cooling", "cold", 0.0, power / plant.chiller.efficiency),
        *engine("engine", "fuel", "power", 0.0, 1.0, heat=("heat", 1.0)),
        *boiler("boiler", "heat", 0.0, plant.boiler.efficiency, "fuel"),
        *converter("absorber", "heat", "cold", 0.0, plant.absorber.efficiency),
        *converter("chiller", "power", "cold", 0.0, plant.chiller.efficiency),
        *store("store", "heat", 0.0, 0.0, 0.0, carrier="heat", standing_loss=1 - plant.store.retention_per_h),
        *storage_unit(
            "battery", "power", 1.0, plant.battery.hours, plant.battery.round_trip_efficiency, StorageSettings()
        ),
        "The owner chooses the sizes, and the operator then runs each day for its own aim.",
        "The engine has a minimum load, and its efficiency depends on its size and its load.",
        "The digester gives the same biogas every day, and needs heat according to its size and the air.",
        "Shifted load is made up within its day, and each store ends its day as it began it.",
    ]
    return assemble(network, parts)


def store_dispatch(network: pypsa.Network, flows: dict[str, np.ndarray], sizes: dict[str, float]) -> None:
    """A link's size is that of its input, as always in PyPSA."""
    table = pd.DataFrame({name: values.ravel() for name, values in flows.items()}, network.snapshots)
    links, fuel = network.links, table["engine fuel"]
    network.generators_t.p = table[network.generators.index]
    network.loads_t.p = network.loads_t.p_set.copy()
    network.links_t.p0 = (table[links.index] / links["efficiency"]).assign(engine=fuel)
    network.links_t.p1 = -table[links.index]
    network.links_t.p2 = (0 * table[links.index]).assign(engine=-table["recovered"])
    for attribute, output in (("efficiency", "engine"), ("efficiency2", "recovered")):
        network.links_t[attribute] = (table[output] / fuel.where(fuel > 0)).fillna(0.0).to_frame("engine")
    network.stores_t.e, network.stores_t.p = table["level"].to_frame("store"), -table["stored"].to_frame("store")
    others = network.generators.index.difference(["pv", "wind"])
    network.generators.loc[others, "p_nom"] = table[others].abs().max()
    network.generators.loc[["pv", "wind"], "p_nom"] = sizes["pv"], sizes["wind"]
    network.storage_units["p_nom"] = sizes["battery"] / network.storage_units["max_hours"]
    battery = {"p_store": table["charge"], "p_dispatch": table["discharge"], "state_of_charge": table["cells"]}
    for attribute, values in (battery | {"p": table["discharge"] - table["charge"]}).items():
        network.storage_units_t[attribute] = values.to_frame("battery")
    links["p_nom"] = (pd.Series(sizes)[links.index] / links["efficiency"]).mask(
        links.index == "engine", sizes["engine fuel"]
    )
    network.stores["e_nom"] = sizes["store"]
    store_sizes(network)
