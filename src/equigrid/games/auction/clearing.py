"""What the market pays for given offers. Ties go the bidders' way, among prices and among dispatches."""

from dataclasses import dataclass, replace

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.auction.market import Market
from equigrid.games.ties import Optimum
from equigrid.solver.live_solver import TIGHT
from equigrid.solver.optimal_face import OptimalFace
from equigrid.solver.owner_switches import OwnerSwitches
from equigrid.solver.settings import SolverSettings

TIE = 1e-6


@dataclass(frozen=True)
class MarketOutcome:
    offers: np.ndarray
    values: np.ndarray
    prices: np.ndarray
    worth: np.ndarray
    """What the prices pay for a unit of each column."""
    profits: np.ndarray
    """Of each bidder. Minus infinity if the offers would take a price past its cap."""

    @property
    def profit(self) -> float:
        return float(self.profits.sum())


def outcome_of(market: Market, offers: np.ndarray, values: np.ndarray, prices: np.ndarray) -> MarketOutcome:
    """profit = (what the prices pay - true cost) x output, less what the bidder's own demand costs at those prices."""
    owned = market.owned
    own = market.own
    worth = prices @ owned.program.matrix
    earned = (worth - market.cost - market.curvature * values) * values
    profits = np.bincount(owned.column_owner[own], earned[own], market.bidders) - prices @ owned.demands
    beyond_cap = values[market.backstop].sum() > 100 * TIE * (np.abs(values[own]).sum() + 1e-3)
    if beyond_cap:
        profits = profits - np.inf
    return MarketOutcome(offers, values, prices, worth, profits)


def settle(market: Market, offers: np.ndarray, settings: SolverSettings, evenly: bool = True) -> MarketOutcome:
    """Every answer is judged here. Without `evenly`, the ties that do not touch the bidders' sum are left open."""
    optimum = _optimum(market, offers, settings)
    optimum.prices.minimise(-_net_sales(market, optimum))
    prices = market.owned.priced * (optimum.lowest_prices() if evenly else optimum.prices.values)
    optimum.dispatches.minimise(1.0 * market.backstop)
    losses = market.own * (market.cost - prices @ market.owned.program.matrix)
    # Rounding in the prices must not decide between equal units.
    losses = np.where(np.abs(losses) > TIE * np.abs(market.cost), losses, 0.0)
    optimum.dispatches.minimise(losses, market.own * market.curvature)
    dispatch = optimum.even_dispatch() if evenly else optimum.dispatches.values
    return outcome_of(market, offers, dispatch, prices)


class Clearing:
    """As `settle`, for one bidder's many trials.

    A linear market needs one warm solve for each: it gives the bidder's margin the weight TIE, and takes its limits
    as that much tighter, which picks the best of equally valid prices.
    """

    def __init__(self, market: Market, settings: SolverSettings) -> None:
        self._market = market
        self._settings = settings
        self._switches = None if market.curvature.any() else OwnerSwitches(market.owned, settings, options=TIGHT)

    def __call__(self, offers: np.ndarray) -> MarketOutcome:
        market = self._market
        if self._switches:
            winning_ties = offers - TIE * (offers - market.floor)
            cost = market.stated(winning_ties).linear * (1 + TIE * market.backstop)
            if found := self._switches.attempt(cost, np.array([1 - TIE])):
                return outcome_of(market, offers, found.values, self._switches.prices())
        return settle(market, offers, self._settings, evenly=False)


def capped(market: Market, caps: np.ndarray, settings: SolverSettings) -> Market:
    """Where the load needs every last MW, any price from the dearest offer upwards is valid. It stops at the cap.

    `caps` has one for each row. Where a price must be higher, as when a dearer rival runs, that price is the limit.
    """
    caps = np.where(market.owned.priced, caps, np.inf)
    optima = [_optimum(market, offers, settings) for offers in (market.floor, market.ceiling)]
    lowest = [optimum.lowest_prices() for optimum in optima]
    limits = np.max([caps, *np.abs(lowest)], axis=0)
    # Prices get a little room beyond their limits. Those that a bidder's gain pushes into it need a backstop.
    room = 1.001 * limits
    rising = np.zeros(len(limits), dtype=bool)
    falling = np.zeros(len(limits), dtype=bool)
    for optimum, start in zip(optima, lowest, strict=True):
        valid = optimum.prices.program
        boxed = replace(valid, lower=np.maximum(valid.lower, -room), upper=np.minimum(valid.upper, room))
        for bidder in range(market.bidders):
            prices = OptimalFace(boxed, start, settings)
            try:
                prices.minimise(-_net_sales(market.seen_by(bidder, market.floor), optimum))
            except SolveFailed as error:
                raise SolveFailed(
                    "a constraint other than a bus's balance needs all of the leader's capacity, so its price has no "
                    "limit. Ease that constraint."
                ) from error
            rising |= prices.program.lower > 1.0005 * limits
            falling |= prices.program.upper < -1.0005 * limits
    rows = np.append(np.flatnonzero(rising), np.flatnonzero(falling))
    return market.with_backstops(rows, np.append(limits[rising], -limits[falling]))


def _optimum(market: Market, offers: np.ndarray, settings: SolverSettings) -> Optimum:
    costs = market.stated(offers)
    return Optimum(market.owned.program, costs.linear, costs.curvature, market.ties, settings)


def _net_sales(market: Market, optimum: Optimum) -> np.ndarray:
    """What all bidders together put into each priced row."""
    sales = market.owned.program.matrix @ (optimum.dispatches.values * market.own) - market.owned.demands.sum(axis=1)
    return np.where(market.owned.priced & (np.abs(sales) > 1e-7), sales, 0.0)
