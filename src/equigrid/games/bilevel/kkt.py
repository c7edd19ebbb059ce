"""The conditions under which a convex problem's answer is optimal, added to a larger problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player, Rules
from equigrid.solver.blocks import linked
from equigrid.solver.problem import Problem, Quadratic, selector, widened
from equigrid.solver.search.engines import Engines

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
        return dict(zip(rows.tolist(), np.bincount(place, self.rules.sign * values[self.duals]).tolist(), strict=True))


def add_conditions(problem: Problem, columns: np.ndarray, rules: Rules, cost: Quadratic) -> Conditions:
    """Make `columns` minimise `cost` under `rules`, whatever the other columns are."""
    rules = rules[np.flatnonzero(rules.touching(columns))]
    loose = np.flatnonzero(~rules.equal)
    duals = problem.add_columns(np.where(rules.equal, -np.inf, 0.0))
    slacks = problem.add_columns(np.zeros(len(loose)))
    size = problem.size
    slack_of_rule = selector(loose, len(duals)).T @ selector(slacks, size)
    problem.add_rows(sparse.csr_array(widened(rules.matrix, size) - slack_of_rule), rules.rhs, rules.rhs)
    gradient = -cost.vector(size)[columns]
    pull = rules.matrix[:, columns].T @ selector(duals, size)
    problem.add_rows(sparse.csr_array(cost.hessian(size)[columns] - pull), gradient, gradient)
    problem.pairs += zip(duals[loose].tolist(), slacks.tolist(), strict=True)
    return Conditions(columns, rules, cost, duals, slacks)


def add_follower(problem: Problem, game: Game, player: Player) -> Conditions:
    """For a follower without integers."""
    conditions = add_conditions(problem, player.columns, game.rules(player), player.cost)
    rules = conditions.rules
    priced = np.flatnonzero(np.isin(rules.source, list(player.duals)))
    if len(priced):
        columns, signs = np.array([player.duals[row] for row in rules.source[priced]]).T
        own = sparse.diags_array(signs * rules.sign[priced]) @ selector(conditions.duals[priced], problem.size)
        problem.add_rows(sparse.csr_array(selector(columns.astype(int), problem.size) - own), 0.0, 0.0)
    _add_duality_limit(problem, conditions)
    return conditions


def best_in_pattern(
    problem: Problem, conditions: Sequence[Conditions], point: np.ndarray, engines: Engines
) -> np.ndarray | None:
    """The leader's best among the decisions at which the same rules are tight as in this answer of the followers."""
    values = np.full(problem.size, TIGHT)
    for each in conditions:
        rules = each.rules
        values[each.slacks] = (rules.matrix[:, : len(point)] @ point - rules.rhs)[~rules.equal]
    return engines.glance(problem.with_pairs_as_in(values), 1e-4).values


def highest_rhs(problem: Problem, columns: np.ndarray, rules: Rules) -> np.ndarray:
    """The most that each rule can ask of `columns`, over the bounds of the others. May be infinite."""
    others = sparse.coo_array(rules.matrix)
    program, theirs = problem.program.with_limits_as_bounds(), ~np.isin(others.col, columns)
    row, column, weight = others.row[theirs], others.col[theirs], others.data[theirs]
    least = weight * np.where(weight > 0, program.lower[column], program.upper[column])
    return rules.rhs - np.bincount(row, least, minlength=len(rules.rhs))


def _add_duality_limit(problem: Problem, conditions: Conditions) -> None:
    """Strong duality for each independent part, with each right-hand side at its highest and each payment at its
    lowest. It is implied, but it prunes the tree."""
    rules, columns, cost = conditions.rules, conditions.columns, conditions.cost
    place = dict(zip(columns.tolist(), range(len(columns)), strict=True))
    squares = [(place[i], place[j]) for i, j in cost.products if i in place and j in place]
    of_rule, of_column = linked(rules.matrix[:, columns], squares)
    highest = highest_rhs(problem, columns, rules)
    shifting = rules.touching(np.setdiff1d(np.arange(rules.matrix.shape[1]), columns))
    unfit = [*of_rule[~np.isfinite(highest) | (shifting & rules.equal)], *(of_column[i] for i, _ in squares)]
    paid = [(*sorted(pair, key=place.__contains__), weight) for pair, weight in cost.products.items()]
    prices, quantities, weights = np.array(paid).reshape(-1, 3).T
    part = of_column[columns.searchsorted(quantities)]
    fit = ~np.isin(part, unfit)
    payments = add_payment_floors(problem, prices[fit].astype(int), quantities[fit].astype(int), weights[fit])
    entries = [(of_column, columns, cost.vector(problem.size)[columns]), (part[fit], payments, np.ones(len(payments)))]
    groups, places, values = map(np.concatenate, zip(*entries, (of_rule, conditions.duals, -highest), strict=True))
    rows = sparse.csr_array((values, (groups, places)), (groups.max() + 1, problem.size))
    rows = rows[np.setdiff1d(groups, unfit)]
    rows.eliminate_zeros()
    problem.add_rows(rows, -np.inf, 0.0)


def add_payment_floors(problem: Problem, prices: np.ndarray, quantities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A column for each weight x price x quantity, with McCormick's floors under it where the bounds give any."""
    limits, payments = problem.program.with_limits_as_bounds(), problem.add_columns(np.full(len(prices), -np.inf))
    for one, other in ((limits.lower, limits.upper), (limits.upper, limits.lower)):
        price, quantity = np.where(weights > 0, one[prices], other[prices]), one[quantities]
        some = np.flatnonzero(np.isfinite(price) & np.isfinite(quantity))
        price, quantity, weight = price[some], quantity[some], weights[some]
        terms = ((payments, np.ones(len(some))), (quantities, -weight * price), (prices, -weight * quantity))
        rows = sum(sparse.diags_array(factors) @ selector(columns[some], problem.size) for columns, factors in terms)
        problem.add_rows(sparse.csr_array(rows), -weight * price * quantity, np.inf)
    return payments
