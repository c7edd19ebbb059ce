"""All the best solutions of a convex program, narrowed by one aim after another until one is left."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible
from equigrid.solver.backends.base import Options
from equigrid.solver.backends.clarabel import minimise_squares
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# Costs that differ by less than this share are tied, and a value this close to its limit is at it.
CLOSE = 1e-6
EXACT = Options(dual_tolerance=1e-9)


class Minimum(NamedTuple):
    values: np.ndarray
    slope: np.ndarray
    """Of the cost at these values."""
    duals: np.ndarray
    """Of every row."""


class Face:
    """`program` allows the solutions that are left, and `values` is one of them."""

    def __init__(self, program: Program, values: np.ndarray, settings: SolverSettings) -> None:
        self.values, self._settings = values.clip(program.lower, program.upper), settings
        self.program = program.admitting(self.values)

    def keep_best(self, cost: np.ndarray, duals: np.ndarray) -> None:
        """For values that minimise `cost`, with these duals. What has a price stays where it is."""
        program, size = self.program, abs(self.program.matrix)
        floor = 1e-8 + CLOSE * (np.abs(cost) + np.abs(duals) @ size)
        held = np.abs(cost - duals @ program.matrix) > floor
        tight = np.abs(duals) * (size @ (1 / floor)) > 1
        self.hold(held, tight)

    def minimise(self, cost: np.ndarray, curvature: np.ndarray | None = None) -> None:
        rows, columns, part = self._open()
        if curvature is None or not curvature[columns].any():
            curvature = np.zeros(len(cost))
        if cost[columns].any() or curvature.any():
            found, gradient, duals = least_cost(part, cost[columns], curvature[columns], self._settings)
            cost, all_duals = np.zeros(len(cost)), np.zeros(len(self.program.row_lower))
            self.values[columns], cost[columns], all_duals[rows] = found, gradient, duals
            self.keep_best(cost, all_duals)
            self.hold(curvature > 0)

    def lowest(self, cost: np.ndarray) -> float:
        """Without narrowing anything."""
        _, columns, part = self._open()
        if not cost[columns].any():
            return float(cost @ self.values)
        found = LiveSolver(part, self._settings, priced=True).attempt(cost[columns], part.lower, part.upper)
        if not isinstance(found, Solution):
            return -np.inf
        return float(cost @ self.values + cost[columns] @ (found.values - self.values[columns]))

    def nearest(self, target: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The solution with the least weighted squares of its distance from `target`. It is unique where weighted."""
        _, columns, part = self._open()
        values, weights, start = self.values.copy(), weights[columns], self.values[columns]
        if weights.any():
            # As a move from a known solution, the equations have no right side whose rounding could set them at odds.
            activity = part.matrix @ start
            below, above = (np.array([part.row_lower, part.row_upper]) - activity) * (part.row_lower < part.row_upper)
            moves = Program(part.matrix, below, above, part.lower - start, part.upper - start, part.integer)
            found = start + minimise_squares(moves, 2 * weights * (start - target[columns]), weights, self._settings)
            for kept in (start, part.lower, part.upper):
                found = np.where(np.abs(found - kept) < 1e-8 * (1 + np.abs(found)), kept, found)
            values[columns] = found
        return values

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds, with the rows that have only one free column as further bounds."""
        _, columns, part = self._open()
        lower, upper, part = self.program.lower.copy(), self.program.upper.copy(), part.with_limits_as_bounds()
        lower[columns], upper[columns] = part.lower, part.upper
        return lower, upper

    def hold(self, columns: np.ndarray | bool = False, rows: np.ndarray | bool = False) -> None:
        """Keep these as they are in `values`."""
        program, activity = self.program.admitting(self.values), self.program.matrix @ self.values
        rows = rows | (self.program.row_upper - self.program.row_lower <= 1e-7 * (1 + np.abs(activity)))
        self.program = replace(
            program,
            lower=np.where(columns, self.values, program.lower),
            upper=np.where(columns, self.values, program.upper),
            row_lower=np.where(rows, activity, program.row_lower),
            row_upper=np.where(rows, activity, program.row_upper),
        )

    def _open(self) -> tuple[np.ndarray, np.ndarray, Program]:
        """The rows and columns that still have some freedom, and their program."""
        self.hold()
        program = self.program
        free, equal = program.lower < program.upper, program.row_lower == program.row_upper
        pattern = sparse.csr_array((program.matrix != 0).astype(float))
        # An equation with one free column settles it. Long chains of that are left to the solver.
        for _ in range(30):
            settled = free & ((equal & (pattern @ free == 1)) @ pattern > 0)
            if not settled.any():
                break
            free &= ~settled
        self.hold(~free)
        limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        rows, columns = np.flatnonzero(limited & (pattern @ free > 0)), np.flatnonzero(free)
        return rows, columns, program.cut(rows, columns, program.matrix[rows] @ (self.values * ~free))


def least_cost(program: Program, cost: np.ndarray, curvature: np.ndarray, settings: SolverSettings) -> Minimum:
    """Of `cost @ x + curvature @ x**2`.

    With squares, the simplex goes over the answer again with those columns all but fixed, so that it ends at a corner.
    """
    curved = curvature > 0
    near = minimise_squares(program, cost, curvature, settings) if curved.any() else np.zeros(len(cost))
    slope = cost + 2 * curvature * near
    for width in (1e-8, 1e-6, 1e-4):
        room = np.where(curved, width * (1 + np.abs(near)), np.inf)
        boxed = replace(
            program, lower=np.maximum(program.lower, near - room), upper=np.minimum(program.upper, near + room)
        )
        highs = LiveSolver(boxed, settings, options=EXACT, priced=True)
        try:
            values = highs.minimise(slope).values.clip(boxed.lower, boxed.upper)
            return Minimum(values, slope, highs.row_duals())
        except Infeasible:
            if not curved.any() or width == 1e-4:
                raise
    raise AssertionError("the last width returns or raises")


def valid_duals(
    program: Program, slope: np.ndarray, values: np.ndarray, duals: np.ndarray, settings: SolverSettings
) -> Face:
    """All the duals that prove these values best, given one set of them."""

    def at(amounts: np.ndarray, limit: np.ndarray) -> np.ndarray:
        return np.abs(amounts - limit) <= CLOSE * (1 + np.abs(amounts))

    activity, worth = program.matrix @ values, duals @ program.matrix
    problem = Program(
        matrix=sparse.csr_array(program.matrix.T),
        row_lower=np.where(at(values, program.lower), -np.inf, np.where(at(values, program.upper), slope, worth)),
        row_upper=np.where(at(values, program.upper), np.inf, np.where(at(values, program.lower), slope, worth)),
        lower=np.where(at(activity, program.row_upper), -np.inf, np.minimum(duals, 0)),
        upper=np.where(at(activity, program.row_lower), np.inf, np.maximum(duals, 0)),
        integer=np.zeros(len(duals), dtype=bool),
        row_name=program.column_name,
        column_name=program.row_name,
    )
    return Face(problem, duals, settings)
