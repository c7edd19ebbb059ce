"""The PyPSA network of one case. It holds the plants' data, and then the coalition's expected dispatch.

    boiler, solar field -> heat <-> storage
                            +-> [block] -> power -> market
                            +-> start-up     ^-- wind

PyPSA's stochastic networks have two stages and this problem has three, so bidding.py builds its own
linopy model from the data here.
"""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
import pypsa
import xarray as xr

from equigrid.scenarios.trees import expectation
from equigrid.solver.networks import network_of_days, store_sizes, with_carriers
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.settings import Operation


def build_network(settings: Operation, tree: xr.Dataset) -> pypsa.Network:
    network = network_of_days("coalition", tree["central_date"].to_numpy(), tree["weight"].to_numpy())
    wind, biomass, solar, block, storage = (
        settings.wind,
        settings.biomass,
        settings.solar,
        settings.block,
        settings.storage,
    )
    fuel = biomass.fuel_cost_factor * (biomass.harvest_eur_per_t + biomass.transport_eur_per_t) / biomass.heat_mwh_per_t
    heat_mw = (biomass.capacity_mw + solar.capacity_mw) / block.efficiency
    network.add("Bus", ["power", "heat"], carrier=["AC", "heat"])
    network.add(
        "Generator",
        list(MEMBERS),
        bus=["power", "heat", "heat"],
        carrier=list(MEMBERS),
        p_nom=[
            wind.capacity_mw,
            biomass.capacity_mw * biomass.boiler_mw_per_mw,
            solar.capacity_mw / block.efficiency * solar.solar_multiple,
        ],
        marginal_cost=[
            wind.om_eur_per_mwh,
            fuel + block.efficiency * biomass.om_eur_per_mwh,
            block.efficiency * solar.om_eur_per_mwh,
        ],
        owner=list(MEMBERS),
    )
    network.add(
        "Generator",
        ["market", "start-up"],
        bus=["power", "heat"],
        carrier=["market", "heat"],
        sign=-1,
        p_nom=[wind.capacity_mw + heat_mw * block.efficiency, heat_mw * block.start_heat],
    )
    network.add(
        "Link", "block", bus0="heat", bus1="power", carrier="power block", p_nom=heat_mw, efficiency=block.efficiency
    )
    network.add(
        "Store",
        "storage",
        bus="heat",
        carrier="heat",
        e_nom=storage.max_mwh,
        e_min_pu=storage.min_mwh / storage.max_mwh,
        e_initial=storage.start_mwh,
        owner=storage.owner,
    )
    return with_carriers(network)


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
    owned, store = network.generators.loc[list(MEMBERS)], network.stores.loc["storage"]
    return Plants(
        (owned["p_nom"] * owned["owner"].isin(members)).to_dict(),
        owned["marginal_cost"].to_dict(),
        sum(getattr(settings, name).capacity_mw for name in members if name != "wind"),
        network.links.at["block", "efficiency"],
        (store["e_min_pu"] * store["e_nom"], store["e_initial"], store["e_nom"]) if store["owner"] in members else None,
    )


def store_dispatch(network: pypsa.Network, tree: xr.Dataset, plan: xr.Dataset) -> None:
    """The mean over the scenarios. Every balance is linear, so the mean keeps it."""

    def mean(values: xr.DataArray) -> pd.Series:
        return pd.Series(expectation(tree, values).transpose("day", "hour").to_numpy().ravel(), network.snapshots)

    power, heat = mean(plan["block"]), mean(plan["block"]) / network.links.at["block", "efficiency"]
    flows = {name: mean(plan[name]) for name in MEMBERS} | {"start-up": mean(plan["start_heat"])}
    network.generators_t.p = pd.DataFrame(flows | {"market": flows["wind"] + power})
    network.generators_t.p_max_pu = pd.DataFrame({name: mean(tree[name]) for name in ("wind", "solar")})
    network.links_t.p0, network.links_t.p1 = heat.to_frame("block"), -power.to_frame("block")
    network.stores_t.e = mean(plan["level"]).to_frame("storage")
    network.stores_t.p = mean(plan["level"].roll(hour=1) - plan["level"]).to_frame("storage")
    network.buses_t.marginal_price = mean(tree["day_ahead"]).to_frame("power")
    store_sizes(network)
