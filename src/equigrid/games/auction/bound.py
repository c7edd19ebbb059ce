"""A bound on one bidder's profit that takes a few solves of the market, however large that is.

Let V(s, o) be the market's least cost at offers o, with the bidder shrunk to the share s of its size. V is convex in
s, and its slope at 1 is minus the rent that the bidder earns above its offers. So for any s below 1,

    (1 - s) profit <= V(s, o) - others' cost - own cost - s (o - c) x,

where c is the bidder's true cost and x what it sells. The last term is at least 0, and for a unit of size u at least
s ((o - c) u - (ceiling - c) (u - x)). Either choice removes o, and leaves two problems that the market can solve.
"""

import numpy as np

from equigrid.errors import Infeasible
from equigrid.games.auction.clearing import Outcome
from equigrid.games.auction.market import Market
from equigrid.solver.optimal_face import least_cost
from equigrid.solver.owner_switches import OwnerSwitches
from equigrid.solver.settings import SolverSettings

SHARES = (0.99, 0.95, 0.85, 0.7, 0.5, 0.25, 0.0)


def profit_bound(market: Market, dearest: Outcome, settings: SolverSettings) -> float:
    """`dearest` is the outcome of offers at the ceiling, which shows the units that sell anyway."""
    sizes, boards = (
        market.owned.program.upper[market.offered],
        [OwnerSwitches(market.owned, settings) for _ in range(2)],
    )
    markup, full = market.ceiling - market.floor, dearest.values[market.offered] > 0.5 * sizes

    def least(board: OwnerSwitches, cost: np.ndarray, curvature: np.ndarray, share: float) -> float:
        if not curvature.any():
            found = board.attempt(cost, np.array([share]))
            return found.objective if found else np.inf
        try:
            values = least_cost(board.program_at(np.array([share])), cost, curvature, settings)[0]
        except Infeasible:
            return np.inf
        return float((cost + curvature * values) @ values)

    bound = np.inf
    for selling in (full, np.zeros_like(full))[: 1 + full.any()]:
        for share in SHARES:
            shrunk = least(boards[0], *market.stated(np.where(selling, market.floor, market.ceiling)), share)
            if shrunk == np.inf:
                break
            cost, curvature = market.stated(market.floor + share * markup * selling)
            curvature[market.offered] = (1 - share) * market.curvature[market.offered]
            spread = shrunk + share * markup[selling] @ sizes[selling] - least(boards[1], cost, curvature, 1.0)
            bound = min(bound, spread / (1 - share))
    return float(bound)
