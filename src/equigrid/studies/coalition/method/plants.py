"""What one coalition owns, as the network gives it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import pypsa
import xarray as xr

from equigrid.plant.storage import StoreBalance, store_balance
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.settings import BiddingSettings

SINKS = ["market", "start-up"]
"""The network's generators that are no member's plant."""


class HeatStorage(NamedTuple):
    least_mwh: float
    midnight_mwh: float
    most_mwh: float
    balance: StoreBalance


class Battery(NamedTuple):
    energy_mwh: float
    balance: StoreBalance


@dataclass(frozen=True)
class Plants:
    """An absent member has no capacity."""

    size_mw: dict[str, float]
    """By the name of its flow. The boiler and the field are in heat, and all others in power."""
    cost_eur_per_mwh: dict[str, float]
    block_mw: float
    block_efficiency: float
    heat_storage: HeatStorage | None
    batteries: dict[str, Battery]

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

    def heat_stored(self, level: xr.DataArray) -> xr.DataArray:
        """What goes into the heat storage in each hour, in MW. Negative where it discharges."""
        if self.heat_storage is None:
            return xr.zeros_like(level)
        return self.heat_storage.balance.net_inflow(level.roll(hour=1), level)


def plants_of(network: pypsa.Network, settings: BiddingSettings, members: Collection[str]) -> Plants:
    keys = [settings.key(name) for name in members]
    sizes = {}
    costs = {}
    for table in (network.generators.drop(SINKS), network.storage_units):
        for key, plant in table.iterrows():
            sizes[key] = plant["p_nom"] if key in keys else 0.0
            costs[key] = plant["marginal_cost"]

    batteries = {}
    for key, unit in network.storage_units.iterrows():
        if key in keys:
            batteries[key] = Battery(unit["p_nom"] * unit["max_hours"], store_balance(network, "StorageUnit", key))

    has_storage = network.stores.at["storage", "owner"] in keys
    return Plants(
        size_mw=sizes,
        cost_eur_per_mwh=costs,
        block_mw=settings.paper_mw(*(key for key in keys if key in BLOCK)),
        block_efficiency=network.links.at["block", "efficiency"],
        heat_storage=_heat_storage(network) if has_storage else None,
        batteries=batteries,
    )


def _heat_storage(network: pypsa.Network) -> HeatStorage:
    store = network.stores.loc["storage"]
    return HeatStorage(
        least_mwh=store["e_min_pu"] * store["e_nom"],
        midnight_mwh=store["e_initial"],
        most_mwh=store["e_nom"],
        balance=store_balance(network, "Store", "storage"),
    )
