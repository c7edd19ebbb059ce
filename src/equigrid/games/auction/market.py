"""The market, and what it pays the bidder for given offers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.solver.settings import SolverSettings
from equigrid.solver.switchboard import Owned, Switchboard

# Both ties go the bidder's way: the market gives its margin this weight, and takes its limits as this much
# tighter, which picks the highest of equally valid prices.
TIE = 1e-6
TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class Market:
    owned: Owned
    """The bidder is owner 0, and there is no other."""
    cost: np.ndarray
    """Everyone's true cost."""
    offered: np.ndarray
    """The columns whose cost the bidder states. None can be negative."""
    ceiling: np.ndarray
    """The most that it may state for each. The least is its true cost."""
    step: np.ndarray
    """Columns with the same step are sold at the same time."""

    @property
    def own(self) -> np.ndarray:
        return self.owned.column_owner == 0

    def parts(self) -> Iterator[tuple[np.ndarray, "Market"]]:
        """The markets that share no row, each with the positions of its offers. Fixed columns link nothing."""
        owned = self.owned.compacted()
        program, size = owned.program, abs(owned.program.matrix)
        paid = self.own & (owned.priced @ size > 0)
        fixed = (program.lower == program.upper) & ~paid & (self.cost * self.own == 0)
        links = sparse.csr_array(size.multiply(~fixed))
        links.eliminate_zeros()
        _, part = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
        of_row, of_column = part[: links.shape[0]], part[links.shape[0] :]
        settled = program.matrix @ np.where(fixed, program.lower, 0.0)
        for each in np.unique(of_column[self.own & ~fixed]):
            rows, columns = np.flatnonzero(of_row == each), np.flatnonzero(of_column == each)
            offers = np.flatnonzero(of_column[self.offered] == each)
            offered = columns.searchsorted(self.offered[offers])
            piece = owned.cut(rows, columns, settled[rows])
            yield offers, Market(piece, self.cost[columns], offered, self.ceiling[offers], self.step[offers])


@dataclass(frozen=True)
class Outcome:
    offers: np.ndarray
    values: np.ndarray
    prices: np.ndarray
    worth: np.ndarray
    """What the prices pay for a unit of each column."""
    profit: float


class Clearing:
    """Every method judges its offers here."""

    def __init__(self, market: Market, settings: SolverSettings) -> None:
        self._market, self._board = market, Switchboard(market.owned, settings, options=TIGHT)
        self._transposed, self._own = sparse.csr_array(market.owned.program.matrix.T), market.own

    def __call__(self, offers: np.ndarray) -> Outcome:
        market, stated = self._market, self._market.cost.copy()
        stated[market.offered] = offers - TIE * (offers - market.cost[market.offered])
        values = self._board.solve(stated, np.array([1 - TIE])).values
        worth = self._transposed @ (prices := self._board.prices())
        return Outcome(offers, values, prices, worth, float((worth - market.cost) @ (values * self._own)))
