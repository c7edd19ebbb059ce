"""A model that is run a day at a time, and sees only some hours beyond it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from equigrid.errors import InputError, SolveFailed
from equigrid.model.model import Model
from equigrid.operation.dispatch import LONG_LP, storage_use
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

DAY = 24
# A cost on `storage_use` that is too small to change what is earned. It settles what a store holds at a day's end.
TIE_COST = 1e-6


def day_by_day(
    model: Model, at_most: np.ndarray, plan: np.ndarray, look_ahead_h: int, settings: SolverSettings
) -> np.ndarray:
    """The model's values if each day is decided on its own, and no column exceeds `at_most`. Stores start empty.

    One day cannot see a limit on the whole year, such as a budget of fuel. What is under such a limit therefore gives
    at most what it does in the year's `plan`.
    """
    program = model.program
    row_hours = model.equations.row_snapshots()[model.kept_rows]
    rows = _by_hour(row_hours, len(model.weights))
    columns = _by_hour(model.equations.column_snapshots(), len(model.weights))
    upper = np.minimum(program.upper, at_most)
    rationed = program.matrix[np.flatnonzero(row_hours < 0)].indices
    upper[rationed] = plan[rationed]

    # A row's side is a column too, unless it is always zero. So all that differs between days are costs and bounds.
    has_side = ((program.row_lower[rows] != 0) | (program.row_upper[rows] != 0)).any(axis=0)
    sides = rows[:, has_side]
    # After the year's end, nothing is earned and nothing is required.
    beyond = ((0, DAY + look_ahead_h), (0, 0))
    cost = np.pad(model.cost[columns], beyond)
    tie_cost = TIE_COST * storage_use(model)[columns[0]]
    lower = np.pad(program.lower[columns], beyond)
    upper = np.pad(upper[columns], beyond, mode="edge")
    side_lower = np.pad(program.row_lower[sides], beyond, constant_values=-np.inf)
    side_upper = np.pad(program.row_upper[sides], beyond, constant_values=np.inf)

    window = DAY + look_ahead_h
    solver = LiveSolver(_window(program, rows, columns, has_side, window), settings, options=LONG_LP, priced=True)
    values = np.zeros(len(model.cost))
    hour_before = np.zeros(columns.shape[1])
    for start in range(0, len(columns), DAY):
        seen = slice(start, start + window)
        found = solver.attempt(
            np.concatenate([0 * hour_before, (cost[seen] + tie_cost).ravel(), np.zeros(side_lower[seen].size)]),
            np.concatenate([hour_before, lower[seen].ravel(), side_lower[seen].ravel()]),
            np.concatenate([hour_before, upper[seen].ravel(), side_upper[seen].ravel()]),
        )
        if not isinstance(found, Solution):
            raise SolveFailed(f"run a day at a time, day {start // DAY + 1} is {found}. Raise operation.look_ahead_h.")
        today = columns[start : start + DAY]
        decided = found.values[len(hour_before) :][: today.size].reshape(today.shape)
        values[today] = decided
        hour_before = decided[-1]
    return values


def _by_hour(hours: np.ndarray, count: int) -> np.ndarray:
    """From the hour of each row or column, or -1, to a table of their numbers with a line for each hour."""
    numbers = np.flatnonzero(hours >= 0)
    if np.ptp(np.bincount(hours[numbers], minlength=count)):
        raise _hours_differ()
    return numbers[np.argsort(hours[numbers], kind="stable")].reshape(count, -1)


def _window(program: Program, rows: np.ndarray, columns: np.ndarray, has_side: np.ndarray, hours: int) -> Program:
    """So many hours, without limits. Its columns are those of the hour before, of each hour, and the rows' sides."""
    on_this_hour = program.matrix[rows[1]][:, columns[1]]
    on_hour_before = program.matrix[rows[1]][:, columns[0]]

    def repeated(this_hour: sparse.sparray, hour_before: sparse.sparray) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(this_hour, on_this_hour) + sparse.kron(hour_before, on_hour_before))

    count = len(rows)
    year = repeated(sparse.eye_array(count), sparse.eye_array(count, k=-1) + sparse.eye_array(count, k=count - 1))
    if (year != program.matrix[rows.ravel()][:, columns.ravel()]).nnz:
        raise _hours_differ()

    matrix = repeated(sparse.eye_array(hours, hours + 1, k=1), sparse.eye_array(hours, hours + 1))
    matrix.eliminate_zeros()
    zeros = np.zeros(matrix.shape[0])
    unlimited = np.full(matrix.shape[1], np.inf)
    window = Program(matrix, zeros, zeros, -unlimited, unlimited, np.zeros(matrix.shape[1], dtype=bool))
    window = window.with_sides_as_columns(np.tile(has_side, hours))
    unlimited = np.full(len(window.lower), np.inf)
    return replace(window, lower=-unlimited, upper=unlimited)


def _hours_differ() -> InputError:
    return InputError(
        "the network's equations differ between hours, as with ramp limits, an efficiency that is a series or a store "
        "that is not cyclic, so it cannot be run a day at a time. Use the study own_network."
    )
