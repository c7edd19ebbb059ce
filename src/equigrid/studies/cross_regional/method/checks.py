"""Balances and limits, checked again by plain arithmetic on the numbers that are about to be saved."""

from collections.abc import Iterator

import numpy as np
import pypsa
import xarray as xr

from equigrid.plant.pumped_storage import storage_units
from equigrid.results.records import Rule, require_rules
from equigrid.studies.cross_regional.settings import Operation

TOLERANCE = 0.02
"""In MW, m3/s or m."""


def verify(network: pypsa.Network, record: xr.Dataset, settings: Operation) -> None:
    for group in (_sender, _line, _cascade, _storage, _receiver):
        require_rules(group(network, record, settings), TOLERANCE)


def _change(values: xr.DataArray) -> xr.DataArray:
    return values - values.roll(hour=1)


def _like(record: xr.Dataset, values: object) -> xr.DataArray:
    return record["plan"].copy(data=np.asarray(values).reshape(-1, 24))


def _sender(network: pypsa.Network, r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    supply = r["wind"] + r["solar"] + r["hydro"].sum("station") + r["turbine"] - r["pump"]
    yield "sender's balance", abs(supply - r["offer"])
    yield "wind and sun available", r["wind"] + r["solar"] - r["wind_solar_available"]


def _line(network: pypsa.Network, r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    line, step = settings.line, abs(_change(r["plan"]))
    steps = 1.0 * (step > TOLERANCE)
    yield "line capacity", r["plan"] - line.capacity_mw
    yield "line minimum", line.min_mw - r["plan"]
    yield "offer within the plan", r["offer"] - r["plan"]
    yield "purchase within the offer", r["sold"] - r["offer"]
    yield "line losses", abs(r["received"] - r["sold"] * (1 - line.loss_rate))
    yield "step limit", step - line.max_step_mw
    yield "number of segments", steps.sum("hour") - line.segments
    yield "minimum hold", sum((steps.roll(hour=lag) for lag in range(1, line.min_hold_h)), steps) - 1


def _cascade(network: pypsa.Network, r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    inflow = _like(r, network.loads_t.p_set["inflow"])
    for name, station in settings.hydro.stations.items():
        s = r[["level", "discharge", "spill", "hydro"]].sel(station=name, drop=True)
        area_m2 = (station.normal_volume_m3 - station.dead_volume_m3) / (station.normal_level_m - station.dead_level_m)
        outflow = s["discharge"] + s["spill"]
        yield f"{name} water balance", abs(_change(s["level"]) * area_m2 / 3600 - inflow + outflow)
        yield f"{name} highest level", s["level"] - station.normal_level_m
        yield f"{name} lowest level", station.dead_level_m - s["level"]
        yield f"{name} max discharge", s["discharge"] - station.max_discharge_m3_per_s
        yield f"{name} min discharge", station.min_discharge_m3_per_s - s["discharge"]
        yield f"{name} capacity", s["hydro"] - station.capacity_mw
        inflow = outflow


def _storage(network: pypsa.Network, r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    storage, volume = settings.storage, _like(r, network.stores_t.e["storage reservoir"]) * 1000
    filled = r["pump"] * storage.pump_water_m3_per_mwh - r["turbine"] * storage.turbine_water_m3_per_mwh
    yield "storage water balance", abs(_change(volume) - filled) / 3600
    yield "storage full", (volume - storage.max_volume_m3) / 3600
    yield "storage empty", (storage.min_volume_m3 - volume) / 3600
    yield "one storage mode at a time", r["pump"].clip(max=r["turbine"])
    count, size = storage_units(settings.storage, settings.capacity.storage_mw)
    least = {"pump": storage.min_pumping_load, "turbine": storage.min_generating_load}
    for mode in least if count else ():
        each = r[f"unit_{mode}"]
        yield f"{mode} units add up", abs(each.sum("unit") - r[mode])
        yield f"{mode} unit size", each - size
        yield f"{mode} min load", (least[mode] * size - each).where(each > TOLERANCE, 0)
        starts = _change(_like(r, network.links_t.units_on[mode])).clip(min=0).sum("hour")
        yield f"{mode} start limit", starts - storage.max_starts * count


def _receiver(network: pypsa.Network, r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    yield "receiver's balance", abs(r["thermal"] + r["received"] + r["lost_load"] - r["demand"])
    for name, unit in settings.receiver.clusters.items():
        output, on = _like(r, network.generators_t.p[name]), _like(r, network.generators_t.units_on[name])
        starts, stops = _change(on).clip(min=0), (-_change(on)).clip(min=0)
        yield f"{name} min output", on * unit.min_mw - output
        yield f"{name} max output", output - on * unit.max_mw
        yield f"{name} ramp", abs(_change(output - on * unit.min_mw)) - (on - starts) * unit.ramp_mw_per_h
        yield f"{name} min up time", sum(starts.roll(hour=lag) for lag in range(unit.min_up_h)) - on
        yield (
            f"{name} min down time",
            on - unit.count + sum(stops.roll(hour=h) for h in range(unit.min_down_h)),
        )
