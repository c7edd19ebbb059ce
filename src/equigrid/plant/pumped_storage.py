"""Pumped storage of equal units, after Eq. A.14-A.19 of Zhang, Patelli, Zhou, Chen, Lian and Xu (2025)."""

import math
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from equigrid.model.days import day_of, earlier, variable_of
from equigrid.model.parts import Parts, bus, link
from equigrid.plant.settings import PumpedStorage
from equigrid.plant.store import daily_store

STORAGE_WATER_M3 = 1000.0
STORED_WATER = "water (1000 m3/h)"


def pumped_storage(
    at: str, snapshots: pd.DatetimeIndex, storage: PumpedStorage, capacity_mw: float, **more: Any
) -> Parts:
    """`capacity_mw` holds in each direction."""
    lake, drawn = "storage reservoir", storage.turbine_water_m3_per_mwh / STORAGE_WATER_M3
    volumes = (
        each / STORAGE_WATER_M3 for each in (storage.min_volume_m3, storage.start_volume_m3, storage.max_volume_m3)
    )
    units: dict[str, Any] = {"carrier": "pumped storage", **more}
    return [
        *bus(lake, STORED_WATER, unit="1000 m3/h"),
        *link("pump", at, lake, capacity_mw, storage.pump_water_m3_per_mwh / STORAGE_WATER_M3, **units),
        *link("turbine", lake, at, capacity_mw * drawn, 1 / drawn, **units),
        *daily_store(lake, snapshots, *volumes, carrier=STORED_WATER, **more),
        "Pumped storage runs in whole units, in one mode at a time, with minimum loads and a limit on its starts.",
    ]


def storage_units(storage: PumpedStorage, capacity_mw: float) -> tuple[int, float]:
    """How many equal units it has, and the size of one in MW."""
    count = math.ceil(capacity_mw / storage.max_unit_mw - 1e-9)
    return count, capacity_mw / max(count, 1)


def add_unit_rules(model: linopy.Model, storage: PumpedStorage, capacity_mw: float) -> None:
    """Equal units are counted, not named; `unit_schedule` shares the count out among them."""
    count, size_mw = storage_units(storage, capacity_mw)
    modes = pd.Index(["pump", "turbine"], name="name")
    flow = model["Link-p"].sel(name=list(modes))
    snapshots = flow.indexes["snapshot"]
    units = model.add_variables(0, count, [snapshots, modes], name="Link-units_on", integer=True)
    starts = model.add_variables(0, count, [snapshots, modes], name="storage starts")
    pumping = model.add_variables(coords=[snapshots], name="pumping", binary=True)

    # A link is measured at its input, which for the turbine is water.
    size = xr.DataArray([size_mw, size_mw * storage.turbine_water_m3_per_mwh / STORAGE_WATER_M3], [modes])
    least = size * xr.DataArray([storage.min_pumping_load, storage.min_generating_load], [modes])
    model.add_constraints(flow <= units * size, name="storage unit size")
    model.add_constraints(flow >= units * least, name="storage min load")

    model.add_constraints(variable_of(model, units.name, "pump") <= count * pumping, name="pumping mode")
    model.add_constraints(variable_of(model, units.name, "turbine") + count * pumping <= count, name="generating mode")

    model.add_constraints(starts >= units - earlier(units), name="storage start")
    daily_starts = starts.groupby(day_of(starts)).sum()
    model.add_constraints(daily_starts <= storage.max_starts * count, name="storage start limit")


def unit_schedule(running: np.ndarray, count: int) -> np.ndarray:
    """On or off for each (hour, unit) of one day in one mode.

    Units take turns: the one that has run longest stops first, and the one that has rested longest starts.
    No unit then starts more than once more often than another, so a limit on the plant's total starts of
    N x count keeps each unit within N. Before the first hour, the first `running[-1]` units are on.
    """
    change = running - np.roll(running, 1)
    stopped = np.cumsum(np.maximum(-change, 0))
    return (np.arange(count) - stopped[:, None]) % max(count, 1) < running[:, None]
