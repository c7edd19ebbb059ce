"""The market as one firm sees it: its least cost, as a function of what the firm holds.

A firm's holdings are the sizes that it chooses, and last the share of its other plant and loads that is there, which
is 1 in truth. The least cost V is convex in the holdings, and the rent of each is what one more unit takes off V. So

    the firm's margin = rents @ holdings
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible, SolveFailed
from equigrid.solver.live_solver import TIGHT, LiveSolver, Solution
from equigrid.solver.optimal_face import least_cost
from equigrid.solver.owner_switches import UNBOUNDED, Owned
from equigrid.solver.problem import selector
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

HAIR = 5e-7
"""Holdings are judged this much smaller. Where one more MW would make a price fall, the higher price then counts."""


@dataclass(frozen=True)
class Industry:
    owned: Owned
    cost: np.ndarray
    curvature: np.ndarray
    """Of each column and of its square. A firm's columns have no curvature."""
    chosen: np.ndarray
    """The columns of the sizes that firms choose. A vector of `sizes` has a number for each."""
    most_rent: float
    """More than any MW can earn in all `steps` together."""
    steps: int
    sunk_costs: np.ndarray
    """By owner: the part of `cost` that is for plant which stands already."""

    @property
    def least(self) -> np.ndarray:
        return self.owned.program.lower[self.chosen]

    @property
    def most(self) -> np.ndarray:
        return self.owned.program.upper[self.chosen]

    def just_below(self, sizes: np.ndarray) -> np.ndarray:
        """A hair smaller, as they were judged, unless all are at their limits."""
        if ((sizes <= self.least) | (sizes >= self.most)).all():
            return sizes
        return np.maximum((1 - HAIR) * sizes, self.least)


class Cleared(NamedTuple):
    holdings: np.ndarray
    cost: float
    rents: np.ndarray
    """Of one more unit of each holding, after its capital cost."""
    shortfall: np.ndarray
    """How much more of each the market needs."""


