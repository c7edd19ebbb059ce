"""One day of the game: the sender plans, then names the price at which it earns most (Eq. 22, 23 and 25)."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from equigrid.errors import located
from equigrid.games.prices.buyer import MilpBuyer
from equigrid.games.prices.price_search import Effort, Step, best_price
from equigrid.games.status import MAX_REGRET, Status
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.cross_regional.method.market import Contract, margin_range
from equigrid.studies.cross_regional.method.model import CaseModel, Problem
from equigrid.studies.cross_regional.settings import Operation

SAME_PURCHASE_MW = 1.0


@dataclass(frozen=True)
class DayResult:
    status: Status
    contract: Contract
    margin: float
    """The price level less any tariff that the sender pays. NaN without trade."""
    bound: float
    gap: float
    regret: float
    plan_gap: float
    trace: list[Step]


def play_day(model: CaseModel, settings: Operation, day: int) -> DayResult:
    result = _plan_and_price(model, settings, day, settings.market.benchmark_price_yuan_per_mwh)
    return _alternate(model, settings, day, result) if settings.game.method == "alternating" else result


def _alternate(model: CaseModel, settings: Operation, day: int, result: DayResult) -> DayResult:
    """The paper's loop: plan again at the price found, until price and purchases repeat."""
    for _ in range(settings.game.max_rounds - 1):
        if result.status == "no_trade":
            return result
        before, bought = result, model.values[model.line[day]]
        result = _plan_and_price(model, settings, day, before.contract.price(before.margin))
        result = replace(result, trace=before.trace + result.trace)
        same_price = abs(result.margin - before.margin) < settings.game.tick_yuan_per_mwh / 2
        if same_price and np.abs(model.values[model.line[day]] - bought).max() < SAME_PURCHASE_MW:
            return result
    return result if result.status == "no_trade" else replace(result, status="heuristic")


def _plan_and_price(model: CaseModel, settings: Operation, day: int, planning_price: float) -> DayResult:
    with located("the sender's plan"):
        plan_gap = plan(model, settings, day, planning_price)
    with located("the receiver's dispatch"):
        return _price(model, settings, day, plan_gap)


def plan(model: CaseModel, settings: Operation, day: int, price: float) -> float:
    """Decide the sender's day, and return the gap to which it is proven."""
    problem = model.sender(day)
    cost = (model.penalties - price * model.benefit)[problem.columns]
    solution = LiveSolver(problem.program, settings.solver, settings.game.plan_gap, SMALL_MILP).minimise(cost)
    model.values[problem.columns] = solution.values
    return solution.gap


def purchase_terms(model: CaseModel, day: int, problem: Problem, contract: Contract) -> tuple[np.ndarray, np.ndarray]:
    """The receiver's cost is the first of these weights on its columns, plus the margin times the second."""
    line = np.searchsorted(problem.columns, model.line[day])
    other_cost, quantity = model.receiver_cost[problem.columns], np.zeros(len(problem.columns))
    other_cost[line] += contract.tariff * contract.billed_share
    quantity[line] = contract.shape * contract.billed_share
    return other_cost, quantity


def buyer_of(model: CaseModel, settings: Operation, day: int, problem: Problem, contract: Contract) -> MilpBuyer:
    other_cost, quantity = purchase_terms(model, day, problem, contract)
    nodes = sys.maxsize if settings.game.prove else settings.game.max_nodes
    return MilpBuyer(problem.program, other_cost, quantity, settings.solver, settings.game.receiver_gap, nodes)


def _price(model: CaseModel, settings: Operation, day: int, plan_gap: float) -> DayResult:
    game, problem = settings.game, model.receiver(day)
    contract = Contract.for_plan(settings, model.shape[day], model.values[model.offer[day]])
    floor, ceiling = margin_range(settings, contract)
    if floor > ceiling:
        regret = _dispatch_alone(model, settings, day, contract)
        return DayResult("no_trade", contract, np.nan, 0.0, 0.0, regret, plan_gap, [])
    if game.method == "at_floor":
        revenue = floor * _take_everything(model, settings, day, contract)
        return DayResult("optimal", contract, floor, revenue, 0.0, np.nan, plan_gap, [])
    buyer = buyer_of(model, settings, day, problem, contract)
    found = best_price(
        buyer, floor, ceiling, tick=game.tick_yuan_per_mwh, tolerance=game.tolerance, max_steps=game.max_steps
    )
    model.values[problem.columns] = found.response.decision
    regret = buyer.regret(found.price, found.response, found.least_cost)
    margin = np.nan if found.status == "no_trade" else found.price
    return DayResult(found.status, contract, margin, found.bound, found.gap, regret, plan_gap, found.trace)


def _take_everything(model: CaseModel, settings: Operation, day: int, contract: Contract) -> float:
    """The receiver must buy the whole offer, so it follows nobody. Returns the quantity billed."""
    problem = model.receiver(day)
    other_cost, quantity = purchase_terms(model, day, problem, contract)
    lower = problem.program.lower.copy()
    lower[np.searchsorted(problem.columns, model.line[day])] = model.values[model.offer[day]]
    solver = LiveSolver(replace(problem.program, lower=lower), settings.solver, MAX_REGRET, SMALL_MILP)
    model.values[problem.columns] = values = solver.minimise(other_cost).values
    return float(quantity @ values)


def _dispatch_alone(model: CaseModel, settings: Operation, day: int, contract: Contract) -> float:
    """No price is allowed, so the line stays empty. Returns the receiver's regret."""
    problem = model.receiver(day, closed=True)
    buyer = buyer_of(model, settings, day, problem, contract)
    response, least_cost, _ = buyer.respond(0.0, Effort.EXACT, None)
    model.values[problem.columns] = response.decision
    return buyer.regret(0.0, response, least_cost)
