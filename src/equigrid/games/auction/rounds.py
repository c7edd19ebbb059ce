"""Several bidders, each of which in turn gives its best answer to the others' offers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from equigrid.games.auction.clearing import Outcome, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.search import Effort, best_offers
from equigrid.solver.settings import SolverSettings

# A bidder that needs to win a tie goes below its rival by this share of the ceiling.
UNDERCUT = 0.01

Ending = Literal["settled", "cycle", "unsettled"]


@dataclass(frozen=True)
class Rounds:
    offers: np.ndarray
    could_gain: np.ndarray
    """For each bidder, a proven limit on what it could gain by changing its offers alone."""
    ending: Ending


def play_rounds(market: Market, settings: SolverSettings, effort: Effort, max_rounds: int) -> Rounds:
    """Everyone starts at cost. Independent parts of the market are played apart."""
    offers, gains, endings = market.floor.copy(), np.zeros(market.bidders), set()
    for positions, part in market.parts():
        found = _play(part, settings, effort, max_rounds)
        offers[positions], gains = found.offers, gains + found.could_gain
        endings.add(found.ending)
    return Rounds(
        offers, gains, "cycle" if "cycle" in endings else "unsettled" if "unsettled" in endings else "settled"
    )


def _play(market: Market, settings: SolverSettings, effort: Effort, max_rounds: int) -> Rounds:
    answers: dict[tuple[int, bytes], tuple[np.ndarray, float]] = {}

    def answer(bidder: int, offers: np.ndarray) -> tuple[np.ndarray, float]:
        if (key := (bidder, offers[~market.offers_of(bidder)].tobytes())) not in answers:
            answers[key] = best_offers(market.seen_by(bidder, offers), settings, effort)
        return answers[key]

    now, seen = settle(market, market.floor, settings), list[np.ndarray]()
    ending: Ending = "unsettled"
    for _ in range(max_rounds):
        seen.append((before := now).offers)
        for bidder in range(market.bidders):
            now = _moved(market, now, bidder, *answer(bidder, now.offers), settings, effort.gap)
        if now is before or any(np.allclose(now.offers, earlier, rtol=1e-6, atol=0) for earlier in seen):
            ending = "settled" if now is before else "cycle"
            break
    bounds = np.array([answer(bidder, now.offers)[1] for bidder in range(market.bidders)])
    return Rounds(now.offers, (bounds - now.profits).clip(min=0), ending)


def _moved(
    market: Market, now: Outcome, bidder: int, best: np.ndarray, bound: float, settings: SolverSettings, gap: float
) -> Outcome:
    """A best answer counts on winning every tie, but the other bidders share them. So it may have to undercut."""
    theirs, found = market.offers_of(bidder), now
    worthwhile = gap / 2 * max(abs(now.profits[bidder]), 1)
    for cut in (0.0, UNDERCUT):
        if bound > found.profits[bidder] + worthwhile:
            offers = now.offers.copy()
            offers[theirs] = np.maximum(best - cut * np.abs(market.ceiling[theirs]), market.floor[theirs])
            tried = settle(market, offers, settings)
            found = tried if tried.profits[bidder] > found.profits[bidder] + worthwhile else found
    return found
