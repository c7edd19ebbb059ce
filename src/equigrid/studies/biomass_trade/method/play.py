"""The equilibrium under a set of limits, at the given price or at the operator's best."""

from dataclasses import dataclass, field

import numpy as np

from equigrid.games.bilevel.search import Equilibrium, find_equilibrium, first_bound
from equigrid.games.prices.offer_search import Offer, best_offer
from equigrid.solver.search.engines import Engines, YearEngines
from equigrid.studies.biomass_trade.method.model import TradeModel
from equigrid.studies.biomass_trade.settings import Limits


@dataclass(frozen=True)
class Deal:
    price: float
    equilibrium: Equilibrium
    trace: list[Offer] = field(default_factory=list)


def play(model: TradeModel, limits: Limits) -> Deal:
    trade = model.settings.trade
    game = model.settings.game

    def solve(price: float) -> Equilibrium:
        return equilibrium(model, model.operator.margin(price), price, limits)

    def bound(paid: float, felt: float) -> float:
        """On the operator's cost, if it paid one price and the stations answered to another."""
        return first_bound(model.game(model.operator.margin(paid), felt, limits), _engines(model), game.gap / 2)

    if not trade.operator_sets_price:
        return Deal(trade.price_yuan_per_mwh, solve(trade.price_yuan_per_mwh))
    # Below the grid's price the stations deliver nothing, which the operator can also have by not asking.
    ticks = np.arange(trade.grid_price_yuan_per_mwh, trade.max_price_yuan_per_mwh, game.tick_yuan_per_mwh)
    prices = np.unique([*ticks.round(9), trade.max_price_yuan_per_mwh]).tolist()
    return Deal(*best_offer(solve, bound, prices, game.gap))


def equilibrium(model: TradeModel, aim: np.ndarray, price: float, limits: Limits) -> Equilibrium:
    """Where the operator maximises `aim`, which is a weight on every column."""
    game = model.settings.game
    found = find_equilibrium(model.game(aim, price, limits), _engines(model), game.gap / 2, game.max_rounds)
    return found.within(game.gap)


def _engines(model: TradeModel) -> Engines:
    kind = YearEngines if model.days.sizes["day"] > 12 else Engines
    return kind(model.settings.solver, model.settings.game.max_nodes)
