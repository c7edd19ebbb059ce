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

from equigrid.solver.networks import hourly, network_of_days, store_sizes, with_carriers
from equigrid.studies.biogas_design.settings import Operation

LOADS = {"load": "power", "heat": "heat", "cooling": "cold"}
# Each generator's bus, and whether it gives or takes.
GENERATORS = {
    **dict.fromkeys(("pv", "wind", "purchase"), ("power", 1.0)),
    **dict.fromkeys(("sale", "shift"), ("power", -1.0)),
    **dict.fromkeys(("digester", "vent"), ("heat", -1.0)),
    **dict.fromkeys(("biogas", "gas"), ("fuel", 1.0)),
}
LINKS = {
    "engine": ("fuel", "power"),
    "boiler": ("fuel", "heat"),
    "absorber": ("heat", "cold"),
    "chiller": ("power", "cold"),
}


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    network = network_of_days("biogas_design", days["central_date"].to_numpy(), days["weight"].to_numpy())
    plant, supply, hour = settings.plant, settings.supply, network.snapshots.hour
    network.add("Bus", ["power", "heat", "cold", "fuel"], carrier=["AC", "heat", "cold", "fuel"], unit="kW")
    demand = pd.DataFrame({name: hourly(network, days, name) for name in LOADS})
    network.add("Load", list(LOADS), bus=list(LOADS.values()), carrier="load", p_set=demand)
    buses, signs = (list(column) for column in zip(*GENERATORS.values(), strict=True))
    network.add("Generator", list(GENERATORS), bus=buses, sign=signs, carrier=list(GENERATORS))
    network.generators.loc[["pv", "wind"], "p_nom"] = plant.pv.capacity_kw, plant.wind.capacity_kw
    network.generators_t.p_max_pu = pd.DataFrame({name: hourly(network, days, name) for name in ("pv", "wind")})
    tax, gas = supply.carbon_tax_yuan_per_kg, supply.gas
    costs = {
        "purchase": np.array(supply.purchase_yuan_per_kwh)[hour] + tax * supply.grid_co2_kg_per_kwh,
        "sale": -np.array(supply.sale_yuan_per_kwh)[hour],
        "gas": gas.price_yuan_per_m3 / gas.heating_value_kwh_per_m3 + tax * gas.co2_kg_per_kwh,
        "biogas": tax * supply.biogas.co2_kg_per_kwh,
    }
    network.generators_t.marginal_cost = pd.DataFrame(costs, network.snapshots)
    starts, ends = (list(column) for column in zip(*LINKS.values(), strict=True))
    efficiency = [1.0, *(getattr(plant, name).efficiency for name in list(LINKS)[1:])]
    second = ["heat", "", "", ""]
    network.add("Link", list(LINKS), bus0=starts, bus1=ends, bus2=second, efficiency=efficiency, carrier=list(LINKS))
    network.add("Store", "store", bus="heat", carrier="heat", standing_loss=1 - plant.store.retention_per_h)
    return with_carriers(network)


def store_dispatch(network: pypsa.Network, flows: dict[str, np.ndarray], sizes: dict[str, float]) -> None:
    """A link's size is that of its input, as always in PyPSA."""
    table = pd.DataFrame({name: values.ravel() for name, values in flows.items()}, network.snapshots)
    links, fuel = network.links, table["engine fuel"]
    network.generators_t.p = table[list(GENERATORS)]
    network.loads_t.p = network.loads_t.p_set.copy()
    network.links_t.p0 = (table[list(LINKS)] / links["efficiency"]).assign(engine=fuel)
    network.links_t.p1 = -table[list(LINKS)]
    network.links_t.p2 = (0 * table[list(LINKS)]).assign(engine=-table["recovered"])
    for attribute, output in (("efficiency", "engine"), ("efficiency2", "recovered")):
        network.links_t[attribute] = (table[output] / fuel.where(fuel > 0)).fillna(0.0).to_frame("engine")
    network.stores_t.e, network.stores_t.p = table["level"].to_frame("store"), -table["stored"].to_frame("store")
    others = network.generators.index.difference(["pv", "wind"])
    network.generators.loc[others, "p_nom"] = table[others].abs().max()
    network.generators.loc["shift", "p_min_pu"] = -1.0
    links["p_nom"] = (pd.Series(sizes)[links.index] / links["efficiency"]).mask(
        links.index == "engine", sizes["engine fuel"]
    )
    network.stores["e_nom"] = sizes["store"]
    store_sizes(network)
