"""Case 4's fixed rule, by which the plant follows the load."""

import numpy as np

from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import Design, Model, Schedule


def follow_load(system: Model, design: Design) -> Schedule:
    """The chiller cools first. The engine meets the net load while the day's biogas lasts. Spare heat is stored.

    A battery takes spare power, and gives it as soon as some is lacking.
    """
    settings, plant = system.settings, system.settings.plant
    chiller = system.given["cooling"].clip(max=design.chiller)
    wanted = (net := system.net_load(design) + chiller / plant.chiller.efficiency).clip(max=design.engine)
    wanted = wanted * (wanted >= plant.engine.min_load * design.engine)
    engine = wanted * (
        physics.engine_fuel(settings, design.engine, wanted).cumsum(axis=1) <= system.engine_budget_kwh(design)
    )
    level = np.zeros_like(engine)
    flows = system.flows(design, Schedule(engine, chiller, level, 0 * level))
    spare = flows["vent"] - flows["boiler"]
    for hour in np.arange(24 * 5) % 24:  # The day repeats, until its level at midnight does.
        level[:, hour] = (plant.store.retention_per_h * level[:, hour - 1] + spare[:, hour]).clip(0, design.store)
    return Schedule(engine, chiller, level, 0 * level, *_follow_with_battery(system, design, engine - net))


def _follow_with_battery(system: Model, design: Design, spare: np.ndarray) -> tuple[np.ndarray, ...]:
    """Charge, discharge and level. A day that is repeated from its last level ends there again."""
    battery, cells = system.settings.plant.battery, np.zeros_like(spare)
    kept, power = battery.round_trip_efficiency**0.5, design.battery / battery.hours
    wanted = kept * spare.clip(0, power) - (-spare).clip(0, power) / kept
    # It drifts in the direction of the day's total, until it is full or empty in some hour.
    cells[:, -1] = design.battery * (wanted.sum(axis=1) > 0)
    for hour in np.arange(24 * 3 if design.battery else 0) % 24:
        cells[:, hour] = (cells[:, hour - 1] + wanted[:, hour]).clip(0, design.battery)
    change = cells - np.roll(cells, 1, axis=1)
    return change.clip(0) / kept, (-change).clip(0) * kept, cells
