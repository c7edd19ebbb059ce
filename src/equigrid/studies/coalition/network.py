"""The PyPSA network of one case. It holds the plants' data, and then the coalition's expected dispatch.

    boiler, solar field -> heat <-> storage
                            +-> [block] -> power -> market
                            +-> start-up     ^-- wind, and a user's wind, PV and batteries

PyPSA's stochastic networks have two stages and this problem has three, so bidding.py builds its own
linopy model from the data here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.assembly import assemble
from equigrid.model.networks import network_of_days, store_sizes
from equigrid.model.parts import Parts, bus, sink
from equigrid.plant.boiler import boiler
from equigrid.plant.engine import engine
from equigrid.plant.renewables import renewable
from equigrid.plant.storage import StorageSettings, storage_unit
from equigrid.plant.store import store
from equigrid.scenarios.trees import expectation
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.settings import Operation


def build_network(settings: Operation, tree: xr.Dataset) -> pypsa.Network:
    """`tree` may also be real days. The weather in the network is the mean of the tree's."""
    network, wind, biomass, solar = network_of_days("coalition", tree), settings.wind, settings.biomass, settings.solar
    storage, efficiency, block_mw = settings.storage, settings.block.efficiency, settings.block_mw
    blowing, shining = (_mean(network, tree, tree[name]) for name in ("wind", "solar"))
    boiler_mw, field_mw = (
        settings.paper_mw("biomass") * biomass.boiler_mw_per_mw,
        settings.paper_mw("solar") / efficiency * solar.solar_multiple,
    )
    fuel, upkeep = (
        biomass.fuel_cost_factor * (biomass.harvest_eur_per_t + biomass.transport_eur_per_t),
        efficiency * biomass.om_eur_per_mwh,
    )
    levels = storage.min_mwh, storage.start_mwh, storage.max_mwh
    levels = levels if settings.paper_mw(storage.owner) else (0.0, 0.0, 0.0)
    parts = [
        *bus("power", "AC"),
        *bus("heat", "heat"),
        *renewable("wind", "power", settings.paper_mw("wind"), blowing, wind.om_eur_per_mwh, owner="wind"),
        *boiler("biomass", "heat", boiler_mw, biomass.heat_mwh_per_t, fuel, upkeep, owner="biomass"),
        *renewable("solar", "heat", field_mw, shining, efficiency * solar.om_eur_per_mwh, owner="solar"),
        *sink("market", "power", sum(settings.capacities_mw.values()), p_min_pu=-1.0 if settings.members else 0.0),
        *_own_members(network, settings, tree),
        *sink("start-up", "heat", block_mw / efficiency * settings.block.start_heat, carrier="heat"),
        *engine("block", "heat", "power", block_mw, efficiency, carrier="power block"),
        *store("storage", "heat", *levels, carrier="heat", owner=storage.owner),
        "Offers are made in three stages against a tree of prices and weather. Sales and imbalances are settled there.",
        "The block has a minimum load, ramp limits and heat for its starts, and the boiler has a daily limit of fuel.",
        "The storage has limits on its charge and discharge, and is at one level every midnight.",
    ]
    return assemble(network, parts)


def _own_members(network: pypsa.Network, settings: Operation, tree: xr.Dataset) -> Parts:
    parts = Parts()
    for name, member in settings.members.items():
        key, size, cost, about = (
            settings.key(name),
            member.capacity_mw,
            member.om_eur_per_mwh,
            {"carrier": member.kind, "owner": name},
        )
        if size and member.hours:
            parts += storage_unit(
                key,
                "power",
                size,
                size * member.hours,
                member.round_trip_efficiency,
                StorageSettings(),
                marginal_cost=cost,
                **about,
            )
        elif size:
            parts += renewable(key, "power", size, _mean(network, tree, tree[key]), cost, **about)
    return parts


def _mean(network: pypsa.Network, tree: xr.Dataset, values: xr.DataArray) -> pd.Series:
    return pd.Series(expectation(tree, values).transpose("day", "hour").to_numpy().ravel(), network.snapshots)


@dataclass(frozen=True)
class Plants:
    """What one coalition owns. An absent member has no capacity."""

    size_mw: dict[str, float]
    """By the name of its flow. The boiler and the field are in heat, and all others in power."""
    cost_eur_per_mwh: dict[str, float]
    block_mw: float
    efficiency: float
    storage_mwh: tuple[float, float, float] | None
    """Least, at midnight, and most."""
    batteries: dict[str, tuple[float, float]]
    """What each holds in MWh, and its efficiency in each direction."""

    @property
    def farm(self) -> list[str]:
        """The plants beside the block. They make one offer, which is named for the wind park."""
        return [key for key, size in self.size_mw.items() if size and key not in BLOCK]

    @property
    def farm_mw(self) -> float:
        return sum(self.size_mw[key] for key in self.farm)

    @property
    def battery_mw(self) -> float:
        return sum(self.size_mw[key] for key in self.batteries)

    @property
    def capacity_mw(self) -> float:
        return self.block_mw + self.farm_mw


def plants_of(network: pypsa.Network, settings: Operation, members: Collection[str]) -> Plants:
    keys, held, cells = [settings.key(name) for name in members], network.stores.loc["storage"], network.storage_units
    owned = pd.concat([network.generators.drop(["market", "start-up"]), *[cells] * bool(len(cells))])
    return Plants(
        (owned["p_nom"] * owned.index.isin(keys)).to_dict(),
        owned["marginal_cost"].to_dict(),
        settings.paper_mw(*(key for key in keys if key in BLOCK)),
        network.links.at["block", "efficiency"],
        (held["e_min_pu"] * held["e_nom"], held["e_initial"], held["e_nom"]) if held["owner"] in keys else None,
        {key: (c["p_nom"] * c["max_hours"], c["efficiency_store"]) for key, c in cells.iterrows() if key in keys},
    )


def store_dispatch(network: pypsa.Network, tree: xr.Dataset, plan: xr.Dataset) -> None:
    """The mean over the scenarios. Every balance is linear, so the mean keeps it."""
    mean = partial(_mean, network, tree)
    power, heat = mean(plan["block"]), mean(plan["block"]) / network.links.at["block", "efficiency"]
    flows = {name: mean(plan[name]) for name in network.generators.index.drop(["market", "start-up"])}
    network.generators_t.p = pd.DataFrame(
        flows | {"start-up": mean(plan["start_heat"]), "market": mean(plan["farm"]) + power}
    )
    if len(names := network.storage_units.index):
        cells = network.storage_units_t
        for attribute, suffix in (("p_dispatch", ""), ("p_store", "_charge"), ("state_of_charge", "_level")):
            cells[attribute] = pd.DataFrame({name: mean(plan[name + suffix]) for name in names})
        cells["p"] = cells["p_dispatch"] - cells["p_store"]
    network.links_t.p0, network.links_t.p1 = heat.to_frame("block"), -power.to_frame("block")
    network.stores_t.e = mean(plan["level"]).to_frame("storage")
    network.stores_t.p = mean(plan["level"].roll(hour=1) - plan["level"]).to_frame("storage")
    network.buses_t.marginal_price = mean(tree["day_ahead"]).to_frame("power")
    store_sizes(network)
