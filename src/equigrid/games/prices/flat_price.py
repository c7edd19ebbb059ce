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
from typing import NamedTuple

import numpy as np

from equigrid.games.prices.response import Response
from equigrid.solver.live_solver import Solution
from equigrid.solver.optimal_face import OptimalFace, least_cost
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


class BestSale(NamedTuple):
    sale: Sale
    bound: float
    """No price earns the seller more than this."""
    tried: list[Sale]
    """In the order of their prices."""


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
        """Of the buyer's best answers, the one that the seller prefers."""
        buyers_cost = self.other_cost + price * self.sold
        x, slope, duals = least_cost(self.program, buyers_cost, self.other_curvature, self.settings)
        best_answers = OptimalFace(self.program, x, self.settings)
        best_answers.keep_best(slope, duals)
        best_answers.hold(self.other_curvature > 0)
        best_answers.minimise(self.own_cost - price * self.sold, self.own_curvature)
        x = best_answers.values
        profit = (price * self.sold - self.own_cost - self.own_curvature * x) @ x
        other_cost = (self.other_cost + self.other_curvature * x) @ x
        return Sale(other_cost, self.sold @ x, x, price, profit)

    def most_at(self, price: float) -> float:
        cost = self.own_cost - price * self.sold
        x = least_cost(self.program, cost, self.own_curvature, self.settings)[0]
        return -float((cost + self.own_curvature * x) @ x)

    def peak(self, low: Sale, middle: Sale, high: Sale) -> float | None:
        """They do if the middle sale is halfway between the others: in price, quantity and every curved column."""
        curved = self.own_curvature + self.other_curvature > 0

        def position(sale: Sale) -> np.ndarray:
            return np.append(sale.decision[curved], [sale.quantity, sale.price])

        halfway = (position(low) + position(high)) / 2
        largest_move = np.abs(high.decision[curved] - low.decision[curved]).max()
        if not np.allclose(halfway, position(middle), rtol=1e-6, atol=1e-6 * largest_move):
            return None
        # profit = middle.profit + rise t + bend t**2 / 2, where t runs from -1 at `low` to 1 at `high`.
        rise = (high.profit - low.profit) / 2
        bend = low.profit + high.profit - 2 * middle.profit
        best_t = float(np.clip(-rise / bend, -1, 1)) if bend < 0 else 0.0
        return middle.price + (high.price - low.price) / 2 * best_t


def best_sale(seller: Seller, unit_cost: float, ceiling: float, max_trials: int, gap: float = 0.0) -> BestSale:
    """`unit_cost` only sharpens the bound: profit <= the most earned at that price + (price - unit_cost) x quantity."""
    most_at_unit_cost = seller.most_at(unit_cost)
    tried = [seller.sale(price) for price in np.linspace(min(0, unit_cost, ceiling), ceiling, FIRST_PRICES)]
    # The stretches between two sales, by minus the most that each could earn.
    stretches = OpenNodes[tuple[Sale, Sale]]()

    def add_stretch(low: Sale, high: Sale) -> None:
        if low.quantity - high.quantity > 1e-9 * max(abs(low.quantity), 1):
            corners = itertools.product((low.price, high.price), (low.quantity, high.quantity))
            most = most_at_unit_cost + max((price - unit_cost) * quantity for price, quantity in corners)
            stretches.add(-most, (low, high))

    def is_worth_searching() -> bool:
        allowance = gap / 2 * abs(best.profit) if len(tried) > EXACT_TRIALS else 0.0
        return -stretches.bound > best.profit + allowance

    for low, high in itertools.pairwise(tried):
        add_stretch(low, high)
    best = max(tried, key=lambda sale: sale.profit)
    while is_worth_searching() and len(tried) < max_trials:
        _, (low, high) = stretches.pop()
        crossing = (high.other_cost - low.other_cost) / (low.quantity - high.quantity)
        sale = seller.sale(float(np.clip(crossing, low.price, high.price)))
        tried.append(sale)
        candidates = [best, sale]
        rounding = 1e-9 * (abs(sale.other_cost) + abs(sale.price * sale.quantity) + 1)
        peak = seller.peak(low, sale, high)
        if peak is not None:
            at_peak = seller.sale(peak)
            tried.append(at_peak)
            candidates.append(at_peak)
        elif sale.cost(sale.price) < low.cost(sale.price) - rounding:
            add_stretch(low, sale)
            add_stretch(sale, high)
        else:
            # With integers the solver's tolerance can outweigh the tie, but the cheaper side's answer still holds.
            profit = low.profit + (sale.price - low.price) * low.quantity
            candidates.append(replace(low, price=sale.price, profit=profit))
        best = max(candidates, key=lambda sale: sale.profit)
    return BestSale(best, max(best.profit, -stretches.bound), sorted(tried, key=lambda sale: sale.price))
