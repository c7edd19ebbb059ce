"""The same game in units in which its numbers are of similar size, because solvers' tolerances are absolute."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.games.bilevel.game import Game, Player, Price
from equigrid.games.bilevel.scale_fit import STRAY, USUAL, Units, fitted_units
from equigrid.solver.problem import Quadratic
from equigrid.solver.program import Program

# The coefficients that a solver can be trusted with, once they are scaled.
SMALLEST = 1e-8
LARGEST = 1e9
SMALLEST_FOLLOWER_COST = 1e-6
# A row of integer columns is given whole coefficients only up to this size.
MAX_WHOLE = 10**6


def scaled(game: Game) -> tuple[Game, Units]:
    """Raises if the numbers stay too far apart."""
    units = fitted_units(game)
    program = _scaled_program(game.program, units)
    program = _without_tiny_coefficients(program)
    program = _in_whole_numbers(program)
    players = []
    for given, factor in zip(game.players, units.follower_objectives, strict=True):
        player = _without_tiny_costs(_scaled_player(given, units, factor))
        # However small a cost is, it decides between the follower's answers. So a solver must be able to see it.
        _require_moderate(player.cost, f"the objective of {player.name}", program, SMALLEST_FOLLOWER_COST)
        players.append(player)
    leader = _scaled_objective(game.objective, units, units.leader_objective)
    _require_moderate(leader, "the leader's objective", program, 0.0)
    return Game(program, leader, tuple(players)), units


def _scaled_program(program: Program, units: Units) -> Program:
    return replace(
        program,
        matrix=sparse.csr_array(sparse.diags_array(units.rows) @ program.matrix @ sparse.diags_array(units.columns)),
        row_lower=units.rows * program.row_lower,
        row_upper=units.rows * program.row_upper,
        lower=program.lower / units.columns,
        upper=program.upper / units.columns,
    )


def _scaled_player(player: Player, units: Units, factor: float) -> Player:
    duals = {
        row: Price(price.column, price.factor * units.rows[row] / (factor * units.columns[price.column]))
        for row, price in player.duals.items()
    }
    return replace(player, objective=_scaled_objective(player.objective, units, float(factor)), duals=duals)


def _scaled_objective(objective: Quadratic, units: Units, factor: float) -> Quadratic:
    unit = units.columns.tolist()
    return Quadratic(
        {i: factor * weight * unit[i] for i, weight in objective.linear.items()},
        {(i, j): factor * weight * unit[i] * unit[j] for (i, j), weight in objective.products.items()},
        factor * objective.constant,
    )


def _without_tiny_coefficients(program: Program) -> Program:
    """A tiny coefficient goes if its column cannot make it count, as with the sine of 180 degrees."""
    limits = program.with_limits_as_bounds()
    largest_value = np.nan_to_num(np.abs([limits.lower, limits.upper]), posinf=1e4).max(axis=0)
    entries = sparse.coo_array(program.matrix)
    sizes = np.abs(entries.data)
    kept = (sizes >= SMALLEST) | (sizes * largest_value[entries.col] >= SMALLEST)
    extreme = kept & ((sizes < SMALLEST) | (sizes > LARGEST))
    if extreme.any():
        first = extreme.argmax()
        column = program.column_name(int(entries.col[first]))
        raise _too_extreme(column, program.row_name(int(entries.row[first])), sizes[first])
    matrix = sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape)
    return replace(program, matrix=matrix)


def _in_whole_numbers(program: Program) -> Program:
    """A row of integer columns gets whole coefficients where it can, so that it is broken by 1 or not at all."""
    matrix = program.matrix.copy()
    lower = program.row_lower.copy()
    upper = program.row_upper.copy()
    only_integers = abs(matrix) @ ~program.integer == 0
    not_empty = np.diff(matrix.indptr) > 0
    for row in np.flatnonzero(only_integers & not_empty):
        entries = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
        least = np.abs(entries).min()
        denominator = _common_denominator(entries / least)
        if denominator > MAX_WHOLE:
            continue
        whole = entries * denominator / least
        low = np.ceil(lower[row] * denominator / least - 1e-7)
        high = np.floor(upper[row] * denominator / least + 1e-7)
        is_whole = np.allclose(whole, whole.round(), rtol=1e-13, atol=0)
        if is_whole and np.abs(whole).max() <= MAX_WHOLE and low <= high:
            entries[:] = whole.round()
            lower[row] = low
            upper[row] = high
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)


def _common_denominator(numbers: np.ndarray) -> int:
    fractions = [Fraction(number).limit_denominator(10_000) for number in set(numbers)]
    return math.lcm(*(fraction.denominator for fraction in fractions))


def _without_tiny_costs(player: Player) -> Player:
    """Without those of its own costs that are mere rounding."""
    noise = 2.0 ** (USUAL - STRAY)
    objective = player.objective
    own = player.cost
    linear = {i: weight for i, weight in objective.linear.items() if abs(weight) > noise or i not in own.linear}
    products = {
        pair: weight for pair, weight in objective.products.items() if abs(weight) > noise or pair not in own.products
    }
    return replace(player, objective=Quadratic(linear, products, objective.constant))


def _require_moderate(function: Quadratic, name: str, program: Program, smallest: float) -> None:
    for columns, weight in function.terms():
        if not smallest <= abs(weight) <= 100 * LARGEST:
            raise _too_extreme(program.column_name(columns[0]), name, abs(weight))


def _too_extreme(column: str, place: str, size: float) -> SolveFailed:
    direction = "larger" if size > 1 else "smaller"
    remedy = "Lower it, if it is a big-M or a penalty." if size > 1 else "Leave it out, or make it larger."
    return SolveFailed(
        f"in any units, the coefficient of {column} in {place} is about {abs(math.log10(size)):.0f} orders of "
        f"magnitude {direction} than the rest, which no solver can be trusted with. {remedy}"
    )
