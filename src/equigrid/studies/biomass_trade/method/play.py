"""The equilibrium under a set of limits, at the given price or at the operator's best."""

from dataclasses import dataclass, field

import numpy as np

from equigrid.games.bilevel.search import Equilibrium, find_equilibrium, first_bound
from equigrid.games.prices.offer_search import Offer, best_offer
from equigrid.solver.search.engines import Engines, YearEngines
from equigrid.studies.biomass_trade.method.model import CaseModel
from equigrid.studies.biomass_trade.settings import Limits


@dataclass(frozen=True)
class Deal:
    price: float
    equilibrium: Equilibrium
    trace: list[Offer] = field(default_factory=list)


def play(model: CaseModel, limits: Limits) -> Deal:
    trade, game = model.settings.trade, model.settings.game

    def solve(price: float) -> Equilibrium:
        return equilibrium(model, model.operator.margin(price), price, limits)

    def bound(paid: float, felt: float) -> float:
        return first_bound(model.game(model.operator.margin(paid), felt, limits), _engines(model), game.gap / 2)

    if not trade.operator_sets_price:
        return Deal(trade.price_yuan_per_mwh, solve(trade.price_yuan_per_mwh))
    # Below the grid's price the stations deliver nothing, which the operator can also have by not asking.
    ticks = np.arange(trade.grid_price_yuan_per_mwh, trade.max_price_yuan_per_mwh, game.tick_yuan_per_mwh)
    return Deal(
        *best_offer(solve, bound, np.unique([*ticks.round(9), trade.max_price_yuan_per_mwh]).tolist(), game.gap)
    )


def equilibrium(model: CaseModel, aim: np.ndarray, price: float, limits: Limits) -> Equilibrium:
    game = model.settings.game
    return find_equilibrium(model.game(aim, price, limits), _engines(model), game.gap / 2, game.max_rounds).within(
        game.gap
    )


def _engines(model: CaseModel) -> Engines:
    kind = YearEngines if model.days.sizes["day"] > 12 else Engines
    return kind(model.settings.solver, model.settings.game.max_nodes)
