"""One live LP that gives a model's least cost at any sizes of some of its plant."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import InputError, SolveFailed
from equigrid.model.model import Model
from equigrid.operation.dispatch import LONG_LP
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

MAX_GAP = 1e-6


class Plane(NamedTuple):
    """At any sizes, the least cost is at least `constant + slopes @ sizes`."""

    constant: float
    slopes: np.ndarray

    def at(self, sizes: np.ndarray) -> float:
        return float(self.constant + self.slopes @ sizes)


class Bounds(NamedTuple):
    """Of each column, at any sizes: `constant + slopes @ sizes`."""

    constant: np.ndarray
    slopes: sparse.csr_array

    def at(self, sizes: np.ndarray) -> np.ndarray:
        return self.constant + self.slopes @ sizes


class ResizableModel:
    """A size must change only bounds and rows' sides, and those linearly, as with any of PyPSA's fixed sizes.

    How far is read from the models that `model_at` builds, so the parts and rules need not know of sizing.
    """

    def __init__(self, model_at: Callable[[np.ndarray], Model], top: np.ndarray, settings: SolverSettings) -> None:
        """`top` has the largest of each size."""
        halved = [model_at(top - size / 2 * unit).program for size, unit in zip(top, np.eye(len(top)), strict=True)]
        self.model = model_at(top)
        largest = self.model.program
        if any((each.matrix != largest.matrix).nnz for each in halved):
            raise InputError("a rule of the network multiplies a decision by a size, so it cannot be sized. Fix it.")

        has_side = (largest.row_lower != 0) | (largest.row_upper != 0)
        largest = largest.with_sides_as_columns(has_side)
        halved = [each.with_sides_as_columns(has_side) for each in halved]
        self._lower = _bounds(largest.lower, [each.lower for each in halved], top)
        self._upper = _bounds(largest.upper, [each.upper for each in halved], top)
        self._matrix = largest.matrix
        self._solver = LiveSolver(_without_bounds(largest), settings, options=LONG_LP, priced=True)

    def solve(self, sizes: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, Plane]:
        """The model's values at the least `cost`, and the plane that touches that cost at these sizes."""
        columns = len(cost)
        cost = np.pad(cost, (0, self._matrix.shape[1] - columns))
        upper = self._upper.at(sizes)
        lower = np.minimum(self._lower.at(sizes), upper)
        found = self._solver.attempt(cost, lower, upper)
        if not isinstance(found, Solution):
            raise SolveFailed(f"the dispatch is {found}. Look for extreme prices or sizes.")

        # Every row equals zero, so any duals give a bound: each column at the end that its reduced cost favours.
        reduced = cost - self._matrix.T @ self._solver.row_duals()
        at_lower = np.where(np.isfinite(lower), reduced.clip(min=0), 0.0)
        at_upper = np.where(np.isfinite(upper), reduced.clip(max=0), 0.0)
        constant = at_lower @ _finite(self._lower.constant) + at_upper @ _finite(self._upper.constant)
        plane = Plane(float(constant), at_lower @ self._lower.slopes + at_upper @ self._upper.slopes)

        # Each dual may be off by the solver's tolerance, over the whole range of its column.
        excess = found.objective - plane.at(sizes)
        if excess > MAX_GAP * (np.abs(cost * found.values).sum() + np.abs(_finite(upper)).sum()):
            raise SolveFailed(f"a dispatch costs {excess:g} more than its bound. Look for extreme prices or sizes.")
        return found.values[:columns], plane


def _bounds(at_top: np.ndarray, at_half: list[np.ndarray], top: np.ndarray) -> Bounds:
    """`at_half` has the bounds with each size in turn at half of its top."""
    changes = np.column_stack([_finite(at_top) - _finite(each) for each in at_half])
    slopes = sparse.csr_array(changes / np.where(top > 0, top / 2, 1.0))
    return Bounds(at_top - slopes @ top, slopes)


def _finite(bounds: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(bounds), bounds, 0.0)


def _without_bounds(program: Program) -> Program:
    unlimited = np.full(len(program.lower), np.inf)
    return replace(program, lower=-unlimited, upper=unlimited)
