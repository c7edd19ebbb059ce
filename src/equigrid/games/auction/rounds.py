"""Several bidders, each of which in turn gives its best answer to the others' offers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from equigrid.games.auction.clearing import MarketOutcome, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.search import BestOffers, Effort, best_offers
from equigrid.solver.settings import SolverSettings

# A bidder that needs to win a tie goes below its rival by this share of the ceiling.
UNDERCUT = 0.01

Ending = Literal["settled", "cycle", "unsettled"]
WORST_FIRST = ("cycle", "unsettled", "settled")


@dataclass(frozen=True)
class Rounds:
    offers: np.ndarray
    could_gain: np.ndarray
    """For each bidder, a proven limit on what it could gain by changing its offers alone."""
    ending: Ending


def play_rounds(market: Market, settings: SolverSettings, effort: Effort, max_rounds: int) -> Rounds:
    """Everyone starts at cost. Independent parts of the market are played apart."""
    offers = market.floor.copy()
    could_gain = np.zeros(market.bidders)
    endings: list[Ending] = ["settled"]
    for positions, part in market.parts():
        found = _play(part, settings, effort, max_rounds)
        offers[positions] = found.offers
        could_gain += found.could_gain
        endings.append(found.ending)
    return Rounds(offers, could_gain, min(endings, key=WORST_FIRST.index))


def _play(market: Market, settings: SolverSettings, effort: Effort, max_rounds: int) -> Rounds:
    answers: dict[tuple[int, bytes], BestOffers] = {}

    def best_answer(bidder: int, offers: np.ndarray) -> BestOffers:
        rivals_offers = offers[~market.offers_of(bidder)]
        key = (bidder, rivals_offers.tobytes())
        if key not in answers:
            answers[key] = best_offers(market.seen_by(bidder, offers), settings, effort)
        return answers[key]

    now = settle(market, market.floor, settings)
    earlier_offers = []
    ending: Ending = "unsettled"
    for _ in range(max_rounds):
        before = now
        earlier_offers.append(before.offers)
        for bidder in range(market.bidders):
            now = _after_move(market, now, bidder, best_answer(bidder, now.offers), settings, effort.gap)
        if now is before:
            ending = "settled"
            break
        if any(np.allclose(now.offers, earlier, rtol=1e-6, atol=0) for earlier in earlier_offers):
            ending = "cycle"
            break
    bounds = np.array([best_answer(bidder, now.offers).bound for bidder in range(market.bidders)])
    return Rounds(now.offers, (bounds - now.profits).clip(min=0), ending)


def _after_move(
    market: Market, now: MarketOutcome, bidder: int, answer: BestOffers, settings: SolverSettings, gap: float
) -> MarketOutcome:
    """A best answer counts on winning every tie, but the other bidders share them. So it may have to undercut."""
    own = market.offers_of(bidder)
    least_gain = gap / 2 * max(abs(now.profits[bidder]), 1)
    best = now
    for undercut in (0.0, UNDERCUT):
        to_beat = best.profits[bidder] + least_gain
        if answer.bound > to_beat:
            offers = now.offers.copy()
            offers[own] = np.maximum(answer.offers - undercut * np.abs(market.ceiling[own]), market.floor[own])
            tried = settle(market, offers, settings)
            if tried.profits[bidder] > to_beat:
                best = tried
    return best
