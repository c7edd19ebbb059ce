"""The PyPSA network of one case. It holds the plants' data, and then the coalition's expected dispatch.

    boiler, solar field -> heat <-> storage
                            +-> [block] -> power -> market
                            +-> start-up     ^-- wind

PyPSA's stochastic networks have two stages and this problem has three, so bidding.py builds its own
linopy model from the data here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import pandas as pd
import pypsa
import xarray as xr

from equigrid.plant.boiler import boiler
from equigrid.plant.engine import engine
from equigrid.plant.parts import assemble, bus, sink
from equigrid.plant.renewables import renewable
from equigrid.plant.store import store
from equigrid.scenarios.trees import expectation
from equigrid.solver.networks import network_of_days, store_sizes
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.settings import Operation


def build_network(settings: Operation, tree: xr.Dataset) -> pypsa.Network:
    """`tree` may also be real days. The weather in the network is the mean of the tree's."""
    network, wind, biomass, solar = network_of_days("coalition", tree), settings.wind, settings.biomass, settings.solar
    storage, efficiency, block_mw = settings.storage, settings.block.efficiency, biomass.capacity_mw + solar.capacity_mw
    blowing, shining = (_mean(network, tree, tree[name]) for name in ("wind", "solar"))
    boiler_mw, field_mw = (
        biomass.capacity_mw * biomass.boiler_mw_per_mw,
        solar.capacity_mw / efficiency * solar.solar_multiple,
    )
    fuel, upkeep = (
        biomass.fuel_cost_factor * (biomass.harvest_eur_per_t + biomass.transport_eur_per_t),
        efficiency * biomass.om_eur_per_mwh,
    )
    levels = storage.min_mwh, storage.start_mwh, storage.max_mwh
    parts = [
        *bus("power", "AC"),
        *bus("heat", "heat"),
        *renewable("wind", "power", wind.capacity_mw, blowing, wind.om_eur_per_mwh, owner="wind"),
        *boiler("biomass", "heat", boiler_mw, biomass.heat_mwh_per_t, fuel, upkeep, owner="biomass"),
        *renewable("solar", "heat", field_mw, shining, efficiency * solar.om_eur_per_mwh, owner="solar"),
        *sink("market", "power", wind.capacity_mw + block_mw),
        *sink("start-up", "heat", block_mw / efficiency * settings.block.start_heat, carrier="heat"),
        *engine("block", "heat", "power", block_mw, efficiency, carrier="power block"),
        *store("storage", "heat", *levels, carrier="heat", owner=storage.owner),
        "Offers are made in three stages against a tree of prices and weather. Sales and imbalances are settled there.",
        "The block has a minimum load, ramp limits and heat for its starts, and the boiler has a daily limit of fuel.",
        "The storage has limits on its charge and discharge, and is at one level every midnight.",
    ]
    return assemble(network, parts)


def _mean(network: pypsa.Network, tree: xr.Dataset, values: xr.DataArray) -> pd.Series:
    return pd.Series(expectation(tree, values).transpose("day", "hour").to_numpy().ravel(), network.snapshots)


@dataclass(frozen=True)
class Plants:
    """What one coalition owns. An absent member has no capacity."""

    size_mw: dict[str, float]
    """Wind in power; the boiler and the field in heat."""
    cost_eur_per_mwh: dict[str, float]
    block_mw: float
    efficiency: float
    storage_mwh: tuple[float, float, float] | None
    """Least, at midnight, and most."""

    @property
    def capacity_mw(self) -> float:
        return self.block_mw + self.size_mw["wind"]


def plants_of(network: pypsa.Network, settings: Operation, members: Collection[str]) -> Plants:
    owned, held = network.generators.loc[list(MEMBERS)], network.stores.loc["storage"]
    return Plants(
        (owned["p_nom"] * owned["owner"].isin(members)).to_dict(),
        owned["marginal_cost"].to_dict(),
        sum(getattr(settings, name).capacity_mw for name in members if name != "wind"),
        network.links.at["block", "efficiency"],
        (held["e_min_pu"] * held["e_nom"], held["e_initial"], held["e_nom"]) if held["owner"] in members else None,
    )


def store_dispatch(network: pypsa.Network, tree: xr.Dataset, plan: xr.Dataset) -> None:
    """The mean over the scenarios. Every balance is linear, so the mean keeps it."""
    mean = partial(_mean, network, tree)
    power, heat = mean(plan["block"]), mean(plan["block"]) / network.links.at["block", "efficiency"]
    flows = {name: mean(plan[name]) for name in MEMBERS} | {"start-up": mean(plan["start_heat"])}
    network.generators_t.p = pd.DataFrame(flows | {"market": flows["wind"] + power})
    network.links_t.p0, network.links_t.p1 = heat.to_frame("block"), -power.to_frame("block")
    network.stores_t.e = mean(plan["level"]).to_frame("storage")
    network.stores_t.p = mean(plan["level"].roll(hour=1) - plan["level"]).to_frame("storage")
    network.buses_t.marginal_price = mean(tree["day_ahead"]).to_frame("power")
    store_sizes(network)
