"""The conditions under which a convex problem's answer is optimal, added to a larger problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player, Rules, products_within
from equigrid.solver.blocks import linked
from equigrid.solver.problem import Problem, Quadratic, pair_array, selector, widened
from equigrid.solver.search.engines import Engines

# A rule with less slack than this is tight.
TIGHT = 1e-7


@dataclass(frozen=True)
class Conditions:
    """gradient of `cost` in `columns` = rules' @ x[duals], and each rule is tight or has no dual."""

    columns: np.ndarray
    rules: Rules
    cost: Quadratic
    duals: np.ndarray
    slacks: np.ndarray
    """Of the rules that are not equations."""

    def by_row(self, values: np.ndarray) -> dict[int, float]:
        """The dual of each of the game's rows."""
        rows, place = np.unique(self.rules.source, return_inverse=True)
        duals = np.bincount(place, self.rules.sign * values[self.duals])
        return dict(zip(rows.tolist(), duals.tolist(), strict=True))

    def stationarity(self, size: int) -> tuple[sparse.csr_array, np.ndarray]:
        """The matrix and the constants with which matrix @ x + constants = 0, one row for each of `columns`."""
        pull_of_rules = self.rules.matrix[:, self.columns].T @ selector(self.duals, size)
        matrix = sparse.csr_array(self.cost.hessian(size)[self.columns] - pull_of_rules)
        return matrix, self.cost.vector(size)[self.columns]


def add_conditions(problem: Problem, columns: np.ndarray, rules: Rules, cost: Quadratic) -> Conditions:
    """Make `columns` minimise `cost` under `rules`, whatever the other columns are.

    feasibility:      rules.matrix @ x - slack = rules.rhs
    stationarity:     gradient of cost = rules.matrix' @ dual, in `columns`
    complementarity:  dual >= 0, slack >= 0 and one of them is zero, for each inequality
    """
    rules = rules[np.flatnonzero(rules.touching(columns))]
    inequalities = np.flatnonzero(~rules.equal)
    duals = problem.add_columns(np.where(rules.equal, -np.inf, 0.0))
    slacks = problem.add_columns(np.zeros(len(inequalities)))
    conditions = Conditions(columns, rules, cost, duals, slacks)
    size = problem.size
    slack_of_rule = selector(inequalities, len(duals)).T @ selector(slacks, size)
    problem.add_rows(sparse.csr_array(widened(rules.matrix, size) - slack_of_rule), rules.rhs, rules.rhs)
    stationarity, constants = conditions.stationarity(size)
    problem.add_rows(stationarity, -constants, -constants)
    problem.pairs += zip(duals[inequalities].tolist(), slacks.tolist(), strict=True)
    return conditions


def add_follower(problem: Problem, game: Game, player: Player) -> Conditions:
    """For a follower without integers."""
    conditions = add_conditions(problem, player.columns, game.rules(player), player.cost)
    _add_prices(problem, player, conditions)
    _add_duality_limit(problem, conditions)
    return conditions


def _add_prices(problem: Problem, player: Player, conditions: Conditions) -> None:
    """price = factor x dual, for each row whose dual is a variable of the game."""
    rules = conditions.rules
    priced = np.flatnonzero(np.isin(rules.source, list(player.duals)))
    if not len(priced):
        return
    prices = [player.duals[row] for row in rules.source[priced]]
    columns = np.array([price.column for price in prices])
    factors = np.array([price.factor for price in prices])
    duals = sparse.diags_array(factors * rules.sign[priced]) @ selector(conditions.duals[priced], problem.size)
    problem.add_rows(sparse.csr_array(selector(columns, problem.size) - duals), 0.0, 0.0)


def best_in_pattern(
    problem: Problem, conditions: Sequence[Conditions], point: np.ndarray, engines: Engines
) -> np.ndarray | None:
    """The leader's best among the decisions at which the same rules are tight as in this answer of the followers."""
    # Every dual is given the value TIGHT, so of each pair the slack is the smaller just where the rule is tight.
    values = np.full(problem.size, TIGHT)
    for each in conditions:
        rules = each.rules
        values[each.slacks] = (rules.matrix[:, : len(point)] @ point - rules.rhs)[~rules.equal]
    return engines.quick_point(problem.with_pairs_as_in(values), 1e-4).values


