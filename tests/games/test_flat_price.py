import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.games.prices.flat_price import Seller, best_sale
from equigrid.solver.live_solver import Solution


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 99), st.integers(0, 40)), min_size=1, max_size=12))
def test_the_price_is_the_best_of_the_buyers_limits(lots):
    """Each lot has a size, a price up to which the buyer takes it, and a cost to the seller."""
    size, limit, cost = np.array(lots, dtype=float).T

    def minimise(weights):
        x = size * (weights < 0)
        return Solution(x, weights @ x, weights @ x)

    def profit(price):
        return size @ ((price - cost) * ((limit > price) | ((limit == price) & (price > cost))))

    sale, bound, _ = best_sale(Seller(minimise, np.ones(len(size)), cost, -limit), cost[0], 100.0, 999)
    best = max(map(profit, [*limit, 100]))
    assert (sale.profit, bound) == pytest.approx((best, best), abs=1e-6)
