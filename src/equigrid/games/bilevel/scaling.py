"""The same game in units in which its numbers are of similar size.

Solvers' tolerances are absolute, so they need such units. Each continuous column, each row and each objective gets a
power of two, from a robust fit to the logarithms of all the game's numbers. A change of the user's units only shifts
that fit, so the solvers see much the same game.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from equigrid.errors import SolveFailed
from equigrid.games.bilevel.game import Game, Player
from equigrid.solver.problem import Quadratic
from equigrid.solver.program import Program

# Quantities and prices aim at 2 ** USUAL. A number 2 ** STRAY from its aim is rounding, or stands for infinity.
USUAL, STRAY = 3, 40
SMALLEST, LARGEST = 1e-8, 1e9
MAX_WHOLE = 10**6


@dataclass(frozen=True)
class Units:
    columns: np.ndarray
    """The user's value of a column is the scaled one times this."""
    rows: np.ndarray
    objectives: np.ndarray
    """Each row, and the objectives of the leader and then the followers, were multiplied by these."""


class _Numbers(NamedTuple):
    """Numbers of one kind, and for each the factors that multiply it."""

    values: np.ndarray
    factors: list[tuple[np.ndarray, int]]
    """Positions among all factors, with their power. -1 is none."""
    aim: np.ndarray | float
    too_large: np.ndarray | float
    """The weight of being above the aim. It is low for a limit, which may be far from any value taken."""
    too_small: float = 1.0


def scaled(game: Game) -> tuple[Game, Units]:
    """Raises if the numbers stay too far apart."""
    program, (height, size) = game.program, game.program.matrix.shape
    factors = 2.0 ** _fit(_numbers(game), size + height + 1 + len(game.players)).round()
    columns, rows, objectives = np.split(factors, [size, size + height])
    matrix = sparse.csr_array(sparse.diags_array(rows) @ program.matrix @ sparse.diags_array(columns))
    program = replace(
        program,
        matrix=matrix,
        row_lower=rows * program.row_lower,
        row_upper=rows * program.row_upper,
        lower=program.lower / columns,
        upper=program.upper / columns,
    )
    program = _in_whole_numbers(_without_noise(program))
    players = []
    for player, factor in zip(game.players, objectives[1:], strict=True):
        duals = {row: (i, f * rows[row] / (factor * columns[i])) for row, (i, f) in player.duals.items()}
        players.append(_felt(replace(player, objective=_in(player.objective, columns, factor), duals=duals), program))
    leader = _in(game.objective, columns, objectives[0])
    _require_moderate(leader, "the leader's objective", program, 0.0)
    return Game(program, leader, tuple(players)), Units(columns, rows, objectives)


def _numbers(game: Game) -> list[_Numbers]:
    program, (height, size) = game.program, game.program.matrix.shape
    own, matrix = np.append(np.where(program.integer, -1, np.arange(size)), -1), sparse.coo_array(program.matrix)
    whole, limits = program.integer[matrix.col], program.with_limits_as_bounds()
    ends = np.abs([limits.lower, limits.upper])
    finite, rows = np.where(ends < 1e19, ends, 0).max(axis=0), np.flatnonzero(~program.limits())
    sides = np.nan_to_num(np.abs([program.row_lower, program.row_upper]), posinf=0).max(axis=0)[rows]
    boxed = (ends < 1e19).all(axis=0)
    found = [
        _Numbers(matrix.data, [(size + matrix.row, 1), (own[matrix.col], 1)], USUAL * whole, np.where(whole, 0.1, 1)),
        _Numbers(finite * boxed, [(own[:-1], -1)], USUAL, 0.02, 0.4),
        _Numbers(finite * ~boxed, [(own[:-1], -1)], USUAL, 0.01, 0.01),
        _Numbers(
            sides, [(size + rows, 1)], USUAL, np.where(program.row_lower == program.row_upper, 0.3, 0.05)[rows], 0.4
        ),
    ]
    for k, function in enumerate((game.objective, *(player.cost for player in game.players)), start=size + height):
        terms = {(i, -1): weight for i, weight in function.linear.items()} | function.products
        first, second = own[np.array(list(terms), dtype=int).reshape(-1, 2).T]
        aim = USUAL * (2 - (first >= 0) - (second >= 0))
        found.append(_Numbers(np.array([*terms.values()]), [(0 * first + k, 1), (first, 1), (second, 1)], aim, 0.5))
    for k, player in enumerate(game.players, start=size + height + 1):
        links = np.array([(row, *link) for row, link in player.duals.items()]).reshape(-1, 3)
        row, column = links[:, :2].T.astype(int)
        found.append(_Numbers(links[:, 2], [(size + row, 1), (0 * row + k, -1), (own[column], -1)], 0, 4, 4))
    return found


