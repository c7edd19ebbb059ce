"""A bound on one bidder's profit that takes a few solves of the market, however large that is.

Let V(s, o) be the market's least cost at offers o, with the bidder shrunk to the share s of its size. V is convex in
s, and its slope at 1 is minus the rent that the bidder earns above its offers. So for any s below 1,

    (1 - s) profit <= V(s, o) - others' cost - own cost - s (o - c) x,

where c is the bidder's true cost and x what it sells. The last term is at least 0, and for a unit of size u at least
s ((o - c) u - (ceiling - c) (u - x)). Either choice removes o, and leaves two problems that the market can solve.
"""

import numpy as np

from equigrid.errors import Infeasible
from equigrid.games.auction.clearing import MarketOutcome
from equigrid.games.auction.market import Costs, Market
from equigrid.solver.optimal_face import least_cost
from equigrid.solver.owner_switches import OwnerSwitches
from equigrid.solver.settings import SolverSettings

SHARES = (0.99, 0.95, 0.85, 0.7, 0.5, 0.25, 0.0)


def profit_bound(market: Market, dearest: MarketOutcome, settings: SolverSettings) -> float:
    """`dearest` is the outcome of offers at the ceiling, which shows the units that sell anyway."""
    sizes = market.owned.program.upper[market.offered]
    markup = market.ceiling - market.floor
    # One solver for each of the two problems, so that each starts warm.
    shrunk_market = OwnerSwitches(market.owned, settings)
    whole_market = OwnerSwitches(market.owned, settings)
    sells_anyway = dearest.values[market.offered] > 0.5 * sizes
    choices = [sells_anyway]
    if sells_anyway.any():
        choices.append(np.zeros_like(sells_anyway))
    bound = np.inf
    for selling in choices:
        shrunk_costs = market.stated(np.where(selling, market.floor, market.ceiling))
        for share in SHARES:
            shrunk = _least_cost_at(shrunk_market, shrunk_costs, share, settings)
            if shrunk == np.inf:
                break
            whole_costs = market.stated(market.floor + share * markup * selling)
            whole_costs.curvature[market.offered] = (1 - share) * market.curvature[market.offered]
            whole = _least_cost_at(whole_market, whole_costs, 1.0, settings)
            spread = shrunk + share * markup[selling] @ sizes[selling] - whole
            bound = min(bound, spread / (1 - share))
    return float(bound)


def _least_cost_at(switches: OwnerSwitches, costs: Costs, share: float, settings: SolverSettings) -> float:
    """With the bidder at this share of its size. Infinite if the load cannot then be met."""
    levels = np.array([share])
    if not costs.curvature.any():
        found = switches.attempt(costs.linear, levels)
        return found.objective if found else np.inf
    try:
        values = least_cost(switches.program_at(levels), costs.linear, costs.curvature, settings)[0]
    except Infeasible:
        return np.inf
    return float((costs.linear + costs.curvature * values) @ values)
