"""What a solved case leaves behind beside its network."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.results.records import Entries, by_day, entry
from equigrid.scenarios.both_days import describing
from equigrid.studies.biomass_trade.method.model import CaseModel
from equigrid.studies.biomass_trade.method.play import Deal
from equigrid.studies.biomass_trade.network import daily_supply_t

HOURLY = ("day", "hour")
NOTHING_MW = 1e-3
FRONT_UNITS = {"price": "CNY/MWh", "margin": "CNY/a", "co2_t": "t/a"}


def build_record(model: CaseModel, days: xr.Dataset, deal: Deal, front: pd.DataFrame | None) -> xr.Dataset:
    settings = model.settings
    names = {
        "plant": list(vars(settings.plants)),
        "station": [s.name for s in settings.stations],
        "stream": list(settings.waste.streams),
    }
    record = xr.Dataset(_operator(model, deal) | _stations(model, days, deal) | _proof(deal) | _front(front), names)
    record = record.merge(describing(days).assign(month_end=days["month_end"])).assign_coords(hour=days["hour"])
    if record["delivered"].max() < NOTHING_MW and deal.equilibrium.status == "optimal":
        record["status"] = "no_trade"
    return record


def _operator(model: CaseModel, deal: Deal) -> Entries:
    network, plants, x = model.network, list(vars(model.settings.plants)), deal.equilibrium.values
    output, available = network.generators_t.p, network.generators_t.p_max_pu * network.generators.p_nom
    month = model.days["month"].to_numpy()
    most = network.loads_t.p_set["agreed feed-in"]
    agreed = most - output.get("not agreed", 0.0)
    return {
        "agreed": entry(HOURLY, by_day(agreed), "MW", "agreed feed-in"),
        "feed_in_share": entry(
            (), model.settings.feed_in.share * agreed.sum() / most.sum(), "1", "of the region's load"
        ),
        "unserved": entry(HOURLY, by_day(output["unserved"]), "MW", "agreed but not fed in"),
        "output": entry(("plant", *HOURLY), [by_day(output[name]) for name in plants], "MW", "fed in"),
        "available": entry(("plant", *HOURLY), [by_day(available[name]) for name in plants], "MW", "from all units"),
        "units_on": entry(
            ("plant", "day"), [x[model.columns("units on", name)][month] for name in plants], "1", "units running"
        ),
    }


def _stations(model: CaseModel, days: xr.Dataset, deal: Deal) -> Entries:
    network, streams, x = model.network, list(model.settings.waste.streams), deal.equilibrium.values
    stations = [station.name for station in model.settings.stations]

    def hourly(read: Callable[[str], object], long_name: str) -> tuple[object, object, dict[str, str]]:
        return entry(("station", *HOURLY), [by_day(read(name)) for name in stations], "MW", long_name)

    def each_stream(read: Callable[[str], np.ndarray]) -> list[list[np.ndarray]]:
        return [[read(f"{station} {stream}") for stream in streams] for station in stations]

    treated = each_stream(lambda yard: by_day(network.links_t.p0[f"{yard} line"]))
    collected = each_stream(lambda yard: by_day(network.generators_t.p[f"{yard} collection"]).sum(axis=1))
    lines_on = each_stream(lambda yard: x[model.columns("lines on", f"{yard} line")][days["month"].to_numpy()])
    stock = [by_day(network.stores_t.e[f"{name} warehouse"])[:, -1] for name in stations]
    supply = [daily_supply_t(model.settings, days, stream) for stream in streams]
    return {
        "request": hourly(lambda name: x[model.columns("request", f"{name} delivery")], "asked of the station"),
        "delivered": hourly(lambda name: network.links_t.p0[f"{name} delivery"], "sold to the operator"),
        "to_grid": hourly(lambda name: network.generators_t.p[f"{name} grid"], "sold to the grid"),
        "treated": entry(("station", "stream", *HOURLY), treated, "t/h", "waste treated"),
        "collected": entry(("station", "stream", "day"), collected, "t/d", "waste collected"),
        "lines_on": entry(("station", "stream", "day"), lines_on, "1", "lines running"),
        "stock": entry(
            ("station", "day"), stock, "t", "straw held at the end of the day; of the month, on typical days"
        ),
        "supply": entry(("stream", "day"), supply, "t/d", "waste in the region"),
    }


def _proof(deal: Deal) -> Entries:
    found = deal.equilibrium
    trace = np.array([(offer.price, -offer.cost, -offer.bound) for offer in deal.trace]).reshape(-1, 3).T
    entries: Entries = {
        "price": entry((), deal.price, "CNY/MWh", "paid by the operator"),
        "status": ((), found.status, {}),
        "gap": entry((), found.gap, "1", "bound less the operator's margin, over that margin"),
        "margin_bound": entry((), -found.bound, "CNY/a", "no decision gives the operator a higher margin"),
        "follower_regret": entry((), found.regret, "1", "most that a station could gain, over its margin"),
    }
    if deal.trace:
        entries["trace_price"] = entry("step", trace[0], "CNY/MWh", "price tried")
        entries["trace_margin"] = entry("step", trace[1], "CNY/a", "the operator's margin at that price")
        entries["trace_bound"] = entry("step", trace[2], "CNY/a", "proven bound after that step")
    return entries


def _front(front: pd.DataFrame | None) -> Entries:
    if front is None:
        return {}
    units = {name: next((u for end, u in FRONT_UNITS.items() if name.endswith(end)), "1") for name in front}
    entries = {
        f"front_{name}": entry("point", front[name].tolist(), units[name], f"{name} on the front") for name in front
    }
    return entries | {"front_objective": ("point", front["objective"].to_numpy(dtype=str), {})}
