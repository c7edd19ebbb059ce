"""Clarabel, for linear rules and a cost with squares. HiGHS's own method for these stalls on a year of hours."""

from itertools import product

import clarabel
import numpy as np
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.solver.live_solver import LiveSolver, timed_out
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings
from equigrid.solver.watchdog import watched

TOLERANCES = (1e-11, 1e-8)
# Networks write "no limit" as a large number, which an interior-point method takes badly.
FAR = 1e8


def minimise_squares(program: Program, cost: np.ndarray, curvature: np.ndarray, settings: SolverSettings) -> np.ndarray:
    """The x with the least `cost @ x + curvature @ x**2`. No curvature may be negative, and no column an integer."""
    scale = float(np.median((np.abs(cost) + curvature)[curvature > 0]))
    hessian = sparse.csc_matrix(sparse.diags_array(2 * curvature / scale))

    # Clarabel takes equations, and then `limits @ x <= sides`. A column's bounds are rows like any other.
    rows = sparse.csr_array(sparse.vstack([program.matrix, sparse.eye_array(len(cost))]))
    lower = np.append(program.row_lower, program.lower)
    upper = np.append(program.row_upper, program.upper)
    equal = lower == upper
    limits = sparse.csr_array(sparse.vstack([rows[~equal], -rows[~equal]]))
    sides = np.append(upper[~equal], -lower[~equal])

    # Where the least cost is zero, the tolerance is absolute, and large terms cannot meet it in their own units.
    usual_size = float(np.abs(cost[curvature > 0]).max() / scale)
    units = (1.0, usual_size) if usual_size > 1 else (1.0,)
    for unit, tolerance, kept in product(units, TOLERANCES, _limits_to_try(sides)):
        solver = clarabel.DefaultSolver(
            hessian,
            cost / scale / unit,
            sparse.csc_matrix(sparse.vstack([rows[equal], limits[kept]])),
            np.append(upper[equal], sides[kept]) / unit,
            [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(kept.sum()))],
            _options(tolerance, settings),
        )
        with watched(settings.time_limit_s):
            found = solver.solve()
        if found.status == clarabel.SolverStatus.MaxTime:
            raise timed_out(settings)
        values = unit * np.array(found.x)
        solved = found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
        if solved and ((limits @ values)[~kept] <= sides[~kept]).all():
            return np.clip(values, program.lower, program.upper)
    # If the rows cannot all hold, this raises and names the conflict.
    LiveSolver(program, settings).minimise(0 * cost)
    raise SolveFailed(
        "the quadratic problem could not be solved. Give every component that earns money a largest size, and look "
        "for costs or sizes that are many orders of magnitude apart."
    )


def _limits_to_try(sides: np.ndarray) -> list[np.ndarray]:
    """Which limits to pass: first without the far ones, and then, if there are any, with them."""
    near = sides < FAR
    finite = sides < np.inf
    return [near] if (near == finite).all() else [near, finite]


def _options(tolerance: float, settings: SolverSettings) -> "clarabel.DefaultSettings":
    """An answer that stalls within 100 times the tolerance is taken too."""
    options = clarabel.DefaultSettings()
    options.verbose = False
    options.max_threads = 1
    options.time_limit = settings.time_limit_s
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = tolerance
    options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = options.reduced_tol_feas = 100 * tolerance
    return options
