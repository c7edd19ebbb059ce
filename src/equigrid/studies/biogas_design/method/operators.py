"""How a design is run: by the operator's best response (Eq. 40-57), or by case 4's fixed rule."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible, NoEquilibrium, located
from equigrid.games.status import MAX_REGRET, checked_regret
from equigrid.plant.digester import area_m2
from equigrid.plant.engine import relative_fuel, relative_fuel_slope
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver, Solution
from equigrid.solver.problem import selector
from equigrid.solver.program import Program
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import (
    PEAKS,
    UNMET,
    Design,
    Model,
    Outcome,
    Schedule,
    yearly_rate,
)
from equigrid.studies.biogas_design.method.fixed_rule import follow_load
from equigrid.studies.biogas_design.method.model import SIZES, Hub
from equigrid.studies.biogas_design.settings import Operation


class Effort(NamedTuple):
    pieces: int
    """Of the fuel curve."""
    gap: float
    tie_break: float
    """The operator does not pay for its peaks. It feels this share of their cost, so that ties go the owner's way."""


QUICK, FINE, FINEST = Effort(8, 1e-3, 0.01), Effort(32, 1e-4, 0.01), Effort(128, 1e-5, 1e-4)
# A year has days that cost a few yuan, on which even the error of 128 pieces shows.
YEARLY, UTMOST = Effort(16, 2e-4, 0.0), Effort(512, 1e-6, 1e-5)
TANGENT_ROUNDS = 3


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


def respond(hub: Hub, design: Design, effort: Effort = QUICK) -> Outcome:
    system, values = hub.system, np.zeros(hub.size)
    if system.settings.game.operation == "follow_load":
        return system.outcome(design, follow_load(system, design))
    _solve_days(hub, design, values, np.arange(len(system.weight)), effort)
    return _outcome(hub, design, values)


def _outcome(hub: Hub, design: Design, values: np.ndarray) -> Outcome:
    found = {name: values[hub.columns[name]] for name in Schedule._fields if name in hub.columns}
    engine = found["engine"].clip(hub.system.settings.plant.engine.min_load * design.engine, design.engine)
    schedule = Schedule(**{name: each.clip(0) for name, each in found.items()})
    return hub.system.outcome(
        design, schedule._replace(engine=values[hub.columns["on"]].round() * engine, shift=found["shift"])
    )


def regrets(hub: Hub, outcome: Outcome, effort: Effort = FINE) -> np.ndarray:
    """Each day again, with a fuel curve below the exact one. So no schedule on the exact curve does better."""
    days = np.arange(len(hub.system.weight))
    if hub.system.settings.game.operation == "follow_load":
        return np.full(len(days), np.nan)
    return _regrets(hub, outcome, _solve_days(hub, outcome.design, np.zeros(hub.size), days, effort, optimistic=True))


def _regrets(hub: Hub, outcome: Outcome, least: np.ndarray) -> np.ndarray:
    found = np.transpose(_excess(hub, outcome, least))
    return np.array([np.nan if np.isnan(excess) else checked_regret(size, size - excess) for size, excess in found])


