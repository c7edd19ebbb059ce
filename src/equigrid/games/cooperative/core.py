"""The core of a game: the shares under which no coalition would do better alone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.games.cooperative.shares import EXACT, membership
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


class Core(NamedTuple):
    lowest: np.ndarray
    """By player, as is `highest`: its share in the core. NaN if that is empty."""
    highest: np.ndarray
    lacking: float
    """How much more the value of all would have to be for the core to hold any shares."""
    blocking: list[int]
    """If it is empty: coalitions whose claims cannot all be met."""


def core_of(game: np.ndarray) -> Core:
    """Of two players or more. Each end of a range is reached with the others' shares wherever that needs them."""
    inside = membership(game).astype(float)
    count = inside.shape[1]
    scale = np.abs(game).max() or 1.0
    # The columns are the shares, and what they add up to beyond the value of all.
    matrix = sparse.csr_array(np.column_stack([inside, -1.0 * (inside.sum(axis=1) == count)])[1:])
    claims = game[1:] / scale
    limits = np.append(np.full(len(claims) - 1, np.inf), claims[-1])
    lower = np.append(np.full(count, -np.inf), 0.0)
    program = Program(matrix, claims, limits, lower, np.full(count + 1, np.inf), np.zeros(count + 1, dtype=bool))
    solver = LiveSolver(program, SolverSettings(), 0, EXACT, priced=True)
    *each_share, the_excess = np.eye(count + 1)

    excess = solver.minimise(the_excess).objective
    if excess > 1e-9:
        blocking = np.flatnonzero(solver.row_duals()[:-1] > 1e-9) + 1
        return Core(np.full(count, np.nan), np.full(count, np.nan), scale * excess, blocking.tolist())

    def least(aim: np.ndarray) -> float:
        # No share can gain as much from an excess as this makes it cost.
        return scale * float(aim @ solver.minimise(aim + 1000 * the_excess).values)

    return Core(
        np.array([least(each) for each in each_share]), -np.array([least(-each) for each in each_share]), 0.0, []
    )
