"""The paper's operator: sequential quadratic programming on the exact curves, over Eq. 48's variables.

SQP needs smooth functions, so the kinks between buying and selling are rounded while it searches. It knows no
on and off, so it runs twice: freely, and then with each hour off or above the minimum load. It finds a local
optimum at best.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from equigrid.plant.engine import relative_fuel, relative_fuel_slope
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import Design, Model, Schedule

# Both are shares of the day's mean load.
ROUNDING, UNIT = 0.005, 0.05


def schedule_by_sqp(system: Model, design: Design) -> Schedule:
    rates = system.blended(system.operator_weights())
    heat = system.given["heat"] + system.digester_kw(design)
    days = [
        _Day(system, design, day, heat[day], {name: rate[day] for name, rate in rates.items()}).solve()
        for day in range(len(system.weight))
    ]
    return Schedule(*np.stack(days, axis=1))


@dataclass
class _Day:
    system: Model
    design: Design
    day: int
    heat: np.ndarray
    rates: dict[str, np.ndarray]

    def __post_init__(self) -> None:
        self._settings, self._cooling = self.system.settings, self.system.given["cooling"][self.day]
        self._size = float((self.system.given["load"][self.day] + self.heat + self._cooling).mean())
        self._net_load = self.system.net_load(self.design)[self.day]
        self._budget = self.system.engine_budget_kwh(self.design)
        self._efficiency = physics.rated_efficiency(self._settings, self.design.engine) or 1.0

    def solve(self) -> np.ndarray:
        size, shift, ones = self.design.engine, self.system.shiftable[self.day], np.ones(24)
        upper = np.array([size * ones, self._cooling.clip(max=self.design.chiller), self.design.store * ones, shift])
        lower = np.array([0 * ones, (self._cooling - self.design.absorber).clip(0, upper[1]), 0 * ones, -shift])
        plan = self._descend((upper * [[0.7], [0.5], [0], [0]]).clip(lower), lower, upper)
        least = self._settings.plant.engine.min_load * size
        lower[0] = least * (plan[0] > least / 2)
        for hour in plan[0].argsort():
            if self._fuel(lower[0])[0].sum() > self._budget:
                lower[0, hour] = 0.0
        upper[0] = size * (lower[0] > 0)
        return self._repaired(self._descend(plan.clip(lower, upper), lower, upper), lower, upper)

    def _descend(self, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        free, unit, plan = upper > lower, UNIT * self._size, start.copy()
        row = np.indices(plan.shape)[0][free]

        def at(x: np.ndarray) -> np.ndarray:
            plan[free] = x * unit
            return plan

        def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self.objective(at(x))
            return value, slope[free] * unit

        def fuel_slope(x: np.ndarray) -> np.ndarray:
            return -unit * np.broadcast_to(self._fuel(at(x)[0])[1], plan.shape)[free] * (row == 0)

        rules = []
        if (row == 3).any():
            rules.append({"type": "eq", "fun": lambda x: x @ (row == 3), "jac": lambda _: 1.0 * (row == 3)})
        if (row == 0).any() and np.isfinite(self._budget):
            rules.append(
                {"type": "ineq", "fun": lambda x: self._budget - self._fuel(at(x)[0])[0].sum(), "jac": fuel_slope}
            )
        if not free.any():
            return plan
        limits, options = (
            Bounds(lower[free] / unit, upper[free] / unit),
            {"maxiter": self._settings.game.genetic.sqp_steps, "ftol": 1e-3},
        )
        found = minimize(
            objective, start[free] / unit, jac=True, method="SLSQP", bounds=limits, constraints=rules, options=options
        )
        return at(found.x).clip(lower, upper)

    def _repaired(self, plan: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """SQP may stop outside its constraints. Fuel is convex, so a step towards the minimum load meets the yield."""
        least, burnt = (self._fuel(output)[0].sum() for output in (lower[0], plan[0]))
        if burnt > self._budget:
            plan[0] = lower[0] + (plan[0] - lower[0]) * (self._budget - least) / (burnt - least)
        if abs(plan[3].sum()) > 1e-7:
            room = plan[3] - (lower[3] if plan[3].sum() > 0 else upper[3])
            plan[3] -= room * plan[3].sum() / room.sum()
        return plan

    def _fuel(self, output: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        load = output / (self.design.engine or 1.0)
        fuel, slope = self.design.engine * relative_fuel(load), relative_fuel_slope(load)
        return fuel / self._efficiency, slope / self._efficiency

    def _positive(self, value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        root = np.hypot(value, ROUNDING * self._size)
        return (value + root) / 2, (1 + value / root) / 2

    def objective(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        """With its gradient."""
        (engine, chiller, level, shift), plant, rates = plan, self._settings.plant, self.rates
        fuel, fuel_slope = self._fuel(engine)
        recovery, kept = plant.engine.heat_recovery, plant.store.retention_per_h
        grid = self._net_load + shift + chiller / plant.chiller.efficiency - engine
        lacking = self.heat + (self._cooling - chiller) / plant.absorber.efficiency - recovery * (fuel - engine)
        (bought, buying), (boiler, firing) = (
            self._positive(grid),
            self._positive(lacking + level - kept * np.roll(level, 1)),
        )
        burnt = (fuel + boiler / plant.boiler.efficiency).sum()
        gas, short = self._positive(burnt - self.system.biogas_kwh(self.design))
        spread, dearer = rates["purchase"] + rates["sale"], rates["gas"][0] - rates["biogas"][0]
        value = spread @ bought - rates["sale"] @ grid + rates["biogas"][0] * burnt + dearer * gas
        power_price, fuel_price = spread * buying - rates["sale"], rates["biogas"][0] + dearer * short
        heat_price = fuel_price * firing / plant.boiler.efficiency
        slopes = [
            fuel_price * fuel_slope - power_price - heat_price * recovery * (fuel_slope - 1),
            power_price / plant.chiller.efficiency - heat_price / plant.absorber.efficiency,
            heat_price - kept * np.roll(heat_price, -1),
            power_price,
        ]
        return float(value), np.array(slopes)
