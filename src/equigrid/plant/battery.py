"""A battery: a store between a charger and an inverter, of which only one runs at a time."""

from typing import Any

import linopy
import pandas as pd

from equigrid.model.days import variable_of
from equigrid.model.parts import Parts, bus, converter, link
from equigrid.plant.settings import Battery
from equigrid.plant.store import daily_store


def battery(at: str, snapshots: pd.DatetimeIndex, cells: Battery, prefix: str = "", **more: Any) -> Parts:
    """`prefix` begins the name of each part, for a site with several batteries."""
    inside, cost = f"{prefix}battery", cells.om_yuan_per_kwh
    levels = (cells.capacity_kwh * share for share in (cells.min_charge, cells.start_charge, cells.max_charge))
    return [
        *bus(inside, "battery", unit="kW"),
        *link(f"{prefix}charge", at, inside, cells.power_kw, cells.efficiency, cost, **more),
        *converter(f"{prefix}discharge", inside, at, cells.power_kw, cells.efficiency, cost, **more),
        *daily_store(inside, snapshots, *levels, carrier="battery", standing_loss=cells.loss_per_h, **more),
        "A battery does not charge and discharge in the same hour.",
    ]


def add_one_mode_at_a_time(model: linopy.Model, cells: Battery, prefix: str = "") -> None:
    charge, discharge = (variable_of(model, "Link-p", prefix + name) for name in ("charge", "discharge"))
    charging = model.add_variables(coords=[charge.indexes["snapshot"]], name=f"{prefix}charging", binary=True)
    model.add_constraints(charge <= cells.power_kw * charging, name=f"{prefix}battery charging")
    given = cells.efficiency * discharge + cells.power_kw * charging
    model.add_constraints(given <= cells.power_kw, name=f"{prefix}battery discharging")
