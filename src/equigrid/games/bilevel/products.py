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
    identities = [identity for each in conditions for identity in _identities(each, size)]
    if not any(identity.products for identity in identities):
        return game.objective
    pairs = sorted({pair for function in (objective, *identities) for pair in function.products})
    target = -np.array([objective.products.get(pair, 0.0) for pair in pairs])
    # Products that do not pair a follower's variable with someone else's may stay, at a cost.
    of_followers = {int(i) for each in conditions for i in each.columns}
    may_stay = np.flatnonzero([(i in of_followers) == (j in of_followers) and j < game.size for i, j in pairs])
    multiples = _cancelling(_weights_of(pairs, identities), target, may_stay, settings)
    if multiples is None:
        return game.objective
    objective = Quadratic.total([(objective, 1.0), *zip(identities, multiples.tolist(), strict=True)])
    noise = 1e-11 * np.abs(target).max()
    remaining = {pair: weight for pair, weight in objective.products.items() if abs(weight) > noise}
    return Quadratic(objective.linear, remaining, objective.constant)


def _weights_of(pairs: list[tuple[int, int]], identities: list[Quadratic]) -> sparse.csr_array:
    """The weight of each product (a row) in each identity (a column)."""
    row_of = {pair: row for row, pair in enumerate(pairs)}
    entries = []
    for column, identity in enumerate(identities):
        entries += [(weight, row_of[pair], column) for pair, weight in identity.products.items()]
    weights, rows, columns = zip(*entries, strict=True)
    return sparse.csr_array((weights, (rows, columns)), shape=(len(pairs), len(identities)))


def _in_duals(game: Game, conditions: Sequence[Conditions]) -> Quadratic:
    """The leader's objective with each price variable in a product replaced by the dual that it equals."""
    price_of_row = {row: price for player in game.players for row, price in player.duals.items()}
    dual_of: dict[int, tuple[int, float]] = {}
    for each in conditions:
        for row, sign, dual in zip(each.rules.source, each.rules.sign, each.duals, strict=True):
            if price := price_of_row.get(row):
                dual_of.setdefault(price.column, (int(dual), sign * price.factor))
    products: dict[tuple[int, int], float] = {}
    for pair, weight in game.objective.products.items():
        (i, first_factor), (j, second_factor) = sorted(dual_of.get(column, (column, 1.0)) for column in pair)
        products[i, j] = products.get((i, j), 0.0) + weight * first_factor * second_factor
    return Quadratic(game.objective.linear, products, game.objective.constant)


def _identities(conditions: Conditions, size: int) -> Iterator[Quadratic]:
    """Each variable times its stationarity condition, and then each dual times its rule's slack."""
    stationarity, constants = conditions.stationarity(size)
    yield from _times_rows(conditions.columns, stationarity, constants)
    yield from _times_rows(conditions.duals, conditions.rules.matrix, -conditions.rules.rhs)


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
    count = matrix.shape[1]
    misses = selector(optional, len(target)).T
    # Each multiple and each miss is the difference of two columns that cannot be negative.
    both_signs = sparse.csr_array(sparse.hstack([matrix, -matrix, misses, -misses]))
    # The small cost on the multiples keeps out identities that cancel nothing.
    cost = np.append(np.full(2 * count, 1e-6), np.ones(2 * len(optional)))
    lower = np.zeros(len(cost))
    upper = np.full(len(cost), np.inf)
    program = Program(both_signs, target, target, lower, upper, np.zeros(len(cost), dtype=bool))
    found = LiveSolver(program, settings).attempt(cost, lower, upper)
    if not isinstance(found, Solution):
        return None
    return found.values[:count] - found.values[count : 2 * count]
