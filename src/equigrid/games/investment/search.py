"""One firm's best sizes while its rivals keep theirs: by a climb, and then by trying what the bound hopes for."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from equigrid.games.investment.bound import Bound, Box, Hope
from equigrid.games.investment.market import HAIR, FirmsMarket
from equigrid.games.investment.tree import Tree

FINEST_STEP = 1e-5
"""Of a climb, as a share of a usual size."""
TRIALS_PER_SIZE = 40
LPS_PER_HOPE = 200
NOISE = 1e-7
"""Money below this share of the firm's usual amounts is rounding."""
PRICE_DROP = 1e-4
"""If its rents fall by less than this share, the prices count as unchanged."""
FURTHEST = 100
"""How many usual sizes one step may add."""
TIGHTER = 0.9
"""The proof aims at this share of the gap, so that rounding cannot take the result past it."""


@dataclass(frozen=True)
class Effort:
    gap: float
    max_hopes: int
    """Each takes two clearings of the market."""


class Answering:
    """A firm's search. `sizes` are those of all firms, with the best of its own so far, which earn `margin`."""

    def __init__(self, market: FirmsMarket, sizes: np.ndarray, usual_sizes: np.ndarray) -> None:
        """`usual_sizes` are above zero, and say what a small and a large change is."""
        self._market = market
        self._usual = usual_sizes[market.is_own]
        self._least = market.industry.least[market.is_own]
        self._most = market.industry.most[market.is_own]
        self._start = market.at(sizes)
        self._seen = [self._start]
        self._at_best = self._start
        self.sizes = sizes
        self.margin = market.margin(self._start)
        self._first_margin = self.margin
        self._money = max(np.abs(market.capital_costs) @ self._usual, abs(self.margin), 1.0)
        """A usual amount."""
        self._noise = NOISE * self._money

    @property
    def relative_gain(self) -> float:
        """What the search has gained, as a share of the margin."""
        gain = self.margin - self._first_margin
        return gain / max(abs(self.margin), abs(self._first_margin), self._noise)

    @property
    def has_gained(self) -> bool:
        return self.margin - self._first_margin > self._noise

    def climb(self, first_step: float) -> None:
        """To the nearest peak of its margin."""
        usual = self._usual
        minimize(
            lambda shares: -self._try(shares * usual) / self._money,
            self.sizes[self._market.is_own] / usual,
            method="COBYQA",
            bounds=Bounds(self._least / usual, self._most / usual),
            options={
                "initial_tr_radius": max(first_step, 10 * FINEST_STEP),
                "final_tr_radius": FINEST_STEP,
                "maxfev": TRIALS_PER_SIZE * len(usual),
            },
        )

    def build_out(self) -> None:
        """While the prices stay as they are, each further MW earns the same. So go on to where they would change."""
        least = np.append(self._least, 1.0)
        most = np.append(np.minimum(self._most, self._at_best.holdings[:-1] + FURTHEST * self._usual), 1.0)
        furthest = self._market.renting(self.sizes, (1 - PRICE_DROP) * self._at_best.rents, least, most)
        self._try(furthest.holdings[:-1])

    def prove(self, effort: Effort) -> float:
        """Search all sizes, by branch and bound. Returns a margin that none exceed."""
        market = self._market
        self._try(self._least)
        self.build_out()
        largest = np.append(self._largest_that_may_pay(), 1.0)
        usual = np.append(self._usual, 1.0)
        everything = Box(np.append(self._least, 1.0), largest, market.least_rents, market.most_rents)
        bound = Bound(self._seen, usual, max(abs(self.margin), 0.01 * self._money), market.settings)
        tree = Tree(everything, bound, usual, max_visits=LPS_PER_HOPE * effort.max_hopes // (2 * len(usual)))
        for _ in range(effort.max_hopes):
            tolerance = max(TIGHTER * effort.gap * abs(self.margin), self._noise)
            hope = tree.next_hope(self.margin - market.sunk_cost, tolerance)
            if hope is None:
                break
            self._test(hope, largest)
        highest = tree.highest + market.sunk_cost
        return highest if highest > self.margin + self._noise else self.margin

    def _test(self, hope: Hope, largest: np.ndarray) -> None:
        """Clearing the market at its sizes, and at its rents, either confirms a hope or rules it out."""
        before = self.margin
        sizes = hope.holdings[:-1]
        if any(np.allclose(each.holdings[:-1], sizes, rtol=10 * HAIR, atol=0) for each in self._seen):
            # Rounding may have put the hope just past a step of the prices, where it would stay.
            sizes = 0.999 * sizes
        if self._try(sizes) > before + self._noise:
            self.build_out()
        self._seen.append(self._market.renting(self.sizes, hope.rents, 0 * largest, largest))

    def _try(self, own_sizes: np.ndarray) -> float:
        """Returns their margin, and keeps them if it is the best so far."""
        sizes = self.sizes.copy()
        sizes[self._market.is_own] = own_sizes.clip(self._least, self._most)
        cleared = self._market.at(sizes)
        self._seen.append(cleared)
        margin = self._market.margin(cleared)
        if margin > self.margin:
            self.sizes = sizes
            self.margin = margin
            self._at_best = cleared
        return margin

    def _largest_that_may_pay(self) -> np.ndarray:
        """A firm earns at most what it takes off the cost, and larger sizes take off too little.

        With W the least cost at half the capital costs c, the cost at any sizes is at least W + c @ sizes / 2.
        """
        market = self._market
        without = market.without_firm(self.sizes)
        rebate = market.capital_costs.clip(min=0) / 2
        nothing = np.zeros(len(rebate) + 1)
        at_half_cost = market.renting(self.sizes, np.append(-rebate, 0.0), nothing, np.append(self._most, 1.0))
        self._seen += [without, at_half_cost]
        least_cost = at_half_cost.cost - rebate @ at_half_cost.holdings[:-1]
        room = without.cost - least_cost - (self.margin - market.sunk_cost) + self._noise
        largest = np.divide(room, rebate, where=rebate > 0, out=np.full(len(rebate), np.inf))
        return largest.clip(self.sizes[market.is_own], self._most)
