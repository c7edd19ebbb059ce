"""A bound on the supplier's fitness, and the prices at which it would be reached.

The supplier chooses prices and, as if it could, the followers' schedules too. But a schedule may cost its
follower no more than any answer already seen would at those prices, which is linear in them. Each product
of a price and a load lies within its McCormick envelope. That is exact for a load that is on or off, and for
any price at an end of its band, where most of them end up.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.solver.problem import Problem, Quadratic, selector
from equigrid.studies.rural_energy.method.followers import Answer
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market
from equigrid.studies.rural_energy.method.tariffs import TARIFF_TOTALS


class Proposal(NamedTuple):
    bound: float
    """No prices give a higher fitness."""
    prices: np.ndarray
    hoped: dict[str, Answer]
    """What the followers would have to do for the bound to be reached."""


class Master:
    """Its columns are those of the day's program, then the prices, then each flexible load's hourly payments."""

    def __init__(self, market: Market) -> None:
        day = market.day
        self._market = market
        self._day_columns = slice(len(day.cost))
        self._problem = Problem(day.program, Quadratic())
        self._prices = self._problem.add_columns(market.bands.lower, market.bands.upper)
        totals = sparse.csr_array(TARIFF_TOTALS) @ selector(self._prices, self._problem.size)
        self._problem.add_rows(sparse.csr_array(totals), -np.inf, market.bands.max_total)
        self._paid = {name: self._add_payments(name) for name in FLEXIBLE}

        self._fitness = np.zeros(self._problem.size)
        self._fitness[self._day_columns] = -market.weights.cost * day.cost_to("supplier")
        self._fitness[self._prices] = market.fitness_from_fixed_loads()
        for name, each in FLEXIBLE.items():
            self._fitness[self._paid[name]] = market.weights.bills[each.payer]
        for name, process in market.shiftable.items():
            self.learn(name, process.options)

    def _add_payments(self, name: str) -> np.ndarray:
        """Columns for what this load pays in each hour, in yuan.

        With the price between `low` and `high`, and the load between 0 and `most`:

            low x load <= paid <= high x load
            high x load - most x (high - price) <= paid <= low x load + most x (price - low)
        """
        problem = self._problem
        tariff = FLEXIBLE[name].tariff
        loads = self._market.day.hours[name]
        most = problem.program.with_limits_as_bounds().upper[loads]
        low = self._market.bands.lower[tariff]
        high = self._market.bands.upper[tariff]

        columns = problem.add_columns(np.zeros(24))
        paid = selector(columns, problem.size)
        load = selector(loads, problem.size)
        price = selector(self._prices[tariff], problem.size)
        above_low = paid - sparse.diags_array(low) @ load
        above_high = paid - sparse.diags_array(high) @ load
        at_full_load = sparse.diags_array(most) @ price
        problem.add_rows(above_low, 0.0, np.inf)
        problem.add_rows(above_high, -np.inf, 0.0)
        problem.add_rows(above_high - at_full_load, -most * high, np.inf)
        problem.add_rows(above_low - at_full_load, -np.inf, -most * low)
        return columns

    def learn(self, name: str, answers: list[Answer]) -> None:
        """What the follower pays, plus its other costs, is at most what these answers would cost it.

        sum of paid + other costs <= prices @ the answer's load + the answer's other cost    (yuan)
        """
        flexible = FLEXIBLE[name]
        distinct = {answer.key: answer for answer in answers}.values()
        rows = np.zeros((len(distinct), self._problem.size))
        rows[:, self._day_columns] = self._market.day.cost_to(flexible.cost_owner)
        rows[:, self._paid[name]] = 1.0
        rows[:, self._prices[flexible.tariff]] = [-answer.load for answer in distinct]
        other_costs = np.array([answer.other_cost for answer in distinct])
        self._problem.add_rows(sparse.csr_array(rows), -np.inf, other_costs + 1e-6)

    def solve(self, within: float) -> Proposal:
        """To a gap of `within` yuan."""
        market = self._market
        options = replace(SMALL_MILP, absolute_gap=within)
        found = LiveSolver(self._problem.program, market.settings.solver, 0.0, options).minimise(-self._fitness)
        return Proposal(
            bound=market.weights.constant - found.bound,
            prices=market.bands.repaired(found.values[self._prices]),
            hoped=market.answers_in(found.values[self._day_columns]),
        )
