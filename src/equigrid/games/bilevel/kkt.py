"""The conditions under which a convex problem's answer is optimal, added to a larger problem."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player, Rules
from equigrid.solver.problem import Problem, Quadratic, selector, widened


@dataclass(frozen=True)
class Conditions:
    """gradient of `cost` in `columns` = rules' @ x[duals], and each rule is tight or has no dual."""

    columns: np.ndarray
    rules: Rules
    cost: Quadratic
    duals: np.ndarray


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
    return Conditions(columns, rules, cost, duals)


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


def highest_rhs(problem: Problem, columns: np.ndarray, rules: Rules) -> np.ndarray:
    """The most that each rule can ask of `columns`, over the bounds of the others. May be infinite."""
    others = sparse.coo_array(rules.matrix)
    program, theirs = problem.program.with_limits_as_bounds(), ~np.isin(others.col, columns)
    row, column, weight = others.row[theirs], others.col[theirs], others.data[theirs]
    least = weight * np.where(weight > 0, program.lower[column], program.upper[column])
    return rules.rhs - np.bincount(row, least, minlength=len(rules.rhs))


def _add_duality_limit(problem: Problem, conditions: Conditions) -> None:
    """Strong duality, with each right-hand side at its highest. It is implied, but it prunes the tree."""
    rules, columns = conditions.rules, conditions.columns
    highest = highest_rhs(problem, columns, rules)
    shifting = rules.touching(np.setdiff1d(np.arange(rules.matrix.shape[1]), columns))
    if not conditions.cost.products and np.isfinite(highest).all() and not (shifting & rules.equal).any():
        dual_value = Quadratic(dict(zip(conditions.duals.tolist(), highest.tolist(), strict=True)))
        problem.add_ceiling(conditions.cost.plus(dual_value, -1))
