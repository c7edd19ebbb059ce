"""The market, its bidders, and its independent parts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.games.ties import Ties
from equigrid.solver.owner_switches import NOBODY, Owned


class Costs(NamedTuple):
    """linear @ x + curvature @ x**2"""

    linear: np.ndarray
    curvature: np.ndarray


@dataclass(frozen=True)
class Market:
    owned: Owned
    """Its owners are the bidders, and their demands what each must buy at the market's prices."""
    cost: np.ndarray
    curvature: np.ndarray
    """Everyone's true cost, of each column and of its square."""
    ties: Ties
    offered: np.ndarray
    """The columns whose cost a bidder states. None can be negative."""
    ceiling: np.ndarray
    """The most that it may state for each. The least is its true cost."""
    step: np.ndarray
    """Columns with the same step are sold at the same time."""
    overnight: np.ndarray
    """The columns that carry energy from one day to the next."""
    backstop: np.ndarray
    """The columns that only cap a price. An outcome may not use them."""

    @property
    def own(self) -> np.ndarray:
        return self.owned.column_owner != NOBODY

    @property
    def bidders(self) -> int:
        return self.owned.demands.shape[1]

    @property
    def floor(self) -> np.ndarray:
        return self.cost[self.offered]

    def stated(self, offers: np.ndarray) -> Costs:
        """What the market minimises. An offer is one price for a unit's whole output."""
        return self._with_offers(self.offered, offers)

    def _with_offers(self, columns: np.ndarray, offers: np.ndarray) -> Costs:
        costs = Costs(self.cost.copy(), self.curvature.copy())
        costs.linear[columns] = offers
        costs.curvature[columns] = 0.0
        return costs

    def offers_of(self, bidder: int) -> np.ndarray:
        return self.owned.column_owner[self.offered] == bidder

    def seen_by(self, bidder: int, offers: np.ndarray) -> "Market":
        """With this bidder alone, and the others' offers as their costs."""
        own_offers = self.offers_of(bidder)
        costs = self._with_offers(self.offered[~own_offers], offers[~own_offers])
        owned = replace(
            self.owned,
            column_owner=np.where(self.owned.column_owner == bidder, 0, NOBODY),
            row_owner=np.where(self.owned.row_owner == bidder, 0, NOBODY),
            demands=self.owned.demands[:, [bidder]],
        )
        return replace(
            self,
            owned=owned,
            cost=costs.linear,
            curvature=costs.curvature,
            offered=self.offered[own_offers],
            ceiling=self.ceiling[own_offers],
            step=self.step[own_offers],
        )

    def with_backstops(self, rows: np.ndarray, limits: np.ndarray) -> "Market":
        """The dual of each of these rows cannot pass its limit: upwards if that is positive, and else downwards."""
        owned = self.owned
        added = (0, len(rows))
        supply = sparse.csr_array((np.sign(limits), (rows, np.arange(len(rows)))), (len(owned.priced), len(rows)))
        program = owned.program.with_columns("the price cap", supply, 0.0, np.inf)
        column_owner = np.pad(owned.column_owner, added, constant_values=NOBODY)
        return replace(
            self,
            owned=replace(owned, program=program, column_owner=column_owner),
            cost=np.append(self.cost, np.abs(limits)),
            curvature=np.pad(self.curvature, added),
            ties=self.ties.grown(program),
            overnight=np.pad(self.overnight, added),
            backstop=np.pad(self.backstop, added, constant_values=True),
        )

    def holding(self, columns: np.ndarray, values: np.ndarray) -> "Market":
        """With the marked columns fixed at their values."""
        held = self.owned.program.holding(columns, values[columns])
        return replace(self, owned=replace(self.owned, program=held))

    def parts(self) -> Iterator["Submarket"]:
        """The markets that share no row, and in which a bidder sells or buys. Fixed columns link nothing."""
        owned = self.owned
        program = owned.program
        sizes = abs(program.matrix)
        in_priced_row = owned.priced @ sizes > 0
        affects_profit = self.own & (in_priced_row | (self.cost != 0) | (self.curvature != 0))
        fixed = (program.lower == program.upper) & ~affects_profit
        from_fixed = program.matrix @ np.where(fixed, program.lower, 0.0)

        links = sparse.csr_array(sizes.multiply(~fixed))
        links.eliminate_zeros()
        _, part_of = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
        part_of_row, part_of_column = np.split(part_of, [links.shape[0]])

        has_demand = abs(owned.demands).sum(axis=1) > 0
        selling = part_of_column[self.own & ~fixed]
        buying = np.intersect1d(part_of_row[has_demand], part_of_column)
        for part in np.union1d(selling, buying):
            rows = np.flatnonzero(part_of_row == part)
            columns = np.flatnonzero(part_of_column == part)
            offers = np.flatnonzero(part_of_column[self.offered] == part)
            market = Market(
                owned=owned.cut(rows, columns, from_fixed[rows]),
                cost=self.cost[columns],
                curvature=self.curvature[columns],
                ties=self.ties.cut(rows, columns),
                offered=columns.searchsorted(self.offered[offers]),
                ceiling=self.ceiling[offers],
                step=self.step[offers],
                overnight=self.overnight[columns],
                backstop=self.backstop[columns],
            )
            yield Submarket(offers, market)


class Submarket(NamedTuple):
    positions: np.ndarray
    """Of its offers among those of the whole market."""
    market: Market
