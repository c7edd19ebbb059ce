"""The market, its bidders, and its independent parts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.games.ties import Ties
from equigrid.solver.owner_switches import NOBODY, Owned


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

    def stated(self, offers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and curvature that the market minimises. An offer is one price for a unit's whole output."""
        cost, curvature = self.cost.copy(), self.curvature.copy()
        cost[self.offered], curvature[self.offered] = offers, 0.0
        return cost, curvature

    def offers_of(self, bidder: int) -> np.ndarray:
        return self.owned.column_owner[self.offered] == bidder

    def seen_by(self, bidder: int, offers: np.ndarray) -> "Market":
        """With this bidder alone, and the others' offers as their costs."""
        owned, theirs = self.owned, self.offers_of(bidder)
        cost, curvature = self.cost.copy(), self.curvature.copy()
        cost[self.offered[~theirs]], curvature[self.offered[~theirs]] = offers[~theirs], 0.0
        columns, rows = (np.where(owner == bidder, 0, NOBODY) for owner in (owned.column_owner, owned.row_owner))
        return replace(
            self,
            owned=replace(owned, column_owner=columns, row_owner=rows, demands=owned.demands[:, [bidder]]),
            cost=cost,
            curvature=curvature,
            offered=self.offered[theirs],
            ceiling=self.ceiling[theirs],
            step=self.step[theirs],
        )

    def with_backstops(self, rows: np.ndarray, limits: np.ndarray) -> "Market":
        """The dual of each of these rows cannot pass its limit: upwards if that is positive, and else downwards."""
        owned, added = self.owned, (0, len(rows))
        supply = sparse.csr_array((np.sign(limits), (rows, np.arange(len(rows)))), (len(owned.priced), len(rows)))
        program = owned.program.with_columns("the price cap", supply, 0.0, np.inf)
        return replace(
            self,
            owned=replace(
                owned, program=program, column_owner=np.pad(owned.column_owner, added, constant_values=NOBODY)
            ),
            cost=np.append(self.cost, np.abs(limits)),
            curvature=np.pad(self.curvature, added),
            ties=self.ties.grown(program),
            overnight=np.pad(self.overnight, added),
            backstop=np.pad(self.backstop, added, constant_values=True),
        )

    def holding(self, columns: np.ndarray, values: np.ndarray) -> "Market":
        program = self.owned.program
        lower, upper = (np.where(columns, values, bound) for bound in (program.lower, program.upper))
        return replace(self, owned=replace(self.owned, program=replace(program, lower=lower, upper=upper)))

    def parts(self) -> Iterator[tuple[np.ndarray, "Market"]]:
        """The markets that share no row, each with the positions of its offers. Fixed columns link nothing."""
        owned = self.owned
        program, size = owned.program, abs(owned.program.matrix)
        paid = self.own & ((owned.priced @ size > 0) | (self.cost != 0) | (self.curvature != 0))
        fixed = (program.lower == program.upper) & ~paid
        links = sparse.csr_array(size.multiply(~fixed))
        links.eliminate_zeros()
        _, part = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
        of_row, of_column = part[: links.shape[0]], part[links.shape[0] :]
        settled, buying = program.matrix @ np.where(fixed, program.lower, 0.0), abs(owned.demands).sum(axis=1) > 0
        for each in np.union1d(of_column[self.own & ~fixed], np.intersect1d(of_row[buying], of_column)):
            rows, columns = np.flatnonzero(of_row == each), np.flatnonzero(of_column == each)
            offers = np.flatnonzero(of_column[self.offered] == each)
            yield (
                offers,
                Market(
                    owned.cut(rows, columns, settled[rows]),
                    self.cost[columns],
                    self.curvature[columns],
                    self.ties.cut(rows, columns),
                    columns.searchsorted(self.offered[offers]),
                    self.ceiling[offers],
                    self.step[offers],
                    self.overnight[columns],
                    self.backstop[columns],
                ),
            )
