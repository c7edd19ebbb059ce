"""All the best solutions of a convex program, narrowed by one aim after another until one is left."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible
from equigrid.solver.backends.base import Options
from equigrid.solver.backends.clarabel import minimise_squares
from equigrid.solver.live_solver import USUAL, LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# Costs that differ by less than this share are tied, and a value this close to its limit is at it.
CLOSE = 1e-6
EXACT = Options(dual_tolerance=1e-9)
# A face is never empty. But it has many equations that nearly repeat each other, which HiGHS's presolve can take for
# a conflict. Without presolve the answer is right, and can take six times as long.
WITHOUT_PRESOLVE = Options(dual_tolerance=1e-9, highs_tuning={"presolve": "off"})
# How far the simplex may move a column with a quadratic cost, as a share of its value. Each is tried in turn.
BOX_WIDTHS = (1e-8, 1e-6, 1e-4)
# Columns that settle each other in a longer chain than this are left to the solver.
LONGEST_CHAIN = 30


class Minimum(NamedTuple):
    values: np.ndarray
    slope: np.ndarray
    """Of the cost at these values."""
    duals: np.ndarray
    """Of every row."""


class FreePart(NamedTuple):
    """The rows and columns of a face that still have some freedom, and their program."""

    rows: np.ndarray
    columns: np.ndarray
    program: Program


class OptimalFace:
    """`program` allows the solutions that are left, and `values` is one of them."""

    def __init__(self, program: Program, values: np.ndarray, settings: SolverSettings) -> None:
        self.values = values.clip(program.lower, program.upper)
        self.program = program.admitting(self.values)
        self._settings = settings

    def keep_best(self, cost: np.ndarray, duals: np.ndarray) -> None:
        """Keep only the solutions that minimise `cost`, as `values` does with these duals.

        By complementary slackness, each column with a reduced cost and each row with a dual stays where it is.
        """
        matrix = self.program.matrix
        magnitudes = abs(matrix)
        noise = 1e-8 + CLOSE * (np.abs(cost) + np.abs(duals) @ magnitudes)
        reduced_cost = cost - duals @ matrix
        has_reduced_cost = np.abs(reduced_cost) > noise
        # A dual counts if it moves the reduced costs of its row's columns by more than their noise.
        has_dual = np.abs(duals) * (magnitudes @ (1 / noise)) > 1
        self.hold(has_reduced_cost, has_dual)

    def minimise(self, cost: np.ndarray, curvature: np.ndarray | None = None) -> None:
        """Keep only the solutions with the least `cost @ x + curvature @ x**2`."""
        rows, columns, part = self._free_part()
        if curvature is None or not curvature[columns].any():
            curvature = np.zeros(len(cost))
        if not (cost[columns].any() or curvature.any()):
            return
        start = self.values[columns]
        slope_at_start = cost[columns] + 2 * curvature[columns] * start
        moves = _moves_from(start, part)
        try:
            minimum = least_cost(moves, slope_at_start, curvature[columns], self._settings)
        except Infeasible:
            minimum = least_cost(moves, slope_at_start, curvature[columns], self._settings, WITHOUT_PRESOLVE)
        self.values[columns] = (start + minimum.values).clip(part.lower, part.upper)
        slope = np.zeros(len(cost))
        slope[columns] = minimum.slope
        duals = np.zeros(len(self.program.row_lower))
        duals[rows] = minimum.duals
        self.keep_best(slope, duals)
        self.hold(curvature > 0)

    def lowest(self, cost: np.ndarray) -> float:
        """The least `cost @ x` of the solutions that are left, without narrowing them."""
        _, columns, part = self._free_part()
        present_cost = cost @ self.values
        if not cost[columns].any():
            return float(present_cost)
        moves = _moves_from(self.values[columns], part)
        for options in (USUAL, WITHOUT_PRESOLVE):
            solver = LiveSolver(moves, self._settings, options=options, priced=True)
            found = solver.attempt(cost[columns], moves.lower, moves.upper)
            if found != "infeasible":
                break
        if not isinstance(found, Solution):
            return -np.inf
        return float(present_cost + cost[columns] @ found.values)

    def nearest(self, target: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The solution with the least weighted squares of its distance from `target`. It is unique where weighted."""
        _, columns, part = self._free_part()
        values = self.values.copy()
        weights = weights[columns]
        if not weights.any():
            return values
        start = self.values[columns]
        slope = 2 * weights * (start - target[columns])
        found = start + minimise_squares(_moves_from(start, part), slope, weights, self._settings)
        for exact in (start, part.lower, part.upper):
            is_within_rounding = np.abs(found - exact) < 1e-8 * (1 + np.abs(found))
            found = np.where(is_within_rounding, exact, found)
        values[columns] = found
        return values

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper bounds, with the rows that have only one free column as further bounds."""
        _, columns, part = self._free_part()
        bounded = part.with_limits_as_bounds()
        lower = self.program.lower.copy()
        upper = self.program.upper.copy()
        lower[columns] = bounded.lower
        upper[columns] = bounded.upper
        return lower, upper

    def hold(self, columns: np.ndarray | bool = False, rows: np.ndarray | bool = False) -> None:
        """Keep these as they are in `values`."""
        program = self.program.admitting(self.values)
        activity = self.program.matrix @ self.values
        is_equation = self.program.row_upper - self.program.row_lower <= 1e-7 * (1 + np.abs(activity))
        rows = rows | is_equation
        self.program = replace(
            program,
            lower=np.where(columns, self.values, program.lower),
            upper=np.where(columns, self.values, program.upper),
            row_lower=np.where(rows, activity, program.row_lower),
            row_upper=np.where(rows, activity, program.row_upper),
        )

    def _free_part(self) -> FreePart:
        """Hold the columns that equations settle, and cut out the rest."""
        self.hold()
        program = self.program
        is_free = program.lower < program.upper
        is_equation = program.row_lower == program.row_upper
        pattern = sparse.csr_array((program.matrix != 0).astype(float))
        # An equation with one free column settles it, which may leave another equation with only one.
        for _ in range(LONGEST_CHAIN):
            has_one_free = is_equation & (pattern @ is_free == 1)
            is_settled = is_free & (has_one_free @ pattern > 0)
            if not is_settled.any():
                break
            is_free &= ~is_settled
        self.hold(~is_free)
        is_limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        rows = np.flatnonzero(is_limited & (pattern @ is_free > 0))
        columns = np.flatnonzero(is_free)
        of_held_columns = program.matrix[rows] @ (self.values * ~is_free)
        return FreePart(rows, columns, program.cut(rows, columns, of_held_columns))


def _moves_from(start: np.ndarray, program: Program) -> Program:
    """The program of x - start, where `start` is one of its solutions.

    Its equations have no right side whose rounding could set them at odds.
    """
    activity = program.matrix @ start
    is_inequality = program.row_lower < program.row_upper
    return Program(
        matrix=program.matrix,
        row_lower=(program.row_lower - activity) * is_inequality,
        row_upper=(program.row_upper - activity) * is_inequality,
        lower=program.lower - start,
        upper=program.upper - start,
        integer=program.integer,
    )


def least_cost(
    program: Program, cost: np.ndarray, curvature: np.ndarray, settings: SolverSettings, options: Options = EXACT
) -> Minimum:
    """The minimum of `cost @ x + curvature @ x**2`.

    With squares, the simplex goes over the answer again with those columns all but fixed, so that it ends at a corner.
    """
    is_curved = curvature > 0
    estimate = minimise_squares(program, cost, curvature, settings) if is_curved.any() else np.zeros(len(cost))
    slope = cost + 2 * curvature * estimate
    for width in BOX_WIDTHS:
        room = np.where(is_curved, width * (1 + np.abs(estimate)), np.inf)
        lower = np.maximum(program.lower, estimate - room)
        upper = np.minimum(program.upper, estimate + room)
        solver = LiveSolver(replace(program, lower=lower, upper=upper), settings, options=options, priced=True)
        try:
            values = solver.minimise(slope).values.clip(lower, upper)
            return Minimum(values, slope, solver.row_duals())
        except Infeasible:
            if not is_curved.any() or width == BOX_WIDTHS[-1]:
                raise
    raise AssertionError("the last width returns or raises")


def valid_duals(
    program: Program, slope: np.ndarray, values: np.ndarray, duals: np.ndarray, settings: SolverSettings
) -> OptimalFace:
    """All the duals that prove these values best, given one set of them.

    The result has a column for each row's dual, and a row for what the duals make each column worth. A column at its
    lower bound may be worth less than its slope, and one at its upper bound more. A row may have a negative dual at
    its upper limit, and a positive one at its lower. Elsewhere only the given duals' rounding is allowed.
    """

    def is_at(amounts: np.ndarray, limit: np.ndarray) -> np.ndarray:
        return np.abs(amounts - limit) <= CLOSE * (1 + np.abs(amounts))

    activity = program.matrix @ values
    worth = duals @ program.matrix
    at_lower = is_at(values, program.lower)
    at_upper = is_at(values, program.upper)
    problem = Program(
        matrix=sparse.csr_array(program.matrix.T),
        row_lower=np.select([at_lower, at_upper], [-np.inf, slope], default=worth),
        row_upper=np.select([at_upper, at_lower], [np.inf, slope], default=worth),
        lower=np.where(is_at(activity, program.row_upper), -np.inf, np.minimum(duals, 0)),
        upper=np.where(is_at(activity, program.row_lower), np.inf, np.maximum(duals, 0)),
        integer=np.zeros(len(duals), dtype=bool),
        row_name=program.column_name,
        column_name=program.row_name,
    )
    return OptimalFace(problem, duals, settings)
