"""The price at which a leader who buys does best, by iterative price updates with a bound.

Whatever the followers will deliver at one price, they will deliver at a higher one if asked for just
that. So no price from a to b does better than one at which they answer as if paid b while the leader pays
a. The search halves the interval with the best such bound, until none can beat the prices tried.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.search import Equilibrium, Unsettled, relative_gap


@dataclass(frozen=True)
class Offer:
    """One price tried, the leader's cost there (NaN if it has no solution), and the bound after it."""

    price: float
    cost: float
    bound: float


def best_offer(
    solve: Callable[[float], Equilibrium],
    bound: Callable[[float, float], float],
    prices: list[float],
    gap: float,
    max_steps: int = 40,
) -> tuple[float, Equilibrium, list[Offer]]:
    """The leader minimises. `bound(paid, felt)` is a cost that it cannot go below, or infinity."""
    waiting = [(bound(prices[0], prices[-1]), 0, len(prices) - 1)]
    if waiting[0][0] == np.inf:
        solve(prices[-1])  # Raises, and names the conflict.
    tried: dict[float, Equilibrium] = {}
    trace: list[Offer] = []
    settled = unsettled = np.inf
    while waiting and relative_gap(settled, waiting[0][0]) > gap and len(trace) < max_steps:
        _, low, high = heapq.heappop(waiting)
        index, cost = (low + high) // 2 if trace else low, np.nan
        try:
            if bound(prices[index], prices[index]) < np.inf:
                found = tried[prices[index]] = solve(prices[index])
                cost, settled = found.objective, min(settled, found.bound)
        except Unsettled as error:
            unsettled = min(unsettled, error.bound)
        except Infeasible:
            pass
        for a, b in ((low, index - 1), (index + 1, high)):
            if a <= b and (hope := bound(prices[a], prices[b])) < np.inf:
                heapq.heappush(waiting, (hope, a, b))
        trace.append(Offer(prices[index], cost, min(settled, unsettled, waiting[0][0] if waiting else np.inf)))
    if not tried:
        raise SolveFailed(f"none of the {len(trace)} prices tried has an equilibrium. Ease the leader's limits.")
    price = min(sorted(tried), key=lambda each: tried[each].objective)
    return price, tried[price].with_bound(trace[-1].bound, gap), trace
