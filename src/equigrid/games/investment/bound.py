"""The most that a firm could earn within a box of sizes, given every clearing of its market that has been seen.

The least cost V is convex in the holdings z, with the slope -p, where p are the rents. So whatever z, V and p the firm
may bring about, they fit each clearing j that is known:

    V   >= V_j - p_j @ (z - z_j)
    V_j >= V - p @ (z_j - z)

The highest p @ z within these rows is the bound. Each product in p @ z is replaced by McCormick's two planes below it,
which meet it as the box shrinks. That leaves a small LP, whatever the number of hours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.games.investment.market import Cleared
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

ROUNDING = 1e-14
"""Of a clearing's cost, as a share of it."""
SLACK_COST = 1e5
"""With a slack in its rows, the LP has a solution in every box. At this cost, it does not pay to use it."""
SMALL_LP = Options(highs_tuning={"presolve": "off"})


class Box(NamedTuple):
    """Limits on a firm's holdings, and on their rents."""

    least: np.ndarray
    most: np.ndarray
    least_rents: np.ndarray
    most_rents: np.ndarray

    def only(self, holdings: np.ndarray) -> "Box":
        return self._replace(least=holdings, most=holdings)

    def halves(self, near: np.ndarray, usual: np.ndarray) -> tuple["Box", "Box"]:
        """Across its widest side, as near to these holdings as leaves each a fifth."""
        width = self.most - self.least
        is_cut = np.arange(len(width)) == np.argmax(width / usual)
        cut = near.clip(self.least + width / 5, self.most - width / 5)
        lower_half = self._replace(most=np.where(is_cut, cut, self.most))
        upper_half = self._replace(least=np.where(is_cut, cut, self.least))
        return lower_half, upper_half


class Hope(NamedTuple):
    earnings: float
    """rents @ holdings, as far as the LP knows."""
    holdings: np.ndarray
    rents: np.ndarray


class Bound:
    """The LP's columns are z, p, each product of the two, V, and a slack. All are in units that bring them near 1."""

    def __init__(self, seen: Sequence[Cleared], usual: np.ndarray, money: float, settings: SolverSettings) -> None:
        """`seen` may grow. `usual` has a usual amount of each holding, and `money` is one of money."""
        self._seen = seen
        self._usual = usual
        self._money = money
        self._rent_units = money / usual
        self._settings = settings
        self._holdings, self._rents, products = np.arange(3 * len(usual)).reshape(3, -1)
        self._earnings = np.zeros(3 * len(usual) + 2)
        self._earnings[products] = 1.0
        self._earnings[-1] = -SLACK_COST
        self._fitting = self._fitting_rows()

    def best_in(self, box: Box) -> Hope:
        found = LiveSolver(self._program(box), self._settings, options=SMALL_LP).minimise(-self._earnings)
        holdings = (found.values[self._holdings] * self._usual).clip(box.least, box.most)
        return Hope(-found.objective * self._money, holdings, found.values[self._rents] * self._rent_units)

    def narrowed(self, box: Box, to_beat: float) -> Box:
        """With only the rents at which the firm could earn that much, which brings the planes nearer."""
        earnings = sparse.csr_array(self._earnings[None])
        program = self._program(box).with_rows("earnings", earnings, to_beat / self._money, np.inf)
        solver = LiveSolver(program, self._settings, options=SMALL_LP)
        least = box.least_rents.copy()
        most = box.most_rents.copy()
        for number in np.flatnonzero(box.least < box.most):
            rent = np.eye(len(self._earnings))[self._rents[number]]
            least[number] = (solver.minimise(rent).objective - 1e-7) * self._rent_units[number]
            most[number] = (1e-7 - solver.minimise(-rent).objective) * self._rent_units[number]
        return box._replace(least_rents=least.clip(min=box.least_rents), most_rents=most.clip(max=box.most_rents))

    def _program(self, box: Box) -> Program:
        if len(self._fitting[1]) < 2 * len(self._seen):
            self._fitting = self._fitting_rows()
        least = box.least / self._usual
        most = box.most / self._usual
        least_rents = box.least_rents / self._rent_units
        most_rents = box.most_rents / self._rent_units
        blocks = [self._fitting, _plane_through(least, least_rents), _plane_through(most, most_rents)]
        matrix = sparse.csr_array(np.vstack([rows for rows, _ in blocks]))
        sides = np.concatenate([sides for _, sides in blocks])

        free = np.full(len(least) + 1, np.inf)
        lower = np.concatenate([least, least_rents, -free, [0.0]])
        upper = np.concatenate([most, most_rents, free, [np.inf]])
        return Program(matrix, np.full(len(sides), -np.inf), sides, lower, upper, np.zeros(len(lower), dtype=bool))

    def _fitting_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The two rows of each clearing, as matrix @ columns <= sides."""
        holdings = np.array([each.holdings for each in self._seen]) / self._usual
        rents = np.array([each.rents for each in self._seen]) / self._rent_units
        costs = np.array([each.cost for each in self._seen]) / self._money
        rounding = ROUNDING * np.abs(costs)
        costs -= costs[0]

        zeros = np.zeros_like(holdings)
        ones = np.ones((len(costs), 1))
        above_its_plane = np.hstack([-rents, zeros, zeros, -ones, 0 * ones])
        plane_below_it = np.hstack([zeros, -holdings, zeros + 1, ones, -ones])
        sides = np.append(rounding - costs - (rents * holdings).sum(axis=1), rounding + costs)
        return np.vstack([above_its_plane, plane_below_it]), sides


def _plane_through(holdings: np.ndarray, rents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each holding: (z - holdings) x (p - rents) >= 0, at a box's lowest or highest corner."""
    count = len(holdings)
    return np.hstack([np.diag(rents), np.diag(holdings), -np.eye(count), np.zeros((count, 2))]), holdings * rents
