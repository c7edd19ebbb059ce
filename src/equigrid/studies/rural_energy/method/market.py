"""One day's market: what everyone does and pays at a price vector. Every method is judged by this code."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equigrid.solver.live_lp import LiveLp
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.rural_energy.method.followers import Answer, Heating, Household, Shiftable
from equigrid.studies.rural_energy.method.tariffs import HEAT, INDUSTRIAL, PRICE_COUNT, PURCHASES, RESIDENTIAL
from equigrid.studies.rural_energy.method.village_model import Day
from equigrid.studies.rural_energy.settings import VillageSettings


class FlexibleLoad(NamedTuple):
    tariff: slice
    """Where its prices are among the day's."""
    payer: str
    cost_owner: str | None = None
    """The owner, in the network, of the other costs that come with it."""


FLEXIBLE = {
    "crushing": FlexibleLoad(INDUSTRIAL, "plant"),
    "separation": FlexibleLoad(INDUSTRIAL, "plant"),
    "process heat": FlexibleLoad(HEAT, "plant", "heating"),
    "transferable": FlexibleLoad(RESIDENTIAL, "user", "user"),
}


class FitnessWeights(NamedTuple):
    """Eq. 59, rearranged: fitness = the sum of each bill x its weight - cost x the supplier's cost + constant."""

    cost: float
    bills: dict[str, float]
    constant: float


@dataclass(frozen=True)
class Settlement:
    """One day at one set of prices. Money is in yuan."""

    prices: np.ndarray
    answers: dict[str, Answer]
    supply_cost: float
    bills: dict[str, float]
    """What the plant and the user pay the supplier."""
    fitness: float
    scale: float
    """What a gap in fitness is relative to: the supplier's profit with its weight, or the fitness if larger.

    Eq. 59 takes the bills from the profit, which can leave nearly nothing to divide by.
    """

    @property
    def heating_cost(self) -> float:
        return self.answers["process heat"].other_cost

    @property
    def discomfort(self) -> float:
        return self.answers["transferable"].other_cost

    def gap(self, bound: float) -> float:
        return float(np.maximum(bound - self.fitness, 0.0)) / self.scale


class Market:
    def __init__(self, day: Day, settings: VillageSettings) -> None:
        self.day = day
        self.settings = settings
        self.bands = day.bands
        self.weights = _fitness_weights(settings)

        self.shiftable = {name: Shiftable(settings.plant, name) for name in ("crushing", "separation")}
        self._heating = Heating(day, settings.plant, settings.solver)
        self._household = Household(settings.user)
        self._followers: dict[str, Shiftable | Heating | Household] = {
            **self.shiftable,
            "process heat": self._heating,
            "transferable": self._household,
        }
        self.fixed_loads = {"plant": np.zeros(PRICE_COUNT), "user": np.zeros(PRICE_COUNT)}
        """What each payer buys at each of the day's prices, whatever they are."""
        self.fixed_loads["plant"][INDUSTRIAL] = day.loads["stirring"]
        self.fixed_loads["user"][RESIDENTIAL] = day.loads["fixed load"]
        self.fixed_loads["user"][HEAT] = day.loads["user heat"]

        # Where gas can run short, the supplier's dispatch depends on the plant's boiler too.
        self._shares_gas = settings.gas_can_run_short
        given = [*PURCHASES, "boiler"] if self._shares_gas else list(PURCHASES)
        self.supplier = SupplierDispatch(day, settings, given)

    def fitness_from_fixed_loads(self) -> np.ndarray:
        """What the fitness gains by them when each price rises by 1."""
        weighted = [self.weights.bills[payer] * load for payer, load in self.fixed_loads.items()]
        return np.sum(weighted, axis=0)

    def evaluate(self, prices: np.ndarray) -> Settlement:
        answers = {name: self._followers[name].answer(prices[each.tariff]) for name, each in FLEXIBLE.items()}
        if self._shares_gas:
            answers["boiler"] = Answer(self._heating.boiler_kw)
        return self.settle(prices, answers)

    def fitness(self, prices: np.ndarray) -> float:
        return self.evaluate(prices).fitness

    def answers_in(self, values: np.ndarray) -> dict[str, Answer]:
        """What the followers do in a solution of the whole day's program."""
        hours = self.day.hours
        answers = {
            name: Answer(values[hours[name]], float(values @ self.day.cost_to(each.cost_owner)))
            for name, each in FLEXIBLE.items()
        }
        # The program has only tangents to the user's discomfort.
        answers["transferable"] = self._household.drawing(values[hours["transferable"]])
        if self._shares_gas:
            answers["boiler"] = Answer(values[hours["boiler"]])
        return answers

    def settle(self, prices: np.ndarray, answers: dict[str, Answer]) -> Settlement:
        bills = {payer: float(load @ prices) for payer, load in self.fixed_loads.items()}
        for name, each in FLEXIBLE.items():
            bills[each.payer] += float(answers[name].load @ prices[each.tariff])
        supply_cost = self.supplier.least_cost(self._given_flows(answers))

        weights = self.weights
        weighted_bills = sum(weights.bills[payer] * bill for payer, bill in bills.items())
        fitness = weighted_bills - weights.cost * supply_cost + weights.constant
        profit = sum(bills.values()) - supply_cost
        scale = max(abs(fitness), weights.cost * abs(profit), 1.0)
        return Settlement(prices, answers, supply_cost, bills, fitness, scale)

    def _given_flows(self, answers: dict[str, Answer]) -> np.ndarray:
        """In the order that the supplier's dispatch takes them."""
        industrial = self.fixed_loads["plant"][INDUSTRIAL] + answers["crushing"].load + answers["separation"].load
        residential = self.fixed_loads["user"][RESIDENTIAL] + answers["transferable"].load
        flows = [industrial, residential, answers["process heat"].load]
        if self._shares_gas:
            flows.append(answers["boiler"].load)
        return np.concatenate(flows)


