"""One day's market: what everyone does and pays at a price vector. Every method is judged by this code."""

from dataclasses import dataclass

import numpy as np

from equigrid.solver.live_lp import LiveLp
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.rural_energy.method.followers import Answer, Heating, Household, Shiftable
from equigrid.studies.rural_energy.method.model import Day
from equigrid.studies.rural_energy.method.tariffs import HEAT, INDUSTRIAL, RESIDENTIAL
from equigrid.studies.rural_energy.settings import Operation

PURCHASES = ("industrial", "residential", "process heat")
# Each load that moves: the tariff it pays, who pays it, and the owner of the costs that come with it.
FLEXIBLE = {
    "crushing": (INDUSTRIAL, "plant", None),
    "separation": (INDUSTRIAL, "plant", None),
    "process heat": (HEAT, "plant", "heating"),
    "transferable": (RESIDENTIAL, "user", "user"),
}


@dataclass(frozen=True)
class Outcome:
    prices: np.ndarray
    answers: dict[str, Answer]
    supply_cost: float
    bills: dict[str, float]
    """What the plant and the user pay the supplier."""
    fitness: float
    size: float
    """What a gap in fitness is relative to: the supplier's profit with its weight, or the fitness if larger.

    Eq. 59 takes the bills from the profit, which can leave nearly nothing to divide by.
    """

    def gap(self, bound: float) -> float:
        return float(np.maximum(bound - self.fitness, 0.0)) / self.size


class Market:
    def __init__(self, day: Day, settings: Operation) -> None:
        self.day, self.settings, self.bands = day, settings, day.bands
        self.heating, self.household = Heating(day, settings.plant, settings.solver), Household(settings.user)
        self.shiftable = {name: Shiftable(settings.plant, name) for name in ("crushing", "separation")}
        self._followers: dict[str, Shiftable | Heating | Household] = dict(self.shiftable)
        self._followers |= {"process heat": self.heating, "transferable": self.household}
        self.fixed = {"plant": np.zeros(72), "user": np.zeros(72)}
        self.fixed["plant"][INDUSTRIAL] = day.loads["stirring"]
        self.fixed["user"][RESIDENTIAL], self.fixed["user"][HEAT] = day.loads["fixed load"], day.loads["user heat"]
        self.profit_weight, self.bill_weight, self.constant = _weights(settings)
        self.also_given = ("boiler",) * settings.gas_can_run_short
        """What the supplier's dispatch depends on, beside the followers' purchases."""
        given = *PURCHASES, *self.also_given
        self._columns, self._program = day.own("supplier", *given)
        self._given = np.searchsorted(self._columns, np.concatenate([day.hours[name] for name in given]))
        self._battery = np.searchsorted(self._columns, [day.hours["charge"], day.hours["discharge"]])
        self._cost = (day.cost * (day.owner == "supplier"))[self._columns]
        self._supplier = LiveLp(self._program, self._cost, self._given, settings.solver)
        # Charging and discharging at once only burns energy. That can pay only if there is some to get rid of.
        self._may_burn = (
            settings.supplier.chp.capacity_kw > settings.supplier.grid_kw
            or not settings.supplier.battery.om_yuan_per_kwh
            or day.cost[day.hours["power export"]].max() > 0
        )

    def evaluate(self, prices: np.ndarray) -> Outcome:
        answers = {name: self._followers[name].answer(prices[FLEXIBLE[name][0]]) for name in FLEXIBLE}
        return self.settle(prices, answers | dict.fromkeys(self.also_given, (self.heating.boiler_kw, 0.0)))

    def fitness(self, prices: np.ndarray) -> float:
        return self.evaluate(prices).fitness

    def settle(self, prices: np.ndarray, answers: dict[str, Answer]) -> Outcome:
        bills = {payer: float(load @ prices) for payer, load in self.fixed.items()}
        for name, (tariff, payer, _) in FLEXIBLE.items():
            bills[payer] += float(answers[name][0] @ prices[tariff])
        cost = self._supply_cost(self.purchases(answers))
        fitness = sum(self.bill_weight[payer] * bill for payer, bill in bills.items()) - self.profit_weight * cost
        size = max(abs(fitness + self.constant), self.profit_weight * abs(sum(bills.values()) - cost), 1.0)
        return Outcome(prices, answers, cost, bills, fitness + self.constant, size)

    def purchases(self, answers: dict[str, Answer]) -> np.ndarray:
        industrial = self.fixed["plant"][INDUSTRIAL] + answers["crushing"][0] + answers["separation"][0]
        residential = self.fixed["user"][RESIDENTIAL] + answers["transferable"][0]
        return np.concatenate(
            [industrial, residential, *(answers[name][0] for name in ("process heat", *self.also_given))]
        )

    def last_unserved_kwh(self) -> float:
        columns = np.searchsorted(self._columns, [self.day.hours[f"{bus} unserved"] for bus in ("power", "heat")])
        return float(self._supplier.solution()[0][columns].sum())

    def _supply_cost(self, purchases: np.ndarray) -> float:
        cost = self._supplier.solve(purchases)
        if self._may_burn and self._supplier.solution()[0][self._battery].min(axis=0).max() > 1e-7:
            known = np.full(len(self._columns), np.nan)
            known[self._given] = purchases
            free = np.flatnonzero(np.isnan(known))
            exact = LiveSolver(self._program.part(free, known), self.settings.solver, 0.0, SMALL_MILP)
            return exact.minimise(self._cost[free]).objective
        return cost


def _weights(settings: Operation) -> tuple[float, dict[str, float], float]:
    """Eq. 59 as weights on the supplier's cost and on each bill, and the part that no price changes."""
    if settings.game.objective == "profit":
        return 1.0, {"plant": 1.0, "user": 1.0}, 0.0
    weights, gas_bill = settings.game.weights, settings.user.gas_m3_per_day * settings.prices.gas_yuan_per_m3
    bills = {"plant": weights.supplier_profit - weights.plant_bill, "user": weights.supplier_profit - weights.user_bill}
    return weights.supplier_profit, bills, -weights.user_bill * gas_bill
