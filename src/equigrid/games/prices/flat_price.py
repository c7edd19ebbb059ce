"""The one price at which a seller earns most from a buyer who minimises a linear cost.

The buyer's least cost is concave and piecewise linear in the price, with or without integers, and its slope is
the quantity bought. The seller's best price is at a kink or at the ceiling. Two answers' cost lines cross at a
kink, or else at a price that gives a new answer. So the search is exact, and it skips the stretches in which the
highest price times the largest quantity cannot beat the best profit so far. It needs exact answers from the buyer;
price_search.py is for a buyer whose answers are too slow to prove.

With quadratic costs the quantity falls along straight lines between the kinks, and the profit along parabolas.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from equigrid.games.prices.response import Response
from equigrid.solver.live_solver import Solution
from equigrid.solver.optimal_face import Face, least_cost
from equigrid.solver.program import Program
from equigrid.solver.search.best_first import OpenNodes
from equigrid.solver.settings import SolverSettings

# The buyer gives the seller's profit this weight, which settles ties and nothing else.
TIE = 1e-6
FIRST_PRICES = 13
# After this many trials, the search ends as soon as it is within its gap.
EXACT_TRIALS = 60


@dataclass(frozen=True)
class Sale(Response):
    price: float
    profit: float


@dataclass(frozen=True)
class Seller:
    minimise: Callable[[np.ndarray], Solution]
    sold: np.ndarray
    """The quantity, the seller's cost and the buyer's other costs, each as a weight on every column."""
    own_cost: np.ndarray
    other_cost: np.ndarray

    def sale(self, price: float) -> Sale:
        profit = price * self.sold - self.own_cost
        x = self.minimise(self.other_cost + price * self.sold - TIE * profit).values
        return Sale(self.other_cost @ x, self.sold @ x, x, price, profit @ x)

    def most_at(self, price: float) -> float:
        """What the seller would earn at this price if it chose the quantity itself."""
        return -self.minimise(self.own_cost - price * self.sold).bound

    def peak(self, low: Sale, middle: Sale, high: Sale) -> float | None:
        """The best price between three sales, if their profits are known to lie on one parabola."""
        return None


@dataclass(frozen=True)
class CurvedSeller(Seller):
    program: Program
    own_curvature: np.ndarray
    other_curvature: np.ndarray
    settings: SolverSettings

    def sale(self, price: float) -> Sale:
        x, slope, duals = least_cost(
            self.program, self.other_cost + price * self.sold, self.other_curvature, self.settings
        )
        (face := Face(self.program, x, self.settings)).keep_best(slope, duals)
        face.hold(self.other_curvature > 0)
        face.minimise(self.own_cost - price * self.sold, self.own_curvature)
        x = face.values
        profit = (price * self.sold - self.own_cost - self.own_curvature * x) @ x
        return Sale((self.other_cost + self.other_curvature * x) @ x, self.sold @ x, x, price, profit)

    def most_at(self, price: float) -> float:
        x = least_cost(self.program, cost := self.own_cost - price * self.sold, self.own_curvature, self.settings)[0]
        return -float((cost + self.own_curvature * x) @ x)

    def peak(self, low: Sale, middle: Sale, high: Sale) -> float | None:
        curved, sales = self.own_curvature + self.other_curvature > 0, (low, middle, high)
        a, b, c = (np.append(each.decision[curved], [each.quantity, each.price]) for each in sales)
        if not np.allclose((a + c) / 2, b, rtol=1e-6, atol=1e-6 * np.abs(c - a)[:-2].max()):
            return None
        bend, rise = low.profit + high.profit - 2 * middle.profit, (high.profit - low.profit) / 2
        return middle.price + (high.price - low.price) / 2 * float(np.clip(-rise / bend, -1, 1) if bend < 0 else 0)


def best_sale(
    seller: Seller, unit_cost: float, ceiling: float, max_trials: int, gap: float = 0.0
) -> tuple[Sale, float, list[Sale]]:
    """The best sale, a bound on the profit, and every sale tried. `unit_cost` only sharpens the bound."""
    spare = seller.most_at(unit_cost)
    tried = [seller.sale(price) for price in np.linspace(min(0, unit_cost, ceiling), ceiling, FIRST_PRICES)]
    waiting = OpenNodes[tuple[Sale, Sale]]()

    def consider(low: Sale, high: Sale) -> None:
        hope = spare + max((a.price - unit_cost) * b.quantity for a in (low, high) for b in (low, high))
        if low.quantity - high.quantity > 1e-9 * max(abs(low.quantity), 1):
            waiting.add(-hope, (low, high))

    for low, high in itertools.pairwise(tried):
        consider(low, high)
    best = max(tried, key=lambda sale: sale.profit)
    while (
        -waiting.bound > best.profit + gap / 2 * abs(best.profit) * (len(tried) > EXACT_TRIALS)
        and len(tried) < max_trials
    ):
        _, (low, high) = waiting.pop()
        crossing = (high.other_cost - low.other_cost) / (low.quantity - high.quantity)
        tried.append(sale := seller.sale(float(np.clip(crossing, low.price, high.price))))
        found = [sale]
        scale = abs(sale.other_cost) + abs(sale.price * sale.quantity) + 1
        if (peak := seller.peak(low, sale, high)) is not None:
            tried.append(seller.sale(peak))
            found.append(tried[-1])
        elif sale.cost(sale.price) < low.cost(sale.price) - 1e-9 * scale:
            consider(low, sale)
            consider(sale, high)
        else:
            # With integers the solver's tolerance can outweigh the tie, but the cheaper side's answer still holds.
            profit = low.profit + (sale.price - low.price) * low.quantity
            found.append(replace(low, price=sale.price, profit=profit))
        best = max(best, *found, key=lambda each: each.profit)
    return best, max(best.profit, -waiting.bound), sorted(tried, key=lambda sale: sale.price)