class SupplierDispatch:
    """The supplier's own problem, once the followers have decided the flows that are named in `given`."""

    def __init__(self, day: Day, settings: VillageSettings, given: list[str]) -> None:
        columns, self._program = day.own("supplier", *given)

        def positions(*names: str) -> np.ndarray:
            return np.searchsorted(columns, [day.hours[name] for name in names])

        self._given = positions(*given).ravel()
        self._battery = positions("charge", "discharge")
        self._unserved = positions("power unserved", "heat unserved")
        self._cost = day.cost_to("supplier")[columns]
        self._solver_settings = settings.solver
        self._lp = LiveLp(self._program, self._cost, self._given, settings.solver)
        # Charging and discharging at once only burns energy. That can pay only if there is some to get rid of.
        self._burning_may_pay = (
            settings.supplier.chp.capacity_kw > settings.supplier.grid_kw
            or not settings.supplier.battery.om_yuan_per_kwh
            or day.cost[day.hours["power export"]].max() > 0
        )

    def least_cost(self, given_flows: np.ndarray) -> float:
        """The LP's, unless that runs the battery both ways at once. Then the MILP's."""
        cost = self._lp.solve(given_flows)
        if not (self._burning_may_pay and self._last_ran_both_ways()):
            return cost
        known = np.full(len(self._cost), np.nan)
        known[self._given] = given_flows
        free = np.flatnonzero(np.isnan(known))
        exact = LiveSolver(self._program.part(free, known), self._solver_settings, 0.0, SMALL_MILP)
        return exact.minimise(self._cost[free]).objective

    def last_unserved_kwh(self) -> float:
        values, _ = self._lp.solution()
        return float(values[self._unserved].sum())

    def _last_ran_both_ways(self) -> bool:
        values, _ = self._lp.solution()
        return values[self._battery].min(axis=0).max() > 1e-7


def _fitness_weights(settings: VillageSettings) -> FitnessWeights:
    if settings.game.objective == "profit":
        return FitnessWeights(cost=1.0, bills={"plant": 1.0, "user": 1.0}, constant=0.0)
    weights = settings.game.weights
    bills = {"plant": weights.supplier_profit - weights.plant_bill, "user": weights.supplier_profit - weights.user_bill}
    gas_bill = settings.user.gas_m3_per_day * settings.prices.gas_yuan_per_m3
    return FitnessWeights(cost=weights.supplier_profit, bills=bills, constant=-weights.user_bill * gas_bill)
