"""The power of two by which to multiply each continuous column, each row and each objective of a game.

They come from a robust fit to the logarithms of all the game's numbers. A change of the user's units only shifts that
fit, so the solvers see much the same game. The unknowns of the fit are the logarithms of the factors: those of the
columns, then the rows, then the leader's objective, and then the followers' objectives.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from equigrid.games.bilevel.game import Game, Player
from equigrid.solver.problem import Quadratic, pair_array
from equigrid.solver.program import Program

# Quantities and prices aim at 2 ** USUAL.
USUAL = 3
# A number that is 2 ** STRAY from its aim is rounding, or stands for infinity.
STRAY = 40
# A bound this large is none.
NO_BOUND = 1e19
NO_FACTOR = -1


@dataclass(frozen=True)
class Units:
    columns: np.ndarray
    """The user's value of a column is the scaled one times this."""
    rows: np.ndarray
    """Each row is multiplied by its factor, and so is each objective."""
    leader_objective: float
    follower_objectives: np.ndarray


class _Factor(NamedTuple):
    """For each of some numbers, the unknown that multiplies it (power 1) or divides it (power -1)."""

    unknowns: np.ndarray
    power: int


class _Numbers(NamedTuple):
    """Numbers of one kind. Those that are zero are ignored."""

    values: np.ndarray
    factors: list[_Factor]
    aim: np.ndarray | float
    """The logarithm that each should have once it is scaled."""
    too_large: np.ndarray | float
    """The weight of being above the aim. It is low for a limit, which may be far from any value taken."""
    too_small: float = 1.0


class _Equations(NamedTuple):
    """matrix @ logarithms should be `target`, with a weight for missing it on either side."""

    matrix: sparse.csr_array
    target: np.ndarray
    too_large: np.ndarray
    too_small: np.ndarray


def fitted_units(game: Game) -> Units:
    program = game.program
    height, width = program.matrix.shape
    # Integer columns are not scaled. The spare last entry serves a term's missing second column.
    of_column = np.append(np.where(program.integer, NO_FACTOR, np.arange(width)), NO_FACTOR)
    of_row = width + np.arange(height)
    of_leader = width + height
    of_follower = range(of_leader + 1, of_leader + 1 + len(game.players))

    kinds = [
        _coefficients(program, of_row, of_column),
        *_bounds(program, of_column),
        _right_hand_sides(program, of_row),
        _costs(game.objective, of_leader, of_column),
    ]
    for player, of_objective in zip(game.players, of_follower, strict=True):
        kinds.append(_costs(player.cost, of_objective, of_column))
    for player, of_objective in zip(game.players, of_follower, strict=True):
        kinds.append(_prices(player, of_objective, of_row, of_column))

    factors = 2.0 ** _robust_fit(_equations(kinds, of_follower.stop)).round()
    return Units(factors[:width], factors[of_row], float(factors[of_leader]), factors[of_follower.start :])


def _coefficients(program: Program, of_row: np.ndarray, of_column: np.ndarray) -> _Numbers:
    """That of an integer column is itself a quantity, and may be a big-M."""
    entries = sparse.coo_array(program.matrix)
    integer = program.integer[entries.col]
    factors = [_Factor(of_row[entries.row], 1), _Factor(of_column[entries.col], 1)]
    return _Numbers(entries.data, factors, aim=USUAL * integer, too_large=np.where(integer, 0.1, 1))


def _bounds(program: Program, of_column: np.ndarray) -> list[_Numbers]:
    """The larger bound of each column. It says more about the column's size if there is one on both sides."""
    limits = program.with_limits_as_bounds()
    ends = np.abs([limits.lower, limits.upper])
    largest = np.where(ends < NO_BOUND, ends, 0).max(axis=0)
    has_both = (ends < NO_BOUND).all(axis=0)
    factors = [_Factor(of_column[:-1], -1)]
    return [
        _Numbers(np.where(has_both, largest, 0), factors, aim=USUAL, too_large=0.02, too_small=0.4),
        _Numbers(np.where(has_both, 0, largest), factors, aim=USUAL, too_large=0.01, too_small=0.01),
    ]


