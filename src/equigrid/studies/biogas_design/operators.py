"""How a design is run: by the operator's best response (Eq. 40-57), or by case 4's fixed rule."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from equigrid.errors import Infeasible, NoEquilibrium, located
from equigrid.games.status import MAX_REGRET, checked_regret
from equigrid.plant.digester import area_m2
from equigrid.solver.highs import SMALL_MILP, Highs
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
# A year has days that cost a few yuan, on which even the error of 128 pieces shows.
YEARLY, UTMOST = Effort(16, 2e-4, 0.0), Effort(512, 1e-6, 1e-5)


def checked_response(hub: Hub, design: Design) -> tuple[Outcome, np.ndarray]:
    """With each day's regret. On a day that costs next to nothing, even small errors count, and need more effort."""
    outcome = respond(hub, design, effort=FINE)
    with suppress(NoEquilibrium):
        return outcome, regrets(hub, outcome, FINE)
    outcome = respond(hub, design, effort=FINEST)
    return outcome, regrets(hub, outcome, FINEST)


def checked_year(hub: Hub, design: Design) -> tuple[Outcome, np.ndarray]:
    """The same with one MILP a day, not two: the engine runs in the hours that the bound chose for it.

    Only the days on which that leaves too much regret are solved again with more effort.
    """
    if hub.system.settings.game.operation == "follow_load":
        return checked_response(hub, design)
    values, days = np.zeros(hub.size), np.arange(len(hub.system.weight))
    least = _solve_days(hub, design, values, days, YEARLY, optimistic=True)
    try:
        _solve_days(hub, design, values, days, FINE, on=values[hub.columns["on"]].round())
    except Infeasible:
        _solve_days(hub, design, values, days, FINE)
    for effort in (FINE, FINEST, UTMOST):
        size, excess = _excess(hub, _outcome(hub, design, values), least)
        if len(days := np.flatnonzero(excess > MAX_REGRET * np.maximum(size, 1.0))):
            least[days] = _solve_days(hub, design, values, days, effort, optimistic=True)
            _solve_days(hub, design, values, days, effort)
    outcome = _outcome(hub, design, values)
    return outcome, _regrets(hub, outcome, least)


def respond(hub: Hub, design: Design, limits: Peaks = UNLIMITED, effort: Effort = QUICK) -> Outcome:
    system, values = hub.system, np.zeros(hub.size)
    if system.settings.game.operation == "follow_load":
        return system.outcome(design, follow_load(system, design), limits)
    _solve_days(hub, design, values, np.arange(len(system.weight)), effort, limits)
    return _outcome(hub, design, values, limits)


def _outcome(hub: Hub, design: Design, values: np.ndarray, limits: Peaks = UNLIMITED) -> Outcome:
    on, engine, chiller, level, shift = (values[hub.columns[name]] for name in ("on", *Schedule._fields))
    engine = on.round() * engine.clip(hub.system.settings.plant.engine.min_load * design.engine, design.engine)
    return hub.system.outcome(design, Schedule(engine, chiller.clip(0), level.clip(0), shift), limits)


def regrets(hub: Hub, outcome: Outcome, effort: Effort = FINE) -> np.ndarray:
    """Each day again, with a fuel curve below the exact one. So no schedule on the exact curve does better."""
    days = np.arange(len(hub.system.weight))
    if hub.system.settings.game.operation == "follow_load":
        return np.full(len(days), np.nan)
    return _regrets(hub, outcome, _solve_days(hub, outcome.design, np.zeros(hub.size), days, effort, optimistic=True))


def _regrets(hub: Hub, outcome: Outcome, least: np.ndarray) -> np.ndarray:
    return np.array(
        [checked_regret(size, size - excess) for size, excess in np.transpose(_excess(hub, outcome, least))]
    )


def _excess(hub: Hub, outcome: Outcome, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of each day's objective, and how far it is above the least."""
    system, weights = hub.system, hub.system.operator_weights()
    rates = system.blended(weights)
    achieved = np.sum([rates[name] * outcome.flows[name] for name in rates], axis=(0, 2))
    # Sales can bring a day's objective near zero. It then counts as a tenth of the reference.
    own = np.abs(np.sum([weight * outcome.daily[name] for name, weight in weights.items()], axis=0))
    return np.maximum(own, system.reference["cost"] / 10), achieved - least


def _solve_days(
    hub: Hub,
    design: Design,
    values: np.ndarray,
    days: np.ndarray,
    effort: Effort,
    limits: Peaks = UNLIMITED,
    *,
    optimistic: bool = False,
    on: np.ndarray | float = np.nan,
) -> np.ndarray:
    """Put these days' answers into `values`, and return their bounds. `on` fixes the engine's hours."""
    system, settings = hub.system, hub.system.settings
    program = hub.with_fuel_curve(design.engine, design.engine, effort.pieces, optimistic=optimistic)
    program = program.with_rows("the engine is on or off", hub.terms({"running": 1, "on": -design.engine}), 0.0, 0.0)
    given = dict(zip(SIZES, (*design, area_m2(settings.plant.digester, design.biogas)), strict=True))
    if limits == UNLIMITED:
        given |= dict.fromkeys(UNMET, 0.0)
    else:
        given |= {f"{name} size": size for name, size in limits._asdict().items()}
    known = np.full(hub.size, np.nan)
    for name, value in (*given.items(), ("on", on)):
        known[hub.columns[name]] = value
    felt = 0.0 if optimistic else effort.tie_break
    peaks = {f"{name} peak": felt * yearly_rate(settings.plant, name) / 365 for name in Peaks._fields}
    penalties = dict.fromkeys(UNMET, settings.supply.unmet_yuan_per_kwh)
    cost = hub.vector(system.blended(system.operator_weights()) | penalties | peaks)
    free, bounds = np.flatnonzero(np.isnan(known) & np.isin(hub.day, days)), []
    for name, (columns, day) in zip(system.names[days], program.part(free, known).blocks(hub.day[free]), strict=True):
        with located(f"day {name}"):
            found = Highs(day, settings.solver, effort.gap, SMALL_MILP).minimise(cost[free[columns]])
        values[free[columns]] = found.values
        bounds.append(found.bound)
    return np.array(bounds)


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