class FirmsMarket:
    """One live program for all that the firm may hold.

    The market may depart from the holdings, at a cost of `most_rents` for each unit. So it always has a solution.
    """

    def __init__(self, industry: Industry, firm: int, settings: SolverSettings) -> None:
        self.industry = industry
        self.is_own = industry.owned.column_owner[industry.chosen] == firm
        """Of the industry's sizes."""
        self.capital_costs = industry.cost[industry.chosen[self.is_own]]
        self.sunk_cost = float(industry.sunk_costs[firm])
        self.settings = settings

        own_sizes = industry.chosen[self.is_own]
        program = _with_share_column(industry.owned, firm, own_sizes)
        self._holdings = np.append(own_sizes, len(program.lower) - 1)
        self._entries = sparse.csr_array(program.matrix[:, self._holdings])
        self._own_costs = np.append(self.capital_costs, 0.0)
        # A unit of a holding stands for so many MW: its largest entry in any step, and the mean sum of all of them.
        magnitudes = abs(self._entries)
        megawatts = magnitudes.max(axis=0).toarray().ravel() + magnitudes.sum(axis=0) / industry.steps
        self.most_rents = industry.most_rent * megawatts + np.abs(self._own_costs)
        self.least_rents = np.where(_only_eases(program, self._holdings), -self._own_costs, -self.most_rents)

        more_and_less = sparse.csr_array(sparse.hstack([self._entries, -self._entries]))
        self._program = program.with_columns("a firm's holdings", more_and_less, 0.0, np.inf)
        self._more = len(program.lower) + np.arange(len(self._holdings))
        departures = [self.most_rents + self._own_costs, self.most_rents - self._own_costs]
        self._cost = np.concatenate([industry.cost, [0.0], *departures])
        self._curvature = np.pad(industry.curvature, (0, len(self._cost) - len(industry.cost)))
        self._solver = None if self._curvature.any() else LiveSolver(self._program, settings, 0.0, TIGHT, priced=True)

    def at(self, sizes: np.ndarray) -> Cleared:
        """With all firms at these sizes."""
        holdings = (1 - HAIR) * np.append(sizes[self.is_own], 1.0)
        return self._cleared(sizes, holdings, holdings, rents=0.0)

    def without_firm(self, sizes: np.ndarray) -> Cleared:
        nothing = np.zeros(len(self._holdings))
        return self._cleared(sizes, nothing, nothing, rents=0.0)

    def renting(self, sizes: np.ndarray, rents: np.ndarray, least: np.ndarray, most: np.ndarray) -> Cleared:
        """The market takes as much of each holding as suits it at these rents, from `least` to `most`."""
        return self._cleared(sizes, least, most, rents)

    def margin(self, cleared: Cleared) -> float:
        return float(cleared.rents @ cleared.holdings) + self.sunk_cost

    def _cleared(self, sizes: np.ndarray, least: np.ndarray, most: np.ndarray, rents: np.ndarray | float) -> Cleared:
        lower = self._program.lower.copy()
        upper = self._program.upper.copy()
        rivals = self.industry.chosen[~self.is_own]
        lower[rivals] = sizes[~self.is_own]
        upper[rivals] = sizes[~self.is_own]
        lower[self._holdings] = least
        upper[self._holdings] = most
        cost = self._cost.copy()
        cost[self._holdings] += rents

        values, duals = self._solution(cost, lower, upper)
        spent = (self._cost + self._curvature * values) @ values
        earned = duals @ self._entries - self._own_costs
        return Cleared(values[self._holdings], float(spent), earned, values[self._more])

    def _solution(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the columns, and the duals of the rows."""
        if not self._solver:
            program = replace(self._program, lower=lower, upper=upper)
            minimum = least_cost(program, cost, self._curvature, self.settings)
            return minimum.values, minimum.duals
        found = self._solver.attempt(cost, lower, upper)
        if found == "infeasible":
            raise Infeasible("no solution exists.")
        if not isinstance(found, Solution):
            raise SolveFailed(UNBOUNDED)
        return found.values, self._solver.row_duals()


def _with_share_column(owned: Owned, firm: int, own_sizes: np.ndarray) -> Program:
    """With a last column that multiplies the firm's loads, and all its limits but those on the chosen sizes."""
    program = owned.program
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[own_sizes] = 0.0
    upper[own_sizes] = np.inf

    # A bound cannot hold a column, so each that is not zero becomes a row.
    is_own = owned.column_owner == firm
    floored = np.flatnonzero(is_own & np.isfinite(lower) & (lower != 0))
    capped = np.flatnonzero(is_own & np.isfinite(upper) & (upper != 0))
    program = program.with_rows("a firm's limit", selector(floored, len(lower)), lower[floored], np.inf)
    program = program.with_rows("a firm's limit", selector(capped, len(lower)), -np.inf, upper[capped])
    lower[floored] = -np.inf
    upper[capped] = np.inf

    added = (0, len(floored) + len(capped))
    is_own_row = np.pad(owned.row_owner == firm, added, constant_values=True)
    sides = np.where(np.isfinite(program.row_upper), program.row_upper, program.row_lower)
    loads = np.pad(owned.demands[:, [firm]].toarray().ravel(), added)
    moved = np.where(is_own_row & np.isfinite(sides), sides, loads)
    program = replace(
        program, lower=lower, upper=upper, row_lower=program.row_lower - moved, row_upper=program.row_upper - moved
    )
    return program.with_columns("a firm's other plant", sparse.csr_array(-moved[:, None]), 0.0, np.inf)


def _only_eases(program: Program, columns: np.ndarray) -> np.ndarray:
    """For each, whether more of it tightens no row. More of a plant that must run does."""
    entries = program.matrix[:, columns]
    tightened = np.isfinite(program.row_upper) @ (entries > 0) + np.isfinite(program.row_lower) @ (entries < 0)
    return tightened == 0
