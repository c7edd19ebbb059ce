"""How a design is run: by the operator's best response (Eq. 40-57), or by case 4's fixed rule."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from equigrid.errors import NoEquilibrium, located
from equigrid.games.status import checked_regret
from equigrid.solver.highs import SMALL_MILP, Highs, Solution
from equigrid.studies.biogas_design import physics
from equigrid.studies.biogas_design.model import SIZES, UNMET, Hub
from equigrid.studies.biogas_design.system import UNLIMITED, Design, Outcome, Peaks, Schedule, System, yearly_rate


class Effort(NamedTuple):
    pieces: int
    """Of the fuel curve."""
    gap: float
    tie_break: float
    """The operator does not pay for its peaks. It feels this share of their cost, so that ties go the owner's way."""


QUICK, FINE, FINEST = Effort(8, 1e-3, 0.01), Effort(32, 1e-4, 0.01), Effort(128, 1e-5, 1e-4)


def checked_response(hub: Hub, design: Design) -> tuple[Outcome, np.ndarray]:
    """With each day's regret. On a day that costs next to nothing, even small errors count, and need more effort."""
    outcome = respond(hub, design, effort=FINE)
    with suppress(NoEquilibrium):
        return outcome, regrets(hub, outcome, FINE)
    outcome = respond(hub, design, effort=FINEST)
    return outcome, regrets(hub, outcome, FINEST)


def respond(hub: Hub, design: Design, limits: Peaks = UNLIMITED, effort: Effort = QUICK) -> Outcome:
    system, plant = hub.system, hub.system.settings.plant
    if system.settings.game.operation == "follow_load":
        return system.outcome(design, follow_load(system, design), limits)
    peaks = {f"{name} peak": effort.tie_break * yearly_rate(plant, name) / 365 for name in Peaks._fields}
    values = np.zeros(hub.size)
    for columns, found in _solve_days(hub, design, limits, hub.vector(peaks), effort, optimistic=False):
        values[columns] = found.values
    on, engine, chiller, level, shift = (values[hub.columns[name]] for name in ("on", *Schedule._fields))
    engine = on.round() * engine.clip(plant.engine.min_load * design.engine, design.engine)
    return system.outcome(design, Schedule(engine, chiller.clip(0), level.clip(0), shift), limits)


def regrets(hub: Hub, outcome: Outcome, effort: Effort = FINE) -> np.ndarray:
    """Each day again, with a fuel curve below the exact one. So no schedule on the exact curve does better."""
    system = hub.system
    if system.settings.game.operation == "follow_load":
        return np.full(len(system.weight), np.nan)
    weights = system.operator_weights()
    rates = system.blended(weights)
    achieved = np.sum([rates[name] * outcome.flows[name] for name in rates], axis=(0, 2))
    least = [found.bound for _, found in _solve_days(hub, outcome.design, UNLIMITED, 0.0, effort, optimistic=True)]
    # Sales can bring a day's objective near zero. It then counts as a tenth of the reference.
    own = np.abs(np.sum([weight * outcome.daily[name] for name, weight in weights.items()], axis=0))
    sizes = np.maximum(own, system.reference["cost"] / 10)
    return np.array([checked_regret(size, size - excess) for size, excess in zip(sizes, achieved - least, strict=True)])


def _solve_days(
    hub: Hub, design: Design, limits: Peaks, extra: np.ndarray | float, effort: Effort, *, optimistic: bool
) -> Iterator[tuple[np.ndarray, Solution]]:
    system, settings, (pieces, gap, _) = hub.system, hub.system.settings, effort
    program = hub.with_fuel_curve(design.engine, design.engine, pieces, optimistic=optimistic)
    program = program.with_rows("the engine is on or off", hub.terms({"running": 1, "on": -design.engine}), 0.0, 0.0)
    given = dict(zip(SIZES, (*design, physics.area_m2(settings.plant.digester, design.biogas)), strict=True))
    if limits == UNLIMITED:
        given |= dict.fromkeys(UNMET, 0.0)
    else:
        given |= {f"{name} size": size for name, size in limits._asdict().items()}
    known = np.full(hub.size, np.nan)
    for name, value in given.items():
        known[hub.columns[name]] = value
    penalties = dict.fromkeys(UNMET, settings.supply.unmet_yuan_per_kwh)
    cost = hub.vector(system.blended(system.operator_weights()) | penalties) + extra
    free = np.flatnonzero(np.isnan(known) & (hub.day >= 0))
    for name, (columns, day) in zip(system.names, program.part(free, known).blocks(hub.day[free]), strict=True):
        with located(f"day {name}"):
            found = Highs(day, settings.solver, gap, SMALL_MILP).minimise(cost[free[columns]])
        yield free[columns], found


def follow_load(system: System, design: Design) -> Schedule:
    """The chiller cools first. The engine meets the net load while the day's biogas lasts. Spare heat is stored."""
    settings, plant = system.settings, system.settings.plant
    chiller = system.given["cooling"].clip(max=design.chiller)
    wanted = (system.net_load + chiller / plant.chiller.efficiency).clip(max=design.engine)
    wanted = wanted * (wanted >= plant.engine.min_load * design.engine)
    engine = wanted * (
        physics.engine_fuel(settings, design.engine, wanted).cumsum(axis=1) <= system.engine_budget_kwh(design)
    )
    level = np.zeros_like(engine)
    flows = system.flows(design, Schedule(engine, chiller, level, 0 * level))
    spare = flows["vent"] - flows["boiler"]
    for hour in np.arange(24 * 5) % 24:  # The day repeats, until its level at midnight does.
        level[:, hour] = (plant.store.retention_per_h * level[:, hour - 1] + spare[:, hour]).clip(0, design.store)
    return Schedule(engine, chiller, level, 0 * level)
