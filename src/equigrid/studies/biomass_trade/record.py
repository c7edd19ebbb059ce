"""What a solved case leaves behind beside its network."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.results.records import Entries, by_day, entry
from equigrid.scenarios.both_days import describing
from equigrid.studies.biomass_trade.method.months import FEED_IN
from equigrid.studies.biomass_trade.method.play import Deal
from equigrid.studies.biomass_trade.network import daily_supply_t
from equigrid.studies.biomass_trade.settings import PlantsAndTrade

HOURLY = ("day", "hour")
NOTHING_MW = 1e-3
FRONT_UNITS = {"price": "CNY/MWh", "margin": "CNY/a", "co2_t": "t/a"}
"""By the end of a column's name."""


def build_record(
    network: pypsa.Network, settings: PlantsAndTrade, days: xr.Dataset, deal: Deal, front: pd.DataFrame | None
) -> xr.Dataset:
    names = {
        "plant": list(vars(settings.plants)),
        "station": [station.name for station in settings.stations],
        "stream": list(settings.waste.streams),
    }
    entries = _operator(network, settings) | _stations(network, settings, days) | _proof(deal) | _front(front)
    about_days = describing(days).assign(month_end=days["month_end"])
    record = xr.Dataset(entries, names).merge(about_days).assign_coords(hour=days["hour"])
    if record["delivered"].max() < NOTHING_MW and deal.equilibrium.status == "optimal":
        record["status"] = "no_trade"
    return record


def _operator(network: pypsa.Network, settings: PlantsAndTrade) -> Entries:
    generators = network.generators_t
    most = network.loads_t.p_set[FEED_IN]
    agreed = most - generators.p.get("not agreed", 0.0)
    share = settings.feed_in.share * agreed.sum() / most.sum()

    def by_plant(table: pd.DataFrame) -> np.ndarray:
        """On (plant, day, hour)."""
        return np.array([by_day(table[name]) for name in vars(settings.plants)])

    available = by_plant(generators.p_max_pu * network.generators.p_nom)
    return {
        "agreed": entry(HOURLY, by_day(agreed), "MW", "agreed feed-in"),
        "feed_in_share": entry((), share, "1", "of the region's load"),
        "unserved": entry(HOURLY, by_day(generators.p["unserved"]), "MW", "agreed but not fed in"),
        "output": entry(("plant", *HOURLY), by_plant(generators.p), "MW", "fed in"),
        "available": entry(("plant", *HOURLY), available, "MW", "from all units"),
        "units_on": entry(("plant", "day"), by_plant(generators.units_on)[..., 0], "1", "units running"),
    }


def _stations(network: pypsa.Network, settings: PlantsAndTrade, days: xr.Dataset) -> Entries:
    streams = settings.waste.streams
    links = network.links_t
    generators = network.generators_t

    def by_station(table: pd.DataFrame, component: str) -> np.ndarray:
        """On (station, day, hour)."""
        return np.array([by_day(table[f"{station.name} {component}"]) for station in settings.stations])

    def by_stream(table: pd.DataFrame, component: str) -> np.ndarray:
        """On (station, stream, day, hour)."""
        return np.stack([by_station(table, f"{stream} {component}") for stream in streams], axis=1)

    collected = by_stream(generators.p, "collection").sum(axis=-1)
    lines_on = by_stream(links.units_on, "line")[..., 0]
    stock = by_station(network.stores_t.e, "warehouse")[..., -1]
    supply = [daily_supply_t(settings, days, stream) for stream in streams]
    return {
        "request": entry(("station", *HOURLY), by_station(links.request, "delivery"), "MW", "asked of the station"),
        "delivered": entry(("station", *HOURLY), by_station(links.p0, "delivery"), "MW", "sold to the operator"),
        "to_grid": entry(("station", *HOURLY), by_station(generators.p, "grid"), "MW", "sold to the grid"),
        "treated": entry(("station", "stream", *HOURLY), by_stream(links.p0, "line"), "t/h", "waste treated"),
        "collected": entry(("station", "stream", "day"), collected, "t/d", "waste collected"),
        "lines_on": entry(("station", "stream", "day"), lines_on, "1", "lines running"),
        "stock": entry(
            ("station", "day"), stock, "t", "straw held at the end of the day; of the month, on typical days"
        ),
        "supply": entry(("stream", "day"), supply, "t/d", "waste in the region"),
    }


def _proof(deal: Deal) -> Entries:
    found = deal.equilibrium
    entries: Entries = {
        "price": entry((), deal.price, "CNY/MWh", "paid by the operator"),
        "status": ((), found.status, {}),
        "gap": entry((), found.gap, "1", "bound less the operator's margin, over that margin"),
        "margin_bound": entry((), -found.bound, "CNY/a", "no decision gives the operator a higher margin"),
        "follower_regret": entry((), found.regret, "1", "most that a station could gain, over its margin"),
    }
    if deal.trace:
        prices, margins, bounds = np.transpose([(offer.price, -offer.cost, -offer.bound) for offer in deal.trace])
        entries["trace_price"] = entry("step", prices, "CNY/MWh", "price tried")
        entries["trace_margin"] = entry("step", margins, "CNY/a", "the operator's margin at that price")
        entries["trace_bound"] = entry("step", bounds, "CNY/a", "proven bound after that step")
    return entries


def _front(front: pd.DataFrame | None) -> Entries:
    if front is None:
        return {}
    entries = {}
    for name in front:
        entries[f"front_{name}"] = entry("point", front[name].tolist(), _front_units(name), f"{name} on the front")
    return entries | {"front_objective": ("point", front["objective"].to_numpy(dtype=str), {})}


def _front_units(name: str) -> str:
    for ending, units in FRONT_UNITS.items():
        if name.endswith(ending):
            return units
    return "1"