def _fit(kinds: list[_Numbers], count: int) -> np.ndarray:
    """The logarithms of the factors, by iteratively reweighted least squares."""
    blocks, facts = [], []
    for kind in kinds:
        used = np.flatnonzero(kind.values)
        places = np.concatenate([positions[used] % (count + 1) for positions, _ in kind.factors])
        powers = np.repeat([float(power) for _, power in kind.factors], len(used))
        numbers = np.tile(np.arange(len(used)), len(kind.factors))
        blocks.append(sparse.csr_array((powers, (numbers, places)), (len(used), count + 1))[:, :-1])
        aim, large, small = (np.broadcast_to(each, len(kind.values))[used] for each in kind[2:])
        facts.append([aim - np.log2(np.abs(kind.values[used])), large, small])
    matrix, (target, large, small) = sparse.csr_array(sparse.vstack(blocks)), np.hstack(facts)
    weights, excess = large, np.full(len(target), np.inf)
    for step in range(40):
        weighted = matrix.T.multiply(weights)
        normal = sparse.csc_array(weighted @ matrix + 1e-10 * sparse.eye_array(count))
        logs = splu(normal, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(weighted @ target)
        before, excess = excess, matrix @ logs - target
        if step > 3 and np.abs(excess - before).max(initial=0) < 0.5:
            break
        # The first steps weigh both sides alike, so that strays stand out before they can pull the rest along.
        weights = np.where((excess > 0) | (step < 3), large, small) / np.maximum(np.abs(excess), 2)
        weights *= np.where(np.abs(excess) > STRAY, 1e-3, 1)
    return logs


def _in(function: Quadratic, columns: np.ndarray, factor: float) -> Quadratic:
    unit, factor = columns.tolist(), float(factor)
    return Quadratic(
        {i: factor * weight * unit[i] for i, weight in function.linear.items()},
        {(i, j): factor * weight * unit[i] * unit[j] for (i, j), weight in function.products.items()},
        factor * function.constant,
    )


def _without_noise(program: Program) -> Program:
    """A tiny coefficient goes if its column cannot make it count, as with the sine of 180 degrees."""
    limits, matrix = program.with_limits_as_bounds(), sparse.coo_array(program.matrix)
    reach, sizes = np.nan_to_num(np.abs([limits.lower, limits.upper]), posinf=1e4).max(axis=0), np.abs(matrix.data)
    kept = (sizes >= SMALLEST) | (sizes * reach[matrix.col] >= SMALLEST)
    for k in np.flatnonzero(kept & ((sizes < SMALLEST) | (sizes > LARGEST)))[:1]:
        raise _too_extreme(program.column_name(int(matrix.col[k])), program.row_name(int(matrix.row[k])), sizes[k])
    return replace(
        program, matrix=sparse.csr_array((matrix.data[kept], (matrix.row[kept], matrix.col[kept])), matrix.shape)
    )


def _in_whole_numbers(program: Program) -> Program:
    """A row of integer columns gets whole coefficients where it can, so that it is broken by 1 or not at all."""
    matrix, lower, upper = program.matrix.copy(), program.row_lower.copy(), program.row_upper.copy()
    for row in np.flatnonzero((abs(matrix) @ ~program.integer == 0) & (np.diff(matrix.indptr) > 0)):
        entries = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
        least = np.abs(entries).min()
        factor = math.lcm(*(Fraction(each).limit_denominator(10_000).denominator for each in {*(entries / least)}))
        if factor <= MAX_WHOLE:
            whole, ends = entries * factor / least, np.array([lower[row], -upper[row]]) * factor / least
            low, high = np.ceil(ends - 1e-7) * [1, -1]
            if np.allclose(whole, whole.round(), 1e-13, 0) and np.abs(whole).max() <= MAX_WHOLE and low <= high:
                entries[:], lower[row], upper[row] = whole.round(), low, high
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)


def _felt(player: Player, program: Program) -> Player:
    """However small, a follower's cost decides between its answers, unless it is mere rounding."""
    whole, cost, noise = player.objective, player.cost, 2.0 ** (USUAL - STRAY)
    linear = {i: w for i, w in whole.linear.items() if abs(w) > noise or i not in cost.linear}
    products = {pair: w for pair, w in whole.products.items() if abs(w) > noise or pair not in cost.products}
    player = replace(player, objective=Quadratic(linear, products, whole.constant))
    _require_moderate(player.cost, f"the objective of {player.name}", program, 1e-6)
    return player


def _require_moderate(function: Quadratic, name: str, program: Program, smallest: float) -> None:
    for column, weight in (*function.linear.items(), *((pair[0], w) for pair, w in function.products.items())):
        if not smallest <= abs(weight) <= 100 * LARGEST:
            raise _too_extreme(program.column_name(column), name, abs(weight))


def _too_extreme(column: str, place: str, size: float) -> SolveFailed:
    return SolveFailed(
        f"in any units, the coefficient of {column} in {place} is about {abs(math.log10(size)):.0f} orders of "
        f"magnitude {'larger' if size > 1 else 'smaller'} than the rest, which no solver can be trusted with. "
        + ("Lower it, if it is a big-M or a penalty." if size > 1 else "Leave it out, or make it larger.")
    )
