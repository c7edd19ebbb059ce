"""The bidder's best offers: by branch and bound where that settles, and by trying offers where it does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.auction.bound import profit_bound
from equigrid.games.auction.clearing import Clearing, Outcome, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.proof import bidders_problem
from equigrid.solver.search.engines import Engines
from equigrid.solver.settings import SolverSettings

# A part with more columns than this gets fewer nodes and trials, in proportion.
USUAL_COLUMNS = 500
MAX_LEVELS, LEAST_TRIALS = 8, 40
# With more columns than this, the first LP of the branching takes longer than anyone would wait.
MAX_BRANCHED_COLUMNS = 5_000

Clear = Callable[[np.ndarray], Outcome]


@dataclass(frozen=True)
class Effort:
    gap: float
    max_nodes: int
    """With none, there is no bound."""
    max_trials: int


def best_offers(market: Market, settings: SolverSettings, effort: Effort) -> tuple[np.ndarray, float]:
    """The offers of a market's only bidder, and a bound on its profit from any."""
    parts, offers = list(market.parts()), market.floor.copy()
    found = [_best_in_part(part, Clearing(part, settings), settings, effort) for _, part in parts]
    for (positions, _), (best, _) in zip(parts, found, strict=True):
        offers[positions] = best.offers

    def overstated(judged: Market, offers: np.ndarray, profit: float) -> bool:
        return settle(judged, offers, settings, evenly=False).profit < profit - effort.gap * max(abs(profit), 1)

    # A hair away from a jump in prices, the quick clearing can take the jump for made.
    if effort.max_nodes and overstated(market, offers, sum(best.profit for best, _ in found)):
        for (positions, part), (best, _) in zip(parts, found, strict=True):
            if overstated(part, best.offers, best.profit):
                exact = partial(settle, part, settings=settings, evenly=False)
                offers[positions] = _best_in_part(part, exact, settings, effort)[0].offers
    return offers, sum(bound for _, bound in found)


def _best_in_part(market: Market, clear: Clear, settings: SolverSettings, effort: Effort) -> tuple[Outcome, float]:
    share = min(1.0, USUAL_COLUMNS / len(market.cost))
    best = at_cost = clear(market.floor)
    if not (market.owned.program.upper[market.offered] > 0).any():
        return best, best.profit
    bound = np.inf

    def proven() -> bool:
        return bool(bound - best.profit <= effort.gap * max(abs(best.profit), 1) < np.inf)

    if len(market.cost) <= MAX_BRANCHED_COLUMNS:
        offers, bound = _branch(market, settings, effort.gap, max(1, int(effort.max_nodes * share**2)))
        best = _better(best, clear(offers))
    if not proven():
        dearest = clear(market.ceiling)
        bound = min(bound, profit_bound(market, dearest, settings)) if effort.max_nodes else bound
        if len(market.cost) > MAX_BRANCHED_COLUMNS and market.overnight.any() and effort.max_nodes and not proven():
            # Only this search holds storage to the midnight levels of offers at cost. The market that pays does not.
            days = market.holding(market.overnight, at_cost.values)
            best = _better(best, clear(best_offers(days, settings, Effort(effort.gap, 0, effort.max_trials // 20))[0]))
        if not proven():
            best = _climb(market, clear, best, dearest, max(LEAST_TRIALS, int(effort.max_trials * share)))
    if best.profit > bound + 1e-4 * (np.abs(best.worth * best.values).sum() + 1):
        raise SolveFailed("the bids earn more than their bound. Look for costs many orders of magnitude apart.")
    return best, bound


def _branch(market: Market, settings: SolverSettings, gap: float, nodes: int) -> tuple[np.ndarray, float]:
    scale = max(np.abs(market.cost).max(), np.abs(market.ceiling).max(), 1e-9) / 100
    problem, columns = bidders_problem(market, scale)
    answer = Engines(settings, nodes).solve(problem, gap / (10 if problem.is_linear else 1e4))
    if answer.values is None:
        return market.floor, -scale * answer.bound if answer.bound < np.inf else np.inf
    return (scale * answer.values[columns]).clip(market.floor, market.ceiling), -scale * answer.bound


def _better(old: Outcome, new: Outcome) -> Outcome:
    return new if new.profit - 1e-7 * max(abs(new.profit), 1) > old.profit else old


def _climb(market: Market, clear: Clear, best: Outcome, dearest: Outcome, trials: int) -> Outcome:
    """Move all offers at once, then those of one step, then each alone, until nothing pays or trials run out."""
    floor, ceiling = market.floor, market.ceiling
    levels, best = _levels(market, [best, dearest]), _better(best, dearest)
    seen = {best.offers.tobytes()}
    while True:
        before = best
        for group in _groups(market):
            for target in (dearest.worth[market.offered], floor, *(level * np.abs(ceiling) for level in levels)):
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
    selling = market.owned.program.upper[market.offered] > 0
    yield np.flatnonzero(selling)
    steps = np.unique(market.step[selling])
    # Storage evens prices out, so raising them may pay only over several steps together.
    for length in (6, 3, 1):
        for first in range(0, len(steps), max(length // 2, 1)):
            yield np.flatnonzero(selling & np.isin(market.step, steps[first : first + length]))
    yield from np.flatnonzero(selling)[:, None]


def _levels(market: Market, outcomes: list[Outcome]) -> np.ndarray:
    """The prices that were seen most often, and the ceiling, as shares of the ceiling."""
    size = np.where(market.ceiling == 0, np.inf, np.abs(market.ceiling))
    seen = np.concatenate([outcome.worth[market.offered] / size for outcome in outcomes]).clip(max=1)
    _, first, counts = np.unique(seen.round(5), return_index=True, return_counts=True)
    return np.union1d(seen[first[np.argsort(-counts, kind="stable")[:MAX_LEVELS]]], [1.0])[::-1]