def _excess(hub: Hub, outcome: Outcome, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of each day's objective, and how far it is above the least.

    That is NaN where the bound proves too little, because it counts on false heat while the boiler is at its limit.
    """
    system, weights = hub.system, hub.system.operator_weights()
    rates = system.blended(weights) | _penalties(system)
    achieved = np.sum([rates[name] * outcome.flows[name] for name in rates], axis=(0, 2))
    # Sales can bring a day's objective near zero. It then counts as a tenth of the reference.
    own = np.abs(np.sum([weight * outcome.daily[name] for name, weight in weights.items()], axis=0))
    size, excess = np.maximum(own, system.reference["cost"] / 10), achieved - least
    at_limit = (outcome.flows["boiler"].max(axis=1) >= 0.99 * outcome.design.boiler) & (outcome.design.engine > 0)
    return size, np.where(at_limit & (excess > MAX_REGRET * size), np.nan, excess)


def _penalties(system: Model) -> dict[str, float]:
    return dict.fromkeys(UNMET, system.settings.supply.unmet_yuan_per_kwh)


def _solve_days(
    hub: Hub,
    design: Design,
    values: np.ndarray,
    days: np.ndarray,
    effort: Effort,
    *,
    optimistic: bool = False,
    on: np.ndarray | float = np.nan,
) -> np.ndarray:
    """Put these days' answers into `values`, and return their bounds. `on` fixes the engine's hours."""
    system, settings = hub.system, hub.system.settings
    program = hub.with_fuel_curve(design.engine, design.engine, effort.pieces, optimistic=optimistic)
    program = program.with_rows("the engine is on or off", hub.terms({"running": 1, "on": -design.engine}), 0.0, 0.0)
    given = dict(zip(SIZES, (*design.chosen, area_m2(settings.plant.digester, design.biogas)), strict=True))
    given |= {f"{name} size": getattr(design, name) for name in PEAKS if np.isfinite(getattr(design, name))}
    given |= dict.fromkeys(system.always_met(design), 0.0)
    known = np.full(hub.size, np.nan)
    for name, value in (*given.items(), ("on", on)):
        known[hub.columns[name]] = value
    felt = 0.0 if optimistic else effort.tie_break
    peaks = {f"{name} peak": felt * yearly_rate(settings.plant, name) / 365 for name in PEAKS}
    cost = hub.vector(system.blended(system.operator_weights()) | _penalties(system) | peaks)
    free, bounds = np.flatnonzero(np.isnan(known) & np.isin(hub.day, days)), []
    for name, (columns, day) in zip(system.names[days], program.part(free, known).blocks(hub.day[free]), strict=True):
        with located(f"day {name}"):
            found = _least(settings, effort, cost[free[columns]], day)
            values[free[columns]] = found.values
            if not optimistic and np.isfinite(design.boiler) and design.engine:
                _without_false_heat(
                    hub, design, values, free[columns], day, partial(_least, settings, effort, cost[free[columns]])
                )
        bounds.append(found.bound)
    return np.array(bounds)


def _least(settings: Operation, effort: Effort, cost: np.ndarray, day: Program) -> Solution:
    return LiveSolver(day, settings.solver, effort.gap, SMALL_MILP).minimise(cost)


def _without_false_heat(
    hub: Hub,
    design: Design,
    values: np.ndarray,
    columns: np.ndarray,
    day: Program,
    least: Callable[[Program], Solution],
) -> None:
    """With the boiler at its limit, the MILP would burn more than the engine's curve allows, for the sake of its heat.

    Such a day is solved again, counting only on the heat of the curve's tangents at the last loads. That ends at a
    local optimum.
    """
    settings, index = hub.system.settings, hub.day[columns[0]]
    engine, fuel, running = (hub.columns[name][index] for name in ("engine", "engine fuel", "running"))
    excess = values[fuel] - physics.engine_fuel(settings, design.engine, values[engine])
    if excess.max() < 0.02 * design.engine or values[hub.columns["boiler"][index]].max() < design.boiler - 1e-6:
        return
    balance = day.matrix[
        rows := np.flatnonzero(day.matrix[:, np.searchsorted(columns, hub.columns["unmet heat"][index])].sum(axis=1))
    ]
    output, burnt, size = (selector(np.searchsorted(columns, each), len(columns)) for each in (engine, fuel, running))
    efficiency = physics.rated_efficiency(settings, design.engine)
    for _ in range(TANGENT_ROUNDS):
        load = np.where(values[engine] > 1e-6, values[engine] / design.engine, 0.7)
        slope = relative_fuel_slope(load)
        tangent = sparse.diags_array(slope) @ output + sparse.diags_array(relative_fuel(load) - slope * load) @ size
        firm = balance + balance @ burnt.T @ (tangent / efficiency - burnt)
        values[columns] = least(day.with_rows("heat that is sure", firm, day.row_lower[rows], np.inf)).values