def _right_hand_sides(program: Program, of_row: np.ndarray) -> _Numbers:
    """Of the rows with several columns. The others count as bounds."""
    rows = np.flatnonzero(~program.limits())
    sides = np.nan_to_num(np.abs([program.row_lower, program.row_upper]), posinf=0).max(axis=0)
    too_large = np.where(program.row_lower == program.row_upper, 0.3, 0.05)
    return _Numbers(sides[rows], [_Factor(of_row[rows], 1)], aim=USUAL, too_large=too_large[rows], too_small=0.4)


def _costs(objective: Quadratic, of_objective: int, of_column: np.ndarray) -> _Numbers:
    """Each whole term aims at a usual price times a usual quantity."""
    terms = {(i, NO_FACTOR): weight for i, weight in objective.linear.items()} | objective.products
    first, second = of_column[pair_array(terms).T]
    aim = USUAL * (2 - (first != NO_FACTOR) - (second != NO_FACTOR))
    factors = [_Factor(np.full(len(terms), of_objective), 1), _Factor(first, 1), _Factor(second, 1)]
    return _Numbers(np.array(list(terms.values())), factors, aim, too_large=0.5)


def _prices(player: Player, of_objective: int, of_row: np.ndarray, of_column: np.ndarray) -> _Numbers:
    """A variable that holds a dual should be in the dual's units."""
    rows = list(player.duals)
    columns = [price.column for price in player.duals.values()]
    values = np.array([price.factor for price in player.duals.values()])
    factors = [_Factor(of_row[rows], 1), _Factor(np.full(len(rows), of_objective), -1), _Factor(of_column[columns], -1)]
    return _Numbers(values, factors, aim=0, too_large=4, too_small=4)


def _equations(kinds: list[_Numbers], count: int) -> _Equations:
    """In `count` unknowns, one for each number: the sum of power x log(factor) = aim - log |number|."""
    matrices = []
    targets = []
    too_large = []
    too_small = []
    for kind in kinds:
        size = len(kind.values)
        used = np.flatnonzero(kind.values)
        rows = np.tile(np.arange(len(used)), len(kind.factors))
        powers = np.repeat([float(factor.power) for factor in kind.factors], len(used))
        unknowns = np.concatenate([factor.unknowns[used] for factor in kind.factors])
        # What has no factor goes to a spare column, which is then dropped.
        columns = np.where(unknowns == NO_FACTOR, count, unknowns)
        matrices.append(sparse.csr_array((powers, (rows, columns)), (len(used), count + 1))[:, :-1])
        targets.append(np.broadcast_to(kind.aim, size)[used] - np.log2(np.abs(kind.values[used])))
        too_large.append(np.broadcast_to(kind.too_large, size)[used])
        too_small.append(np.broadcast_to(kind.too_small, size)[used])
    matrix = sparse.csr_array(sparse.vstack(matrices))
    return _Equations(matrix, np.concatenate(targets), np.concatenate(too_large), np.concatenate(too_small))


def _robust_fit(equations: _Equations) -> np.ndarray:
    """The logarithms of the factors, by iteratively reweighted least squares."""
    matrix, target, too_large, too_small = equations
    ridge = 1e-10 * sparse.eye_array(matrix.shape[1])
    weights = too_large
    last_excess = np.full(len(target), np.inf)
    for step in range(40):
        weighted = matrix.T.multiply(weights)
        normal = sparse.csc_array(weighted @ matrix + ridge)
        logs = splu(normal, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(weighted @ target)
        excess = matrix @ logs - target
        if step > 3 and np.abs(excess - last_excess).max(initial=0) < 0.5:
            break
        last_excess = excess
        # The first steps weigh both sides alike, so that strays stand out before they can pull the rest along.
        weights = np.where((excess > 0) | (step < 3), too_large, too_small) / np.maximum(np.abs(excess), 2)
        weights *= np.where(np.abs(excess) > STRAY, 1e-3, 1)
    return logs
