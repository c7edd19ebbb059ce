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

from equigrid.plant.digester import area_m2, volume_m3
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.search.best_first import OpenNodes
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import PEAKS, UNMET, Design, yearly_rate
from equigrid.studies.biogas_design.method.hub import Hub

PIECES = 6


class Box(NamedTuple):
    """All designs whose sizes lie between those of these two."""

    low: Design
    high: Design

    def split(self, **size: float) -> list["Box"]:
        return [Box(self.low, self.high._replace(**size)), Box(self.low._replace(**size), self.high)]


class RelaxedBox(NamedTuple):
    box: Box
    bound: float
    design: Design
    surface_error: float
    efficiency_error: float
    """Each error is roughly what that curve's best case has taken off the bound."""


def bounds(hub: Hub) -> Iterator[tuple[float, Design]]:
    """Ever higher bounds on all designs, each with its design."""
    game = hub.settings.game
    cost = _owners_cost(hub)
    waiting = OpenNodes[RelaxedBox]()
    boxes = [Box(hub.system.smallest, hub.system.largest)]
    for solved in range(1, game.max_nodes + 1, 2):
        for box in boxes:
            relaxed = _relax(hub, cost, box)
            waiting.add(relaxed.bound, relaxed)
        _, lowest = waiting.pop()
        yield lowest.bound, _for_the_operator(lowest.design, hub.system.largest)
        is_close = lowest.surface_error + lowest.efficiency_error <= game.tolerance / 10 * abs(lowest.bound)
        if is_close or solved + 2 > game.max_nodes:
            return
        boxes = _split(lowest)


def _for_the_operator(planned: Design, largest: Design) -> Design:
    """It has no boiler or absorber if the planner builds none. Otherwise the operator may use all that it wants."""
    limits = {}
    for name in PEAKS:
        is_built = getattr(planned, name) > 1e-6
        limits[name] = getattr(largest, name) if is_built else 0.0
    return planned._replace(**limits)


def _split(relaxed: RelaxedBox) -> list[Box]:
    """The surface is exact at both ends of a range, but the efficiency only at the upper one."""
    if relaxed.surface_error >= relaxed.efficiency_error:
        return relaxed.box.split(biogas=relaxed.design.biogas)
    return relaxed.box.split(engine=(2 * relaxed.design.engine + relaxed.box.high.engine) / 3)


def _relax(hub: Hub, cost: np.ndarray, box: Box) -> RelaxedBox:
    # This brings the objective's coefficients to a size that suits the solver.
    scale = hub.system.reference["cost"].mean() * 10
    found = LiveSolver(_planners_program(hub, box), hub.settings.solver).minimise(cost * scale)
    sizes = np.array([hub.read(found.values, f"{name} size") for name in Design._fields])
    design = Design(*sizes.clip(box.low, box.high).tolist())

    # The heat and the fuel that were left out, at the price of gas.
    gas_price = cost[hub.columns["gas"]]
    digester = hub.settings.plant.digester
    missing_area = area_m2(digester, design.biogas) - hub.read(found.values, "digester area")
    missing_heat = digester.loss_kw_per_m2_c * hub.system.digester_degrees * missing_area
    real_efficiency = physics.rated_efficiency(hub.settings, design.engine)
    best_efficiency = physics.rated_efficiency(hub.settings, box.high.engine)
    missing_share = 1 - real_efficiency / best_efficiency if best_efficiency else 0.0
    missing_fuel = hub.read(found.values, "engine fuel") * missing_share
    return RelaxedBox(
        box,
        bound=found.objective / scale,
        design=design,
        surface_error=float((gas_price * missing_heat).sum()),
        efficiency_error=float((gas_price * missing_fuel).sum()),
    )


def _planners_program(hub: Hub, box: Box) -> Program:
    """The digester's area is at least that on the straight line between the two ends of its range."""
    low, high = box
    program = hub.with_fuel_curve(low.engine, high.engine, PIECES, optimistic=True).relaxed()

    least_area = area_m2(hub.settings.plant.digester, low.biogas)
    most_area = area_m2(hub.settings.plant.digester, high.biogas)
    slope = (most_area - least_area) / max(high.biogas - low.biogas, 1e-9)
    secant = hub.terms({"digester area": 1.0, "biogas size": -slope})
    program = program.with_rows("the digester's surface", secant, least_area - slope * low.biogas, np.inf)

    lower = program.lower.copy()
    upper = program.upper.copy()
    hub.write(lower, {f"{name} size": size for name, size in low._asdict().items()})
    hub.write(upper, {f"{name} size": size for name, size in high._asdict().items()})
    hub.write(upper, dict.fromkeys(hub.system.always_met(hub.system.largest), 0.0))
    return replace(program, lower=lower, upper=upper)


def _owners_cost(hub: Hub) -> np.ndarray:
    """The coefficients of the owner's objective (Eq. 28)."""
    system = hub.system
    plant = hub.settings.plant
    weights = system.owner_weights()
    running = system.blended({measure: weight * system.weight for measure, weight in weights.items()})

    yearly = {f"{name} size": yearly_rate(plant, name) for name in Design._fields if name != "biogas"}
    feedstock = system.weight.sum() * physics.feedstock_yuan_per_m3(plant.digester)
    yearly["biogas size"] = yearly_rate(plant, "digester") * volume_m3(plant.digester, 1.0) + feedstock
    penalties = dict.fromkeys(UNMET, hub.settings.supply.unmet_yuan_per_kwh * system.weight[:, None])
    return hub.costs(running) + weights["cost"] * hub.costs(yearly | penalties)
