"""The bidder's problem as one convex problem with complementary pairs."""

import numpy as np

from equigrid.games.auction.market import Market
from equigrid.games.bilevel.game import BOUND, Game, Player, Rules
from equigrid.games.bilevel.kkt import add_conditions, add_payment_floors
from equigrid.solver.owner_switches import NOBODY
from equigrid.solver.problem import Problem, Quadratic


def bidders_problem(market: Market, scale: float) -> tuple[Problem, np.ndarray]:
    """It minimises minus the profit, over `scale`. Also returns the columns of the offers.

    By strong duality, price times quantity is the dual value of everyone else's limits, less their cost.
    """
    program = market.owned.program
    true_cost = market.cost / scale
    problem = Problem(program, Quadratic())
    offers = problem.add_columns(true_cost[market.offered], market.ceiling / scale)

    # The market's operator minimises the cost of all that is not offered, plus offer x output.
    not_offered = market.stated(0 * market.floor)
    other_cost = Quadratic.from_vector(not_offered.linear / scale)
    offer_times_output = dict.fromkeys(zip(market.offered.tolist(), offers.tolist(), strict=True), 1.0)
    stated = Quadratic(other_cost.linear, offer_times_output | _squares(not_offered.curvature / scale).products)
    operator = Player("the market", np.arange(len(true_cost)), np.arange(len(program.row_lower)), stated)
    operators_rules = Game(problem.program, stated, ()).rules(operator)
    conditions = add_conditions(problem, operator.columns, operators_rules, stated)
    rules = conditions.rules
    duals = conditions.duals

    of_others = ~_is_bidders(market, rules)
    # The spare last entry is for the rules that are bounds.
    bought = rules.sign * np.append(market.owned.demands.sum(axis=1), 0.0)[rules.source]
    dual_value = _sum(duals[of_others], (rules.rhs - bought)[of_others])
    squares = _squares(np.where(market.own, 1, 2) * market.curvature / scale)
    problem.objective = Quadratic.from_vector(true_cost).plus(squares).minus(dual_value)

    if not market.curvature.any():
        # The operator's cost is at most its dual value. That is implied, but it prunes the tree.
        payments = add_payment_floors(problem, offers, market.offered, np.ones(len(offers)))
        paid = other_cost.plus(_sum(payments, np.ones(len(payments))))
        # This one row sums up the whole market. Without some slack, rounding alone could make it infeasible.
        slack = Quadratic(constant=1e-8 * np.abs(true_cost).max() * np.abs(rules.rhs).sum())
        problem.add_ceiling(paid.minus(_sum(duals, rules.rhs)).minus(slack))
    return problem, offers


def _is_bidders(market: Market, rules: Rules) -> np.ndarray:
    """For each rule, whether it is one of the bidder's rows, or a bound of one of its columns."""
    first_column = rules.matrix.indices[rules.matrix.indptr[:-1]]
    row_owner = np.append(market.owned.row_owner, NOBODY)[rules.source]
    return np.where(rules.source == BOUND, market.own[first_column], row_owner == 0)


def _squares(weights: np.ndarray) -> Quadratic:
    return Quadratic({}, {(i, i): float(weights[i]) for i in np.flatnonzero(weights).tolist()})


def _sum(columns: np.ndarray, weights: np.ndarray) -> Quadratic:
    return Quadratic({i: weight for i, weight in zip(columns.tolist(), weights.tolist(), strict=True) if weight})
