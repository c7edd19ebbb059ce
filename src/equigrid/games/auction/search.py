"""The bidder's best offers: by branch and bound where that settles, and by trying offers where it does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.auction.bound import profit_bound
from equigrid.games.auction.clearing import Clearing, MarketOutcome, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.proof import bidders_problem
from equigrid.solver.search.engines import Engines
from equigrid.solver.settings import SolverSettings

# A part with more columns than this gets fewer nodes and trials, in proportion.
USUAL_COLUMNS = 500
LEAST_TRIALS = 40
# So many of the prices that were seen are tried as offers.
MAX_LEVELS = 8
# With more columns than this, the first LP of the branching takes longer than anyone would wait.
MAX_BRANCHED_COLUMNS = 5_000

Clear = Callable[[np.ndarray], MarketOutcome]


@dataclass(frozen=True)
class Effort:
    gap: float
    max_nodes: int
    """With none, there is no bound."""
    max_trials: int


class BestOffers(NamedTuple):
    offers: np.ndarray
    bound: float
    """No offers earn the bidder more than this."""


class _BestOutcome(NamedTuple):
    outcome: MarketOutcome
    bound: float


def best_offers(market: Market, settings: SolverSettings, effort: Effort) -> BestOffers:
    """For a market's only bidder."""
    parts = list(market.parts())
    found = [_best_in_part(part.market, Clearing(part.market, settings), settings, effort) for part in parts]
    offers = market.floor.copy()
    for part, best in zip(parts, found, strict=True):
        offers[part.positions] = best.outcome.offers

    def is_overstated(judged: Market, offers: np.ndarray, profit: float) -> bool:
        return settle(judged, offers, settings, evenly=False).profit < profit - effort.gap * max(abs(profit), 1)

    # A hair away from a jump in prices, the quick clearing can take the jump for made.
    if effort.max_nodes and is_overstated(market, offers, sum(best.outcome.profit for best in found)):
        for part, best in zip(parts, found, strict=True):
            if is_overstated(part.market, best.outcome.offers, best.outcome.profit):
                clear_exactly = partial(settle, part.market, settings=settings, evenly=False)
                offers[part.positions] = _best_in_part(part.market, clear_exactly, settings, effort).outcome.offers
    return BestOffers(offers, sum(best.bound for best in found))


def _best_in_part(market: Market, clear: Clear, settings: SolverSettings, effort: Effort) -> _BestOutcome:
    """Branch if the market is small enough. Until the best is proven, go on to a cheaper bound and to trials."""
    share_of_effort = min(1.0, USUAL_COLUMNS / len(market.cost))
    can_branch = len(market.cost) <= MAX_BRANCHED_COLUMNS
    at_cost = clear(market.floor)
    if not _can_sell(market).any():
        return _BestOutcome(at_cost, at_cost.profit)
    best = at_cost
    bound = np.inf

    def is_proven() -> bool:
        return bool(bound - best.profit <= effort.gap * max(abs(best.profit), 1) < np.inf)

    if can_branch:
        nodes = max(1, int(effort.max_nodes * share_of_effort**2))
        offers, bound = _branch(market, settings, effort.gap, nodes)
        best = _better(best, clear(offers))
    if not is_proven():
        dearest = clear(market.ceiling)
        if effort.max_nodes:
            bound = min(bound, profit_bound(market, dearest, settings))
            if not can_branch and market.overnight.any() and not is_proven():
                best = _better(best, clear(_offers_day_by_day(market, at_cost, settings, effort)))
        if not is_proven():
            trials = max(LEAST_TRIALS, int(effort.max_trials * share_of_effort))
            best = _climb(market, clear, best, dearest, trials)
    turnover = np.abs(best.worth * best.values).sum()
    if best.profit > bound + 1e-4 * (turnover + 1):
        raise SolveFailed("the bids earn more than their bound. Look for costs many orders of magnitude apart.")
    return _BestOutcome(best, bound)


def _can_sell(market: Market) -> np.ndarray:
    """For each offer, whether there is any capacity behind it."""
    return market.owned.program.upper[market.offered] > 0


def _offers_day_by_day(market: Market, at_cost: MarketOutcome, settings: SolverSettings, effort: Effort) -> np.ndarray:
    """Only this search holds storage to the midnight levels of offers at cost. The market that pays does not."""
    days = market.holding(market.overnight, at_cost.values)
    return best_offers(days, settings, Effort(effort.gap, max_nodes=0, max_trials=effort.max_trials // 20)).offers


def _branch(market: Market, settings: SolverSettings, gap: float, nodes: int) -> BestOffers:
    scale = max(np.abs(market.cost).max(), np.abs(market.ceiling).max(), 1e-9) / 100
    problem, offer_columns = bidders_problem(market, scale)
    answer = Engines(settings, nodes).solve(problem, gap / (10 if problem.is_linear else 1e4))
    bound = -scale * answer.bound
    if answer.values is None:
        # Offers at cost are always possible, so a verdict of "infeasible" is rounding, and proves nothing.
        return BestOffers(market.floor, bound if answer.bound < np.inf else np.inf)
    offers = scale * answer.values[offer_columns]
    return BestOffers(offers.clip(market.floor, market.ceiling), bound)


def _better(old: MarketOutcome, new: MarketOutcome) -> MarketOutcome:
    return new if new.profit - 1e-7 * max(abs(new.profit), 1) > old.profit else old


def _climb(market: Market, clear: Clear, best: MarketOutcome, dearest: MarketOutcome, trials: int) -> MarketOutcome:
    """Move all offers at once, then those of one step, then each alone, until nothing pays or trials run out."""
    floor = market.floor
    ceiling = market.ceiling
    targets = [dearest.worth[market.offered], floor]
    targets += [level * np.abs(ceiling) for level in _levels(market, [best, dearest])]
    best = _better(best, dearest)
    seen = {best.offers.tobytes()}
    while True:
        before = best
        for group in _groups(market):
            for target in targets:
                offers = best.offers.copy()
                offers[group] = target.clip(floor, ceiling)[group]
                if offers.tobytes() not in seen:
                    seen.add(offers.tobytes())
                    best = _better(best, clear(offers))
                if len(seen) > trials:
                    return best
        if best is before:
            return best


def _groups(market: Market) -> Iterator[np.ndarray]:
    """The positions of the offers that are moved together."""
    selling = _can_sell(market)
    yield np.flatnonzero(selling)
    steps = np.unique(market.step[selling])
    # Storage evens prices out, so raising them may pay only over several steps together.
    for length in (6, 3, 1):
        for first in range(0, len(steps), max(length // 2, 1)):
            yield np.flatnonzero(selling & np.isin(market.step, steps[first : first + length]))
    yield from np.flatnonzero(selling)[:, None]


def _levels(market: Market, outcomes: list[MarketOutcome]) -> np.ndarray:
    """The prices that were seen most often, and the ceiling, as shares of the ceiling."""
    size = np.where(market.ceiling == 0, np.inf, np.abs(market.ceiling))
    seen = np.concatenate([outcome.worth[market.offered] / size for outcome in outcomes]).clip(max=1)
    _, first, counts = np.unique(seen.round(5), return_index=True, return_counts=True)
    commonest = first[np.argsort(-counts, kind="stable")[:MAX_LEVELS]]
    return np.union1d(seen[commonest], [1.0])[::-1]
