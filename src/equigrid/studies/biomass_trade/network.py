"""The PyPSA network of one case. The rules that PyPSA lacks are in method/rules.py.

wind, solar, unserved ----------------------------+-> hybrid -> agreed feed-in
waste -> [line] -> station -> [delivery] ---------+
  +- warehouse        +-> grid
"""

from typing import Any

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
from equigrid.studies.biomass_trade.method import rules
from equigrid.studies.biomass_trade.method.months import FEED_IN, at_month_end, from_start_month, store_months
from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import FeedIn, Limits, PlantsAndTrade

WASTE = "waste (t/h)"
DAYS_OF_SHORTEST_MONTH = 28
ACCOUNTED = {"plants", "feed_in", "waste", "warehouse", "stations", "trade"}
"""The sections of the settings that the accounts read."""


def build_network(settings: PlantsAndTrade, days: xr.Dataset) -> pypsa.Network:
    """A month's typical day is stamped with the first of that month."""
    days = from_start_month(days, settings.trade.start_month)
    first = days["central_date"].to_index()[0].replace(day=1)
    dates = pd.date_range(first, periods=days.sizes["day"], freq="MS" if days.sizes["day"] == 12 else "D")
    network = network_of_days("biomass_trade", days.assign(central_date=("day", dates)))
    # The warehouse does carry from month to month, so each of its hours counts once for each day.
    network.snapshot_weightings["stores"] = network.snapshot_weightings["objective"]

    parts = _operator(network, settings, days)
    for station in settings.stations:
        parts += _station(settings, station) + _warehouse(network, settings, station, days)
    supply = _supply_by_collection(settings, days)
    parts += _treatment(settings, list(supply)) + _trade(settings)
    assemble(network, parts)
    store_months(network, days)
    network.generators_t[rules.DAILY_SUPPLY] = pd.DataFrame(supply, network.snapshots).rename_axis(columns="name")
    return network


def agreed_feed_in(feed_in: FeedIn, days: xr.Dataset) -> np.ndarray:
    load = days["load"].to_numpy()
    mean = np.average(load.mean(axis=1), weights=days["weight"])
    return feed_in.share * (load if feed_in.pattern == "load" else np.full_like(load, mean))


def weather_of(plant: str) -> str:
    return plant.partition("_")[0]


def daily_supply_t(settings: PlantsAndTrade, days: xr.Dataset, stream: str) -> np.ndarray:
    """Of the whole region, on each day."""
    waste = settings.waste.streams[stream]
    season = np.array(waste.season)[days["central_date"].dt.month.to_numpy() - 1]
    return settings.waste.factor * waste.supply_t_per_year * season / (season @ days["weight"].to_numpy())


def _supply_by_collection(settings: PlantsAndTrade, days: xr.Dataset) -> dict[str, np.ndarray]:
    """What each station may collect of each waste on each snapshot's day, in t."""
    supply = {}
    for station in settings.stations:
        for kind in settings.waste.streams:
            daily = station.waste_share * daily_supply_t(settings, days, kind)
            supply[f"{station.name} {kind} collection"] = np.repeat(daily, 24)
    return supply


def _operator(network: pypsa.Network, settings: PlantsAndTrade, days: xr.Dataset) -> Parts:
    agreed = pd.Series(agreed_feed_in(settings.feed_in, days).ravel(), network.snapshots)
    if (agreed > hourly(network, days, "load") + 1e-9).any():
        raise SettingsError("the agreed feed-in exceeds the region's load in some hours (Eq. 12). Lower feed_in.share.")
    parts = bus("hybrid", "AC") + load(FEED_IN, "hybrid", agreed)
    units = {}
    for name, plant in vars(settings.plants).items():
        size_mw = plant.count * plant.unit_mw
        weather = weather_of(name)
        parts += renewable(name, "hybrid", size_mw, hourly(network, days, weather), carrier=weather, owner="operator")
        units[name] = {
            "count": plant.count,
            "unit_mw": plant.unit_mw,
            "min_output_mw": plant.min_output_mw,
            "max_output_mw": size_mw if plant.max_output_mw is None else plant.max_output_mw,
        }
    if settings.feed_in.operator_chooses:
        parts += source("not agreed", "hybrid", agreed.max(), owner="operator")
    # PyPSA builds no model without some cost.
    parts += source("unserved", "hybrid", agreed.max(), settings.feed_in.fine_yuan_per_mwh or 1e-9, owner="operator")
    return [*parts, rules.units_by_month(plants=units)]


