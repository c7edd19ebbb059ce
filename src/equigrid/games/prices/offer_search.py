"""The price at which a leader who buys does best, by iterative price updates with a bound.

Whatever the followers will deliver at one price, they will deliver at a higher one if asked for just
that. So no price from a to b does better than one at which they answer as if paid b while the leader pays
a. The search halves the interval with the best such bound, until none can beat the prices tried.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.search import Equilibrium, Unsettled, relative_gap


@dataclass(frozen=True)
class Offer:
    """One price tried, the leader's cost there (NaN if it has no solution), and the bound after it."""

    price: float
    cost: float
    bound: float


class BestOffer(NamedTuple):
    price: float
    equilibrium: Equilibrium
    trace: list[Offer]


class _Interval(NamedTuple):
    """The prices from one position to another, and a cost that the leader cannot go below at any of them."""

    bound: float
    first: int
    last: int


def best_offer(
    solve: Callable[[float], Equilibrium],
    bound: Callable[[float, float], float],
    prices: list[float],
    gap: float,
    max_steps: int = 40,
) -> BestOffer:
    """The leader minimises. `bound(paid, felt)` is a cost that it cannot go below, or infinity."""

    def interval(first: int, last: int) -> _Interval:
        return _Interval(bound(prices[first], prices[last]), first, last)

    waiting = [interval(0, len(prices) - 1)]
    if waiting[0].bound == np.inf:
        solve(prices[-1])  # Raises, and names the conflict.
    tried: dict[float, Equilibrium] = {}
    trace: list[Offer] = []
    # The lowest bound of the prices at which an equilibrium was found, and of those at which the search gave up.
    settled_bound = unsettled_bound = np.inf
    while waiting and relative_gap(settled_bound, waiting[0].bound) > gap and len(trace) < max_steps:
        _, low, high = heapq.heappop(waiting)
        # The lowest price is tried first.
        index = (low + high) // 2 if trace else low
        price = prices[index]
        cost = np.nan
        try:
            if bound(price, price) < np.inf:
                tried[price] = solve(price)
                cost = tried[price].objective
                settled_bound = min(settled_bound, tried[price].bound)
        except Unsettled as error:
            unsettled_bound = min(unsettled_bound, error.bound)
        except Infeasible:
            pass
        for first, last in ((low, index - 1), (index + 1, high)):
            if first <= last:
                half = interval(first, last)
                if half.bound < np.inf:
                    heapq.heappush(waiting, half)
        waiting_bound = waiting[0].bound if waiting else np.inf
        trace.append(Offer(price, cost, min(settled_bound, unsettled_bound, waiting_bound)))
    if not tried:
        raise SolveFailed(f"none of the {len(trace)} prices tried has an equilibrium. Ease the leader's limits.")
    best = min(sorted(tried), key=lambda price: tried[price].objective)
    return BestOffer(best, tried[best].with_bound(trace[-1].bound, gap), trace)
