"""A battery: a store between a charger and an inverter, of which only one runs at a time."""

from typing import Any

import pandas as pd
import pypsa

from equigrid.model.days import variable_of
from equigrid.model.parts import Parts, bus, converter, link
from equigrid.model.rules import rule
from equigrid.plant.ramps import ramp_limit
from equigrid.plant.settings import Battery
from equigrid.plant.store import daily_store


def battery(at: str, snapshots: pd.DatetimeIndex, cells: Battery, prefix: str = "", **more: Any) -> Parts:
    """`prefix` begins the name of each part, for a site with several batteries.

    level[t] = (1 - standing_loss) x level[t - 1] + efficiency x charge[t] - discharge[t] / efficiency    (kWh)
    """
    inside = f"{prefix}battery"
    charge = f"{prefix}charge"
    discharge = f"{prefix}discharge"
    lowest = cells.capacity_kwh * cells.min_charge
    start = cells.capacity_kwh * cells.start_charge
    highest = cells.capacity_kwh * cells.max_charge
    attributes = cells.storage_attributes() | more
    parts = [
        *bus(inside, "battery", unit="kW"),
        *link(charge, at, inside, cells.power_kw, cells.efficiency, cells.om_yuan_per_kwh, **more),
        *converter(discharge, inside, at, cells.power_kw, cells.efficiency, cells.om_yuan_per_kwh, **more),
        *daily_store(inside, snapshots, lowest, start, highest, carrier="battery", **attributes),
        one_mode_at_a_time(charge=charge, discharge=discharge),
    ]
    if cells.max_change_kwh_per_h is not None:
        parts.append(ramp_limit(variable="Store-e", component=inside, limit=cells.max_change_kwh_per_h))
    return parts


@rule("battery.one_mode_at_a_time")
def one_mode_at_a_time(network: pypsa.Network, charge: str, discharge: str) -> None:
    """A battery does not charge and discharge in the same hour.

        charge[t] <= power x charging[t]
        discharge[t] <= power x (1 - charging[t])    (kW, at its terminals)

    `charging` is 0 or 1. The arguments name the two links, and `power` is the size of the first.
    """
    model = network.model
    power = network.links.at[charge, "p_nom"]
    taken = variable_of(model, "Link-p", charge)
    given = network.links.at[discharge, "efficiency"] * variable_of(model, "Link-p", discharge)

    coords = [taken.indexes["snapshot"], pd.Index([charge], name="name")]
    mode = model.add_variables(coords=coords, name=f"Link-{charge}_on", binary=True)
    charging = variable_of(model, mode.name, charge)
    model.add_constraints(taken <= power * charging, name=f"{charge} only while charging")
    model.add_constraints(given + power * charging <= power, name=f"no {discharge} while charging")
