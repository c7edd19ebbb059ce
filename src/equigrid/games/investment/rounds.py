"""Firms answer each other's sizes in turn, until none gains."""

from typing import Literal, NamedTuple

import numpy as np

from equigrid.errors import Infeasible
from equigrid.games.investment.market import HAIR, FirmsMarket, Industry
from equigrid.games.investment.search import Answering, Effort
from equigrid.solver.settings import SolverSettings

FIRST_STEP = 0.25
STILL = 1e-8
"""Climbs go on until no firm gains this share of its margin. The sizes are then right to about its square root."""
PATIENCE = 3
"""They also end after so many rounds in which the gains do not shrink."""
NEARLY = 0.01
"""Each hour makes a small step in a margin, so some firm may always gain a little. Up to this share is no cycle."""
MAX_PROOFS = 4
NEEDED = (
    "the network has no solution unless the firms build, so by building just enough they could ask prices without "
    "limit. If the load needs them, say what a shortage costs: add a generator of last resort, or set "
    "components.unserved_cost_per_mwh. If a constraint asks for their plant, state that as its p_nom_min."
)


class Equilibrium(NamedTuple):
    sizes: np.ndarray
    bounds: dict[int, float]
    """By firm: a margin that no other sizes of its own exceed."""
    known_gain: float
    """The most that a firm was found to gain by other sizes, as a share of its margin."""
    ending: Literal["cycle", "unsettled"] | None = None
    """The status, if it is no equilibrium."""


def play_rounds(
    industry: Industry, planned: np.ndarray, settings: SolverSettings, effort: Effort, max_rounds: int
) -> Equilibrium:
    """From the `planned` sizes. Quick climbs settle first, and each firm then searches all its sizes."""
    firms = np.unique(industry.owned.column_owner[industry.chosen]).tolist()
    markets = {firm: FirmsMarket(industry, firm, settings) for firm in firms}
    for market in markets.values():
        _require_other_supply(market)
    usual = _usual_sizes(industry, planned)

    sizes = planned
    checked: list[Equilibrium] = []
    rounds_left = max_rounds
    while rounds_left and len(checked) < MAX_PROOFS:
        sizes, rounds = _climb_in_turn(list(markets.values()), sizes, usual, rounds_left)
        rounds_left -= rounds
        if any(np.allclose(sizes / usual, each.sizes / usual, rtol=0, atol=1e-4) for each in checked):
            break
        searches = {firm: Answering(market, sizes, usual) for firm, market in markets.items()}
        bounds = {firm: search.prove(effort) for firm, search in searches.items()}
        keenest = max(searches.values(), key=lambda search: search.has_gained * search.relative_gain)
        if len(firms) == 1:
            keenest.climb(FIRST_STEP / 10)
            keenest.build_out()
            return Equilibrium(industry.just_below(keenest.sizes), bounds, 0.0)
        checked.append(Equilibrium(sizes, bounds, keenest.has_gained * keenest.relative_gain))
        if checked[-1].known_gain <= effort.gap:
            break
        sizes = keenest.sizes

    nearest = min(checked, key=lambda each: each.known_gain)
    nearest = nearest._replace(sizes=industry.just_below(nearest.sizes))
    if nearest.known_gain <= max(effort.gap, NEARLY):
        return nearest
    has_come_back = rounds_left and len(checked) < MAX_PROOFS
    return nearest._replace(ending="cycle" if has_come_back else "unsettled")


def _climb_in_turn(
    markets: list[FirmsMarket], sizes: np.ndarray, usual: np.ndarray, max_rounds: int
) -> tuple[np.ndarray, int]:
    """Returns the last sizes, and the number of rounds."""
    step = FIRST_STEP
    gains: list[float] = []
    while len(gains) < max_rounds:
        before = sizes
        gains.append(0.0)
        for market in markets:
            search = Answering(market, sizes, usual)
            search.climb(step)
            search.build_out()
            if search.relative_gain > STILL:
                sizes = search.sizes
                gains[-1] = max(gains[-1], search.relative_gain)
        has_stalled = len(gains) - 1 - int(np.argmin(gains)) >= PATIENCE
        if gains[-1] == 0 or has_stalled or len(markets) == 1:
            break
        step = min(np.abs((sizes - before) / usual).max(), FIRST_STEP)
    return sizes, len(gains)


def _usual_sizes(industry: Industry, planned: np.ndarray) -> np.ndarray:
    """Each as planned, but at least a tenth of the largest, and at most its range."""
    largest = planned.max() if planned.max() > 1e-6 else 1.0
    return np.minimum(np.maximum(planned, largest / 10), industry.most - industry.least)


def _require_other_supply(market: FirmsMarket) -> None:
    try:
        cleared = market.at(market.industry.least)
    except Infeasible:
        raise Infeasible(NEEDED) from None
    if (cleared.shortfall > HAIR / 2 * cleared.holdings + 1e-7).any():
        raise Infeasible(NEEDED)
