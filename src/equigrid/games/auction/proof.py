"""The bidder's problem as one convex problem with complementary pairs."""

import numpy as np

from equigrid.games.auction.market import Market
from equigrid.games.bilevel.game import Game, Player
from equigrid.games.bilevel.kkt import add_conditions, add_payment_floors
from equigrid.solver.problem import Problem, Quadratic


def bidders_problem(market: Market, scale: float) -> tuple[Problem, np.ndarray]:
    """It minimises minus the profit, over `scale`. Also returns the columns of the offers.

    By strong duality, price times quantity is the dual value of everyone else's limits, less their cost.
    """
    program, cost, offered = market.owned.program, market.cost / scale, market.offered
    problem, size = Problem(program, Quadratic()), len(cost)
    offers = problem.add_columns(cost[offered], market.ceiling / scale)
    others, curvature = (each / scale for each in market.stated(0 * market.floor))
    products = dict.fromkeys(zip(offered.tolist(), offers.tolist(), strict=True), 1.0)
    stated = Quadratic(Quadratic.from_vector(others).linear, products | _squares(curvature).products)
    operator = Player("the market", np.arange(size), np.arange(len(program.row_lower)), stated)
    conditions = add_conditions(problem, operator.columns, Game(problem.program, stated, ()).rules(operator), stated)
    rules, duals = conditions.rules, conditions.duals
    first_column = rules.matrix.indices[rules.matrix.indptr[:-1]]
    own = np.where(rules.source < 0, market.own[first_column], np.append(market.owned.row_owner, -1)[rules.source] == 0)
    bought = rules.sign * np.append(market.owned.demands.sum(axis=1), 0.0)[rules.source]
    squares = _squares(np.where(market.own, 1, 2) * market.curvature / scale)
    problem.objective = (
        Quadratic.from_vector(cost).plus(squares).plus(_sum(duals[~own], (rules.rhs - bought)[~own]), -1)
    )
    if not market.curvature.any():
        payments = add_payment_floors(problem, offers, offered, np.ones(len(offers)))
        paid = Quadratic.from_vector(others).plus(_sum(payments, np.ones(len(payments))))
        # This one row sums up the whole market. Without some slack, rounding alone could make it infeasible.
        slack = Quadratic(constant=1e-8 * np.abs(cost).max() * np.abs(rules.rhs).sum())
        problem.add_ceiling(paid.plus(_sum(duals, rules.rhs), -1).plus(slack, -1))
    return problem, offers


def _squares(weights: np.ndarray) -> Quadratic:
    return Quadratic({}, {(i, i): float(weights[i]) for i in np.flatnonzero(weights).tolist()})


def _sum(columns: np.ndarray, weights: np.ndarray) -> Quadratic:
    return Quadratic({i: weight for i, weight in zip(columns.tolist(), weights.tolist(), strict=True) if weight})