def highest_rhs(problem: Problem, columns: np.ndarray, rules: Rules) -> np.ndarray:
    """The most that each rule can ask of `columns`, over the bounds of the others. May be infinite."""
    limits = problem.program.with_limits_as_bounds()
    entries = sparse.coo_array(rules.matrix)
    of_others = ~np.isin(entries.col, columns)
    column = entries.col[of_others]
    weight = entries.data[of_others]
    least = weight * np.where(weight > 0, limits.lower[column], limits.upper[column])
    return rules.rhs - np.bincount(entries.row[of_others], least, minlength=len(rules.rhs))


def _add_duality_limit(problem: Problem, conditions: Conditions) -> None:
    """linear cost + payments <= highest right-hand sides @ duals, for each independent part of the follower.

    That is strong duality, with each right-hand side at its highest and each payment at its lowest. It is implied,
    but it prunes the tree. A part gets no such row if it has a quadratic cost of its own, a right-hand side without
    a limit, or an equation that others can shift.
    """
    rules = conditions.rules
    columns = conditions.columns
    own_products = products_within(conditions.cost, columns)
    part = linked(rules.matrix[:, columns], own_products)
    highest = highest_rhs(problem, columns, rules)
    others = np.setdiff1d(np.arange(rules.matrix.shape[1]), columns)
    shifting_equation = rules.touching(others) & rules.equal
    left_out = [*part.of_row[~np.isfinite(highest) | shifting_equation]]
    left_out += [part.of_column[i] for i, _ in own_products]

    # In each product, the follower's own column is the quantity, and the other one the price.
    factors = pair_array(conditions.cost.products)
    weights = np.array(list(conditions.cost.products.values()))
    second_is_own = np.isin(factors[:, 1], columns)
    prices = np.where(second_is_own, factors[:, 0], factors[:, 1])
    quantities = np.where(second_is_own, factors[:, 1], factors[:, 0])
    part_of_payment = part.of_column[columns.searchsorted(quantities)]
    kept = ~np.isin(part_of_payment, left_out)
    payments = add_payment_floors(problem, prices[kept], quantities[kept], weights[kept])

    linear_cost = conditions.cost.vector(problem.size)[columns]
    entry_part = np.concatenate([part.of_column, part_of_payment[kept], part.of_row])
    entry_column = np.concatenate([columns, payments, conditions.duals])
    entry_weight = np.concatenate([linear_cost, np.ones(len(payments)), -highest])
    rows = sparse.csr_array((entry_weight, (entry_part, entry_column)), (entry_part.max() + 1, problem.size))
    rows = rows[np.setdiff1d(entry_part, left_out)]
    rows.eliminate_zeros()
    problem.add_rows(rows, -np.inf, 0.0)


def add_payment_floors(problem: Problem, prices: np.ndarray, quantities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A column for each weight x price x quantity, with McCormick's floors under it where the bounds give any.

    At a corner (P, Q) of the bounds: payment >= weight x (P x quantity + Q x price - P x Q).
    """
    limits = problem.program.with_limits_as_bounds()
    payments = problem.add_columns(np.full(len(prices), -np.inf))
    for end, opposite_end in ((limits.lower, limits.upper), (limits.upper, limits.lower)):
        corner_price = np.where(weights > 0, end[prices], opposite_end[prices])
        corner_quantity = end[quantities]
        finite = np.flatnonzero(np.isfinite(corner_price) & np.isfinite(corner_quantity))
        price = corner_price[finite]
        quantity = corner_quantity[finite]
        weight = weights[finite]
        rows = (
            selector(payments[finite], problem.size)
            + sparse.diags_array(-weight * price) @ selector(quantities[finite], problem.size)
            + sparse.diags_array(-weight * quantity) @ selector(prices[finite], problem.size)
        )
        problem.add_rows(sparse.csr_array(rows), -weight * price * quantity, np.inf)
    return payments
