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
from equigrid.solver.networks import hourly, network_of_days, with_carriers
from equigrid.studies.biomass_trade.equipment import Station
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
    """`days` come from `from_start_month`. A month's typical day is stamped with the first of that month."""
    weight, first = days["weight"].to_numpy(), days["central_date"].to_index()[0].replace(day=1)
    dates = pd.date_range(first, periods=len(weight), freq="MS" if len(weight) == 12 else "D")
    network = network_of_days("biomass_trade", dates.to_numpy(), weight)
    # The warehouse does carry from month to month, so each of its hours counts once for each day.
    network.snapshot_weightings["stores"] = network.snapshot_weightings["objective"]
    _add_operator(network, settings, days)
    for station in settings.stations:
        _add_station(network, settings, station, days)
    return with_carriers(network)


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


def _add_operator(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
    load, plants = hourly(network, days, "load"), vars(settings.plants)
    agreed = agreed_feed_in(settings.feed_in, days).ravel()
    if (agreed > load + 1e-9).any():
        raise SettingsError("the agreed feed-in exceeds the region's load in some hours (Eq. 12). Lower feed_in.share.")
    network.add("Bus", "hybrid", carrier="AC")
    network.add("Load", "agreed feed-in", bus="hybrid", carrier="load", p_set=pd.Series(agreed, load.index))
    network.add(
        "Generator",
        [*plants, "unserved"],
        bus="hybrid",
        carrier=[*map(weather_of, plants), "unserved"],
        p_nom=[*(plant.count * plant.unit_mw for plant in plants.values()), agreed.max()],
        p_max_pu=pd.DataFrame({name: hourly(network, days, weather_of(name)) for name in plants}).assign(unserved=1.0),
        # PyPSA builds no model without some cost. The players' objectives are in accounts.py.
        marginal_cost=[*[0] * len(plants), settings.feed_in.fine_yuan_per_mwh or 1e-9],
        owner="operator",
    )


def _add_station(network: pypsa.Network, settings: Operation, station: Station, days: xr.Dataset) -> None:
    name, streams = station.name, settings.waste.streams
    bus, yards = f"{name} power", [f"{name} {stream}" for stream in streams]
    t_per_h = np.array([station.lines(stream) * s.line_t_per_day / 24 for stream, s in streams.items()])
    mwh_per_t = np.array([stream.mwh_per_t for stream in streams.values()])
    stock_t = station.warehouses * settings.warehouse.capacity_t
    network.add("Bus", [bus, *yards], carrier=["AC", *[WASTE] * 3], unit=["MW", *["t/h"] * 3])
    network.add(
        "Generator",
        [f"{name} grid", *(f"{yard} collection" for yard in yards)],
        bus=[bus, *yards],
        carrier=["grid", *[WASTE] * 3],
        sign=[-1, 1, 1, 1],
        # model.py limits each day's collection. Within the day it may come at any hour.
        p_nom=[t_per_h @ mwh_per_t, *(t_per_h + np.array([0, 0, stock_t / 28]))],
        owner=name,
    )
    network.add(
        "Link",
        [f"{name} delivery", *(f"{yard} line" for yard in yards)],
        bus0=[bus, *yards],
        bus1=["hybrid", *[bus] * 3],
        carrier=["AC", *streams],
        efficiency=[1.0, *mwh_per_t],
        p_nom=[t_per_h @ mwh_per_t, *t_per_h],
        owner=name,
    )
    least = settings.warehouse.min_stock_t / (settings.warehouse.capacity_t or 1.0)
    network.add(
        "Store",
        f"{name} warehouse",
        bus=f"{name} straw",
        carrier=WASTE,
        e_nom=stock_t,
        e_min_pu=pd.Series(least * at_month_end(days), network.snapshots),
        owner=name,
    )
