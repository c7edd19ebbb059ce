"""The PyPSA network of one case. The rules that PyPSA lacks are in model.py.

wind, solar, unserved ----------------------------+-> hybrid -> agreed feed-in
waste -> [line] -> station -> [delivery] ---------+
  +- warehouse        +-> grid
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.assembly import assemble
from equigrid.model.networks import hourly, network_of_days
from equigrid.model.parts import Parts, bus, link, load, sink, source
from equigrid.plant.renewables import renewable
from equigrid.plant.store import store
from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import FeedIn, Operation

WASTE = "waste (t/h)"


def from_start_month(days: xr.Dataset, month: int) -> xr.Dataset:
    """In the order of the study's year. Each day gets the position of its `month` in that, and whether it ends it."""
    position = (days["central_date"].dt.month.to_numpy() - month) % 12
    ends = 1 * (position != np.roll(position, -1))
    days = days.assign(month=("day", position), month_end=("day", ends, {"units": "1", "long_name": "ends its month"}))
    return days.isel(day=np.argsort(position, kind="stable"))


def at_month_end(days: xr.Dataset) -> np.ndarray:
    """For each snapshot, whether it is the last of its month."""
    return (days["month_end"].to_numpy()[:, None] * (np.arange(24) == 23)).ravel() > 0


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    """A month's typical day is stamped with the first of that month."""
    days = from_start_month(days, settings.trade.start_month)
    count, first = days.sizes["day"], days["central_date"].to_index()[0].replace(day=1)
    dates = pd.date_range(first, periods=count, freq="MS" if count == 12 else "D")
    network = network_of_days("biomass_trade", days.assign(central_date=("day", dates)))
    # The warehouse does carry from month to month, so each of its hours counts once for each day.
    network.snapshot_weightings["stores"] = network.snapshot_weightings["objective"]
    stations = (part for station in settings.stations for part in _station(network, settings, station, days))
    return assemble(network, [*_operator(network, settings, days), *stations])


def agreed_feed_in(feed_in: FeedIn, days: xr.Dataset) -> np.ndarray:
    load = days["load"].to_numpy()
    mean = np.average(load.mean(axis=1), weights=days["weight"])
    return feed_in.share * (load if feed_in.pattern == "load" else np.full_like(load, mean))


def weather_of(plant: str) -> str:
    return plant.partition("_")[0]


def daily_supply_t(settings: Operation, days: xr.Dataset, stream: str) -> np.ndarray:
    """Of the whole region, on each day."""
    waste = settings.waste.streams[stream]
    season = np.array(waste.season)[days["central_date"].dt.month.to_numpy() - 1]
    return settings.waste.factor * waste.supply_t_per_year * season / (season @ days["weight"].to_numpy())


def _operator(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> Parts:
    agreed = pd.Series(agreed_feed_in(settings.feed_in, days).ravel(), network.snapshots)
    if (agreed > hourly(network, days, "load") + 1e-9).any():
        raise SettingsError("the agreed feed-in exceeds the region's load in some hours (Eq. 12). Lower feed_in.share.")
    parts = bus("hybrid", "AC") + load("agreed feed-in", "hybrid", agreed)
    for name, plant in vars(settings.plants).items():
        size, output = plant.count * plant.unit_mw, hourly(network, days, weather_of(name))
        parts += renewable(name, "hybrid", size, output, carrier=weather_of(name), owner="operator")
    if settings.feed_in.operator_chooses:
        parts += source("not agreed", "hybrid", agreed.max(), owner="operator")
        parts += ["What the operator does not agree to feed in is the same share of every hour."]
    return [
        *parts,
        # PyPSA builds no model without some cost. The players' objectives are in accounts.py.
        *source("unserved", "hybrid", agreed.max(), settings.feed_in.fine_yuan_per_mwh or 1e-9, owner="operator"),
        "The operator asks for deliveries, and each station answers for its own profit. Both earn from their sales.",
        "Whole units and lines run for whole months. Their upkeep for those months is in their capital cost.",
        "A station collects at most its share of each day's waste.",
    ]


def _station(network: pypsa.Network, settings: Operation, station: Station, days: xr.Dataset) -> Parts:
    name, streams, warehouse = station.name, settings.waste.streams, settings.warehouse
    t_per_h = np.array([station.lines(kind) * stream.line_t_per_day / 24 for kind, stream in streams.items()])
    power, most = f"{name} power", t_per_h @ np.array([stream.mwh_per_t for stream in streams.values()])
    stock_t, ends = station.warehouses * warehouse.capacity_t, pd.Series(at_month_end(days), network.snapshots)
    parts = bus(power, "AC", unit="MW") + sink(f"{name} grid", power, most, carrier="grid", owner=name)
    parts += link(f"{name} delivery", power, "hybrid", most, carrier="AC", owner=name)
    for (kind, stream), rate in zip(streams.items(), t_per_h, strict=True):
        yard, haul = f"{name} {kind}", station.haul_factor * stream.transport_yuan_per_t.expected
        # model.py limits each day's collection. Within the day it may come at any hour.
        parts += source(
            f"{yard} collection", yard, rate + stock_t / 28 * (kind == "straw"), haul, carrier=WASTE, owner=name
        )
        parts += bus(yard, WASTE, unit="t/h") + link(
            f"{yard} line", yard, power, rate, stream.mwh_per_t, carrier=kind, owner=name
        )
    monthly = {
        "e_min_pu": warehouse.min_stock_t / (warehouse.capacity_t or 1.0) * ends,
        "marginal_cost_storage": warehouse.holding_yuan_per_t_month * ends / network.snapshot_weightings["objective"],
    }
    return parts + store(f"{name} warehouse", f"{name} straw", 0.0, 0.0, stock_t, carrier=WASTE, owner=name, **monthly)
