"""The bidder's best offers: by branch and bound where that settles, and by trying offers where it does not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.auction.market import Clearing, Market, Outcome
from equigrid.games.auction.proof import bidders_problem
from equigrid.solver.branching import branch_and_bound
from equigrid.solver.settings import SolverSettings

# A part with more columns than this gets fewer nodes and trials, in proportion.
USUAL_COLUMNS = 500
MAX_LEVELS, LEAST_TRIALS = 8, 40
# With more columns than this, the first LP of the proof takes longer than anyone would wait.
MAX_PROVEN_COLUMNS = 30_000


@dataclass(frozen=True)
class Effort:
    gap: float
    max_nodes: int
    max_trials: int


def best_offers(market: Market, settings: SolverSettings, effort: Effort) -> tuple[np.ndarray, float]:
    """The offers, and a bound on the profit from any. It is infinite if a part is too large for a proof."""
    offers, bound = market.cost[market.offered].copy(), 0.0
    for positions, part in market.parts():
        offers[positions], most = _best_in_part(part, settings, effort)
        bound += most
    return offers, bound


def _best_in_part(market: Market, settings: SolverSettings, effort: Effort) -> tuple[np.ndarray, float]:
    clear, share = Clearing(market, settings), min(1.0, USUAL_COLUMNS / len(market.cost))
    best = clear(market.cost[market.offered])
    if not (market.owned.program.upper[market.offered] > 0).any():
        return best.offers, best.profit
    if len(market.cost) > MAX_PROVEN_COLUMNS:
        return _climb(market, clear, best, LEAST_TRIALS).offers, np.inf
    scale = max(np.abs(market.cost).max(), np.abs(market.ceiling).max(), 1e-9) / 100
    problem, columns = bidders_problem(market, scale)
    answer = branch_and_bound(problem, settings, effort.gap / 10, max(1, int(effort.max_nodes * share**2)))
    if answer.values is not None:
        found = clear((scale * answer.values[columns]).clip(market.cost[market.offered], market.ceiling))
        best = _better(best, found)
    bound = -scale * answer.bound
    if bound - best.profit > effort.gap * max(abs(best.profit), 1):
        best = _climb(market, clear, best, max(LEAST_TRIALS, int(effort.max_trials * share)))
    if best.profit > bound + 1e-4 * (np.abs(best.worth * best.values).sum() + 1):
        raise SolveFailed("the bids earn more than their bound. Look for costs many orders of magnitude apart.")
    return best.offers, bound


def _better(old: Outcome, new: Outcome) -> Outcome:
    return new if new.profit > old.profit + 1e-7 * max(abs(old.profit), 1) else old


def _climb(market: Market, clear: Clearing, best: Outcome, trials: int) -> Outcome:
    """Move all offers at once, then those of one step, then each alone, until nothing pays or trials run out."""
    floor, ceiling = market.cost[market.offered], market.ceiling
    dearest = clear(ceiling)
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
