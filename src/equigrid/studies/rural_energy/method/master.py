"""A bound on the supplier's fitness, and the prices at which it would be reached.

The supplier chooses prices and, as if it could, the followers' schedules too. But a schedule may cost its
follower no more than any answer already seen would at those prices, which is linear in them. Each product
of a price and a load lies within its McCormick envelope. That is exact for a load that is on or off, and for
any price at an end of its band, where most of them end up.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.solver.problem import Problem, Quadratic, selector
from equigrid.studies.rural_energy.method.followers import Answer
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market


class Master:
    def __init__(self, market: Market) -> None:
        self._market, day, bands = market, market.day, market.bands
        self._problem = problem = Problem(day.program, Quadratic())
        self._prices = problem.add_columns(bands.lower, bands.upper)
        problem.add_rows(
            sparse.csr_array(sparse.kron(np.eye(3), np.ones(24)) @ selector(self._prices, problem.size)),
            -np.inf,
            bands.max_total,
        )
        self._paid = {name: self._product(name) for name in FLEXIBLE}
        self._gain = np.zeros(problem.size)
        self._gain[: len(day.cost)] = -market.profit_weight * day.cost * (day.owner == "supplier")
        self._gain[self._prices] = sum(market.bill_weight[payer] * load for payer, load in market.fixed.items())
        for name, (_, payer, _) in FLEXIBLE.items():
            self._gain[self._paid[name]] = market.bill_weight[payer]
        for name, process in market.shiftable.items():
            self.learn(name, [(option, 0.0) for option in process.options])

    def _product(self, name: str) -> np.ndarray:
        """Columns for what this load pays in each hour."""
        problem, tariff, loads = self._problem, FLEXIBLE[name][0], self._market.day.hours[name]
        most = problem.program.with_limits_as_bounds().upper[loads]
        low, high = self._market.bands.lower[tariff], self._market.bands.upper[tariff]
        columns = problem.add_columns(np.zeros(24))
        paid, load, price = (selector(each, problem.size) for each in (columns, loads, self._prices[tariff]))
        at_low, at_high = (paid - sparse.diags_array(end) @ load for end in (low, high))
        full = sparse.diags_array(most) @ price
        problem.add_rows(at_low, 0.0, np.inf)
        problem.add_rows(at_high, -np.inf, 0.0)
        problem.add_rows(at_high - full, -most * high, np.inf)
        problem.add_rows(at_low - full, -np.inf, -most * low)
        return columns

    def learn(self, name: str, answers: list[Answer]) -> None:
        """What the follower pays, plus its other costs, is at most what these answers would cost it."""
        day, (tariff, _, owner) = self._market.day, FLEXIBLE[name]
        answers = list({load.round(6).tobytes(): (load, cost) for load, cost in answers}.values())
        rows = np.zeros((len(answers), self._problem.size))
        rows[:, : len(day.cost)], rows[:, self._paid[name]] = day.cost * (day.owner == owner), 1.0
        rows[:, self._prices[tariff]] = [-load for load, _ in answers]
        self._problem.add_rows(sparse.csr_array(rows), -np.inf, np.array([cost for _, cost in answers]) + 1e-6)

    def solve(self, within: float) -> tuple[float, np.ndarray, dict[str, Answer]]:
        """The bound to `within` yuan, its prices, and the answers that it hopes for."""
        market = self._market
        found = LiveSolver(
            self._problem.program, market.settings.solver, 0.0, replace(SMALL_MILP, absolute_gap=within)
        ).minimise(-self._gain)
        day, hoped = market.day, {}
        for name, (_, _, owner) in FLEXIBLE.items():
            hoped[name] = (
                found.values[day.hours[name]],
                float(found.values[: len(day.cost)] @ (day.cost * (day.owner == owner))),
            )
        hoped["transferable"] = (load := hoped["transferable"][0]), market.household.discomfort(load)
        return market.constant - found.bound, market.bands.repaired(found.values[self._prices]), hoped
