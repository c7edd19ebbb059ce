"""Balances and limits, checked again by plain arithmetic on the numbers that are about to be saved."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.records import Rule, require_rules
from equigrid.studies.biomass_trade.settings import PlantsAndTrade

TOLERANCE = 1e-3
"""In MW, t/h or t/d."""


def verify(record: xr.Dataset, settings: PlantsAndTrade) -> None:
    require_rules((*_operator(record, settings), *_stations(record, settings)), TOLERANCE)


def _operator(record: xr.Dataset, settings: PlantsAndTrade) -> Iterator[Rule]:
    fed_in = record["output"].sum("plant") + record["delivered"].sum("station")
    yield "feed-in balance", abs(fed_in + record["unserved"] - record["agreed"])
    yield "delivery within request", record["delivered"] - record["request"]
    for name, plant in vars(settings.plants).items():
        own = record[["output", "available", "units_on"]].sel(plant=name)
        yield f"{name} units installed", own["units_on"] - plant.count
        yield f"{name} units running", own["output"] - own["available"] * own["units_on"] / max(plant.count, 1)


def _stations(record: xr.Dataset, settings: PlantsAndTrade) -> Iterator[Rule]:
    streams = settings.waste.streams
    mwh_per_t = xr.DataArray([stream.mwh_per_t for stream in streams.values()], dims="stream")
    generated = (record["treated"] * mwh_per_t).sum("stream")
    yield "station's balance", abs(generated - record["delivered"] - record["to_grid"])
    yield "waste supply", record["collected"].sum("station") - record["supply"]
    daily_rise = (record["stock"] - record["stock"].shift(day=1, fill_value=0)) / record["weight"]
    stored = daily_rise * (record["stream"] == "straw")
    yield "waste balance", abs(record["collected"] - record["treated"].sum("hour") - stored)
    for station in settings.stations:
        own = record[["stock", "treated", "lines_on"]].sel(station=station.name)
        yield "warehouse capacity", own["stock"] - station.warehouses * settings.warehouse.capacity_t
        for name, stream in streams.items():
            treated = own["treated"].sel(stream=name)
            on = own["lines_on"].sel(stream=name)
            yield f"{name} lines installed", on - station.lines(name)
            yield f"{name} line size", treated - on * stream.line_t_per_day / 24
            yield f"{name} min load", stream.min_load * on * stream.line_t_per_day / 24 - treated
