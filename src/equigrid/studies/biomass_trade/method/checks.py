"""Balances and limits, checked again by plain arithmetic on the numbers that are about to be saved."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.records import Rule, require_rules
from equigrid.studies.biomass_trade.settings import Operation

TOLERANCE = 1e-3
"""In MW, t/h or t/d."""


def verify(record: xr.Dataset, settings: Operation) -> None:
    require_rules((*_operator(record, settings), *_stations(record, settings)), TOLERANCE)


def _operator(r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    yield "feed-in balance", abs(r["output"].sum("plant") + r["delivered"].sum("station") + r["unserved"] - r["agreed"])
    yield "delivery within request", r["delivered"] - r["request"]
    for name, plant in vars(settings.plants).items():
        p = r[["output", "available", "units_on"]].sel(plant=name)
        yield f"{name} units installed", p["units_on"] - plant.count
        yield f"{name} units running", p["output"] - p["available"] * p["units_on"] / max(plant.count, 1)


def _stations(r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    streams = settings.waste.streams
    mwh_per_t = xr.DataArray([stream.mwh_per_t for stream in streams.values()], dims="stream")
    yield "station's balance", abs((r["treated"] * mwh_per_t).sum("stream") - r["delivered"] - r["to_grid"])
    yield "waste supply", r["collected"].sum("station") - r["supply"]
    stored = (r["stock"] - r["stock"].shift(day=1, fill_value=0)) / r["weight"] * (r["stream"] == "straw")
    yield "waste balance", abs(r["collected"] - r["treated"].sum("hour") - stored)
    for station in settings.stations:
        s = r[["stock", "treated", "lines_on"]].sel(station=station.name)
        yield "warehouse capacity", s["stock"] - station.warehouses * settings.warehouse.capacity_t
        for name, stream in streams.items():
            treated, on = s["treated"].sel(stream=name), s["lines_on"].sel(stream=name)
            yield f"{name} lines installed", on - station.lines(name)
            yield f"{name} line size", treated - on * stream.line_t_per_day / 24
            yield f"{name} min load", stream.min_load * on * stream.line_t_per_day / 24 - treated