def _station(settings: PlantsAndTrade, station: Station) -> Parts:
    name = station.name
    streams = settings.waste.streams
    t_per_h = np.array([station.lines(kind) * stream.line_t_per_day / 24 for kind, stream in streams.items()])
    most_mw = t_per_h @ np.array([stream.mwh_per_t for stream in streams.values()])
    power = f"{name} power"
    price = settings.trade.price_yuan_per_mwh
    parts = bus(power, "AC", unit="MW") + sink(f"{name} grid", power, most_mw, carrier="grid", owner=name)
    parts += link(f"{name} delivery", power, "hybrid", most_mw, cost=price, carrier="AC", owner=name)
    for (kind, stream), treatable in zip(streams.items(), t_per_h, strict=True):
        yard = f"{name} {kind}"
        haul = station.haul_factor * stream.transport_yuan_per_t.expected
        # A rule limits each day's collection. Within the day it may come at any hour.
        collectable = treatable
        if kind == "straw":
            collectable = treatable + station.warehouses * settings.warehouse.capacity_t / DAYS_OF_SHORTEST_MONTH
        parts += source(f"{yard} collection", yard, collectable, haul, carrier=WASTE, owner=name)
        parts += bus(yard, WASTE, unit="t/h")
        parts += link(f"{yard} line", yard, power, treatable, stream.mwh_per_t, carrier=kind, owner=name)
    return parts


def _warehouse(network: pypsa.Network, settings: PlantsAndTrade, station: Station, days: xr.Dataset) -> Parts:
    """It starts empty. Its least stock and its cost of holding apply at the end of each month."""
    warehouse = settings.warehouse
    ends = pd.Series(at_month_end(np.repeat(days["month"].to_numpy(), 24)), network.snapshots)
    attributes: dict[str, Any] = {
        "carrier": WASTE,
        "owner": station.name,
        "e_min_pu": warehouse.min_stock_t / (warehouse.capacity_t or 1.0) * ends,
        "marginal_cost_storage": warehouse.holding_yuan_per_t_month * ends / network.snapshot_weightings["objective"],
    }
    capacity_t = station.warehouses * warehouse.capacity_t
    return store(f"{station.name} warehouse", f"{station.name} straw", 0.0, 0.0, capacity_t, **attributes)


def _treatment(settings: PlantsAndTrade, collections: list[str]) -> Parts:
    """The rules of all stations' lines and waste."""
    lines = {}
    for station in settings.stations:
        for kind, stream in settings.waste.streams.items():
            lines[f"{station.name} {kind} line"] = {
                "count": station.lines(kind),
                "t_per_h": stream.line_t_per_day / 24,
                "min_load": stream.min_load,
            }
    return [rules.lines_by_month(lines=lines), rules.waste_supply(names=collections)]


def _trade(settings: PlantsAndTrade) -> Parts:
    """The rules of the game between the operator and the stations."""
    parts: Parts = ["The operator asks for deliveries, and each station answers for its own profit."]
    requests = rules.requests_and_feed_in if settings.feed_in.operator_chooses else rules.requests
    deliveries = [f"{station.name} delivery" for station in settings.stations]
    parts.append(requests(deliveries=deliveries, plants=list(vars(settings.plants)), allowed=settings.trade.allowed))
    if settings.limits != Limits():
        parts.append(rules.yearly_limits(settings=settings.model_dump(include={*ACCOUNTED, "limits"})))
    return [*parts, rules.station_margins(settings=settings.model_dump(include=ACCOUNTED))]
