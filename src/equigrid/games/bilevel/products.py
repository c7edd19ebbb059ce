"""Removing price x quantity from the leader's objective, exactly, by the followers' optimality conditions.

Two kinds of expression are zero wherever those conditions hold: a follower's variable times its
stationarity condition, and a dual times the slack of its rule. Any multiple of them can be added to the
leader's objective. A small LP finds the multiples that cancel the products. Strong duality is the case in
which all multiples are equal; revenue at nodal prices needs others.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import Game
from equigrid.games.bilevel.kkt import Conditions
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Quadratic, selector
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


def without_products(game: Game, conditions: Sequence[Conditions], size: int, settings: SolverSettings) -> Quadratic:
    """An objective that equals the leader's at every equilibrium. It is the leader's own if none is simpler."""
    if not game.objective.products or not conditions:
        return game.objective
    objective = _in_duals(game, conditions)
    zeros = [zero for each in conditions for zero in _identities(each, size)]
    pairs = sorted({pair for function in (objective, *zeros) for pair in function.products})
    position = {pair: row for row, pair in enumerate(pairs)}
    entries = [(w, position[pair], k) for k, zero in enumerate(zeros) for pair, w in zero.products.items()]
    if not entries:
        return game.objective
    weights, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(pairs), len(zeros)))
    target = -np.array([objective.products.get(pair, 0.0) for pair in pairs])
    # Products that do not pair a follower's variable with someone else's may stay, at a cost.
    following = {int(i) for each in conditions for i in each.columns}
    optional = np.array([(i in following) == (j in following) and j < game.size for i, j in pairs])
    multiples = _cancelling(matrix, target, np.flatnonzero(optional), settings)
    if multiples is None:
        return game.objective
    objective = Quadratic.total([(objective, 1.0), *zip(zeros, multiples.tolist(), strict=True)])
    noise = 1e-11 * np.abs(target).max()
    left = {pair: weight for pair, weight in objective.products.items() if abs(weight) > noise}
    return Quadratic(objective.linear, left, objective.constant)


def _in_duals(game: Game, conditions: Sequence[Conditions]) -> Quadratic:
    """The leader's objective with each price variable in a product replaced by the dual that it equals."""
    links = {row: link for player in game.players for row, link in player.duals.items()}
    dual_of = {}
    for each in conditions:
        for row, sign, dual in zip(each.rules.source, each.rules.sign, each.duals, strict=True):
            if row in links and links[row][0] not in dual_of:
                dual_of[links[row][0]] = (int(dual), sign * links[row][1])
    products: dict[tuple[int, int], float] = {}
    for pair, weight in game.objective.products.items():
        (i, first), (j, second) = sorted(dual_of.get(column, (column, 1.0)) for column in pair)
        products[i, j] = products.get((i, j), 0.0) + weight * first * second
    return Quadratic(game.objective.linear, products, game.objective.constant)


def _identities(conditions: Conditions, size: int) -> Iterator[Quadratic]:
    rules, columns = conditions.rules, conditions.columns
    pull = rules.matrix[:, columns].T @ selector(conditions.duals, size)
    stationarity = sparse.csr_array(conditions.cost.hessian(size)[columns] - pull)
    yield from _times_rows(columns, stationarity, conditions.cost.vector(size)[columns])
    yield from _times_rows(conditions.duals, rules.matrix, -rules.rhs)


def _times_rows(columns: np.ndarray, matrix: sparse.csr_array, constants: np.ndarray) -> Iterator[Quadratic]:
    """x[columns[k]] x (matrix[k] @ x + constants[k]), for each k."""
    for k, i in enumerate(columns.tolist()):
        entries = slice(matrix.indptr[k], matrix.indptr[k + 1])
        terms = zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True)
        yield Quadratic({i: float(constants[k])}, {(min(i, j), max(i, j)): weight for j, weight in terms})


def _cancelling(
    matrix: sparse.csr_array, target: np.ndarray, optional: np.ndarray, settings: SolverSettings
) -> np.ndarray | None:
    """Multiples with matrix @ multiples = target, missing the optional rows by as little as possible."""
    misses, count = selector(optional, len(target)).T, matrix.shape[1]
    whole = sparse.csr_array(sparse.hstack([matrix, -matrix, misses, -misses]))
    # The small cost on the multiples keeps out identities that cancel nothing.
    cost = np.append(np.full(2 * count, 1e-6), np.ones(2 * len(optional)))
    lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
    program = Program(whole, target, target, lower, upper, np.zeros(len(cost), dtype=bool))
    found = LiveSolver(program, settings).attempt(cost, lower, upper)
    return found.values[:count] - found.values[count : 2 * count] if isinstance(found, Solution) else None
