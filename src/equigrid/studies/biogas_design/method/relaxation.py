"""A bound on the owner's objective, and the designs at which it would be reached.

One planner chooses sizes and schedules together, with an engine that may run in part. No operator can do
better for the owner. That is an LP, but for two curves: the engine's efficiency rises with its size, and the
digester's surface is concave in its yield. Each is replaced by its best case over a range of sizes, and the
range with the lowest bound is split where that errs most.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from equigrid.plant.digester import area_m2, heat_rates, volume_m3
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.search.best_first import OpenNodes
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import PEAKS, UNMET, Design, yearly_rate
from equigrid.studies.biogas_design.method.model import Hub

PIECES = 6
BIOGAS, ENGINE = 0, 1


class Range(NamedTuple):
    bound: float
    low: np.ndarray
    high: np.ndarray
    design: Design
    errors: tuple[float, float]
    """Roughly what each curve's best case has taken off the bound."""


def bounds(hub: Hub) -> Iterator[tuple[float, Design]]:
    """Ever higher bounds on all designs, each with its design.

    That has no boiler or absorber if the planner builds none. Otherwise the operator may use all that it wants.
    """
    game = hub.system.settings.game
    objective = _owner_cost(hub)
    waiting, boxes = OpenNodes[Range](), [(np.array(hub.system.smallest), np.array(hub.system.largest))]
    for solved in range(1, game.max_nodes + 1, 2):
        for each in (_relaxed(hub, objective, *box) for box in boxes):
            waiting.add(each.bound, each)
        _, lowest = waiting.pop()
        most = {
            name: getattr(hub.system.largest, name) if getattr(lowest.design, name) > 1e-6 else 0.0 for name in PEAKS
        }
        yield lowest.bound, lowest.design._replace(**most)
        if sum(lowest.errors) <= game.tolerance / 10 * abs(lowest.bound) or solved + 2 > game.max_nodes:
            return
        axis = int(np.argmax(lowest.errors))
        # The surface is exact at both ends of a range, but the efficiency only at the upper one.
        at = lowest.design[axis] if axis == BIOGAS else (2 * lowest.design[axis] + lowest.high[axis]) / 3
        boxes = [(lowest.low, _moved(lowest.high, axis, at)), (_moved(lowest.low, axis, at), lowest.high)]


def _moved(corner: np.ndarray, axis: int, value: float) -> np.ndarray:
    return np.where(np.arange(len(corner)) == axis, value, corner)


def _relaxed(hub: Hub, objective: tuple[np.ndarray, float], low: np.ndarray, high: np.ndarray) -> Range:
    settings, digester = hub.system.settings, hub.system.settings.plant.digester
    least, most = (area_m2(digester, end[BIOGAS]) for end in (low, high))
    slope = (most - least) / max(high[BIOGAS] - low[BIOGAS], 1e-9)
    program = hub.with_fuel_curve(low[ENGINE], high[ENGINE], PIECES, optimistic=True).relaxed()
    secant = hub.terms({"digester area": 1.0, "biogas size": -slope})
    program = program.with_rows("the digester's surface", secant, least - slope * low[BIOGAS], np.inf)
    sizes = [int(hub.columns[f"{name} size"]) for name in Design._fields]
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[sizes], upper[sizes] = low, high
    for name in hub.system.always_met(hub.system.largest):
        upper[hub.columns[name]] = 0.0
    cost, scale = objective
    found = LiveSolver(replace(program, lower=lower, upper=upper), settings.solver).minimise(cost * scale)
    design = Design(*found.values[sizes].clip(low, high).tolist())
    return Range(found.objective / scale, low, high, design, _errors(hub, found.values, design, high, cost))


def _owner_cost(hub: Hub) -> tuple[np.ndarray, float]:
    """The objective's coefficients, and a factor that brings them to a size that suits the solver."""
    system, plant, weights = hub.system, hub.system.settings.plant, hub.system.owner_weights()
    rates = {f"{name} size": yearly_rate(plant, name) for name in Design._fields[1:]}
    feedstock = system.weight.sum() * physics.feedstock_yuan_per_m3(plant.digester)
    rates["biogas size"] = yearly_rate(plant, "digester") * volume_m3(plant.digester, 1.0) + feedstock
    running = system.blended({measure: weight * system.weight for measure, weight in weights.items()})
    penalties = dict.fromkeys(UNMET, system.settings.supply.unmet_yuan_per_kwh * system.weight[:, None])
    scale = system.reference["cost"].mean() * 10
    return hub.vector(running) + weights["cost"] * hub.vector(rates | penalties), scale


def _errors(hub: Hub, values: np.ndarray, design: Design, high: np.ndarray, cost: np.ndarray) -> tuple[float, float]:
    """The heat and the fuel that were left out, at the price of gas."""
    settings, digester, price = hub.system.settings, hub.system.settings.plant.digester, cost[hub.columns["gas"]]
    area = area_m2(digester, design.biogas) - values[hub.columns["digester area"]]
    real, best = (physics.rated_efficiency(settings, size) for size in (design.engine, high[ENGINE]))
    fuel = values[hub.columns["engine fuel"]] * (1 - real / best if best else 0.0)
    return float((price * heat_rates(digester, hub.system.air)[1] * area).sum()), float((price * fuel).sum())
