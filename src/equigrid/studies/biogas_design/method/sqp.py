"""The paper's operator: sequential quadratic programming on the exact curves, over Eq. 48's variables.

SQP needs smooth functions, so the kinks between buying and selling are rounded while it searches. It knows no
on and off, so it runs twice: freely, and then with each hour off or above the minimum load. It finds a local
optimum at best.
"""

import numpy as np
from scipy.optimize import Bounds, minimize

from equigrid.plant.engine import relative_fuel, relative_fuel_slope
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import Design, ExactSystem, Schedule

# Both are shares of the day's mean load: the width over which a kink is rounded, and the solver's unit of power.
ROUNDING = 0.005
UNIT = 0.05
# The rows of a day's plan, each of which has 24 hours.
ENGINE, CHILLER, LEVEL, SHIFT = range(4)


def schedule_by_sqp(system: ExactSystem, design: Design) -> Schedule:
    rates = system.blended(system.operator_weights())
    heat = system.loads["heat"] + system.digester_kw(design)
    plans = []
    for day in range(len(system.weight)):
        rates_of_day = {name: rate[day] for name, rate in rates.items()}
        plans.append(SmoothDay(system, design, day, heat[day], rates_of_day).solve())
    return Schedule(*np.stack(plans, axis=1))


class SmoothDay:
    """The operator's problem on one day. `heat` is the load with the digester's, in kW."""

    def __init__(
        self, system: ExactSystem, design: Design, day: int, heat: np.ndarray, rates: dict[str, np.ndarray]
    ) -> None:
        self._system = system
        self._settings = system.settings
        self._design = design
        self._heat = heat
        self._rates = rates
        self._cooling = system.loads["cooling"][day]
        self._shiftable = system.shiftable[day]
        self._mean_load = float((system.loads["load"][day] + heat + self._cooling).mean())
        self._net_load = system.net_load(design)[day]
        self._fuel_budget = system.engine_budget_kwh(design)
        self._efficiency = physics.rated_efficiency(self._settings, design.engine) or 1.0

    def solve(self) -> np.ndarray:
        design = self._design
        lower = np.zeros((4, 24))
        upper = np.zeros((4, 24))
        upper[ENGINE] = design.engine
        upper[CHILLER] = self._cooling.clip(max=design.chiller)
        lower[CHILLER] = (self._cooling - design.absorber).clip(0, upper[CHILLER])
        upper[LEVEL] = design.store
        upper[SHIFT] = self._shiftable
        lower[SHIFT] = -self._shiftable

        start = np.zeros((4, 24))
        start[ENGINE] = 0.7 * upper[ENGINE]
        start[CHILLER] = 0.5 * upper[CHILLER]
        plan = self._descend(start.clip(lower), lower, upper)

        lower[ENGINE] = self._least_output(plan[ENGINE])
        upper[ENGINE] = np.where(lower[ENGINE] > 0, design.engine, 0.0)
        plan = self._descend(plan.clip(lower, upper), lower, upper)
        return self._repaired(plan, lower, upper)

    def _least_output(self, free_output: np.ndarray) -> np.ndarray:
        """The minimum load in the hours in which the engine is to run, as far as the biogas lasts, and else zero."""
        min_kw = self._settings.plant.engine.min_load * self._design.engine
        least = np.where(free_output > min_kw / 2, min_kw, 0.0)
        for hour in free_output.argsort():
            if self._fuel(least).sum() > self._fuel_budget:
                least[hour] = 0.0
        return least

    def _descend(self, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The solver's `x` holds the entries of the plan that are free to move."""
        free = upper > lower
        plan = start.copy()
        if not free.any():
            return plan
        unit = UNIT * self._mean_load
        row = np.indices(plan.shape)[0][free]
        is_engine = row == ENGINE
        is_shift = row == SHIFT

        def plan_at(x: np.ndarray) -> np.ndarray:
            plan[free] = x * unit
            return plan

        def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.objective(plan_at(x))
            return value, gradient[free] * unit

        def fuel_left(x: np.ndarray) -> float:
            return self._fuel_budget - self._fuel(plan_at(x)[ENGINE]).sum()

        def fuel_left_gradient(x: np.ndarray) -> np.ndarray:
            slope = np.broadcast_to(self._fuel_slope(plan_at(x)[ENGINE]), plan.shape)
            return -unit * slope[free] * is_engine

        constraints = []
        if is_shift.any():
            constraints.append({"type": "eq", "fun": lambda x: x @ is_shift, "jac": lambda _: 1.0 * is_shift})
        if is_engine.any() and np.isfinite(self._fuel_budget):
            constraints.append({"type": "ineq", "fun": fuel_left, "jac": fuel_left_gradient})
        found = minimize(
            objective,
            start[free] / unit,
            jac=True,
            method="SLSQP",
            bounds=Bounds(lower[free] / unit, upper[free] / unit),
            constraints=constraints,
            options={"maxiter": self._settings.game.genetic.sqp_steps, "ftol": 1e-3},
        )
        return plan_at(found.x).clip(lower, upper)

    def _repaired(self, plan: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """SQP may stop outside its constraints. Fuel is convex, so a step towards the minimum load meets the yield."""
        least = self._fuel(lower[ENGINE]).sum()
        burnt = self._fuel(plan[ENGINE]).sum()
        if burnt > self._fuel_budget:
            above_minimum = plan[ENGINE] - lower[ENGINE]
            plan[ENGINE] = lower[ENGINE] + above_minimum * (self._fuel_budget - least) / (burnt - least)
        not_made_up = plan[SHIFT].sum()
        if abs(not_made_up) > 1e-7:
            limit = lower[SHIFT] if not_made_up > 0 else upper[SHIFT]
            room = plan[SHIFT] - limit
            plan[SHIFT] -= room * not_made_up / room.sum()
        return plan

    def _fuel(self, output: np.ndarray) -> np.ndarray:
        size = self._design.engine
        return size * relative_fuel(output / (size or 1.0)) / self._efficiency

    def _fuel_slope(self, output: np.ndarray) -> np.ndarray:
        return relative_fuel_slope(output / (self._design.engine or 1.0)) / self._efficiency

    def _positive_part(self, value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """max(value, 0) with its kink rounded, and its slope."""
        root = np.hypot(value, ROUNDING * self._mean_load)
        return (value + root) / 2, (1 + value / root) / 2

    def objective(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        """The day's weighted cost in yuan, and its gradient."""
        engine, chiller, level, shift = plan
        plant = self._settings.plant
        heat_store = self._system.heat_store
        recovery = plant.engine.heat_recovery
        fuel = self._fuel(engine)

        from_grid = self._net_load + shift + chiller / plant.chiller.efficiency - engine
        bought, bought_slope = self._positive_part(from_grid)
        lacking_heat = self._heat + (self._cooling - chiller) / plant.absorber.efficiency - recovery * (fuel - engine)
        boiler, boiler_slope = self._positive_part(lacking_heat + level - heat_store.retention * np.roll(level, 1))
        burnt = (fuel + boiler / plant.boiler.efficiency).sum()
        gas, gas_slope = self._positive_part(burnt - self._system.biogas_kwh(self._design))

        # The rate of a sale is negative. Those of the fuels are the same all day.
        sale_rate = self._rates["sale"]
        biogas_rate = self._rates["biogas"][0]
        purchase_premium = self._rates["purchase"] + sale_rate
        gas_premium = self._rates["gas"][0] - biogas_rate
        value = purchase_premium @ bought - sale_rate @ from_grid + biogas_rate * burnt + gas_premium * gas

        power_price = purchase_premium * bought_slope - sale_rate
        fuel_price = biogas_rate + gas_premium * gas_slope
        heat_price = fuel_price * boiler_slope / plant.boiler.efficiency
        fuel_slope = self._fuel_slope(engine)
        gradient = np.empty_like(plan)
        gradient[ENGINE] = fuel_price * fuel_slope - power_price - heat_price * recovery * (fuel_slope - 1)
        gradient[CHILLER] = power_price / plant.chiller.efficiency - heat_price / plant.absorber.efficiency
        gradient[LEVEL] = heat_price - heat_store.retention * np.roll(heat_price, -1)
        gradient[SHIFT] = power_price
        return float(value), gradient
