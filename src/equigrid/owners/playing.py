"""From a network to the solved copy of one game."""

from equigrid.model.model import Model
from equigrid.operation.coalitions import require_solvable
from equigrid.owners.bidding import play_bids
from equigrid.owners.cournot import play_cournot
from equigrid.owners.investment import play_investment
from equigrid.owners.market import play_market
from equigrid.owners.outcome import Play
from equigrid.owners.pricing import play_price
from equigrid.owners.settings import Game
from equigrid.owners.sharing import play_sharing
from equigrid.solver.settings import SolverSettings

GAMES_WITH_PRICES = {
    "market": play_market,
    "set_price": play_price,
    "bid": play_bids,
    "cournot": play_cournot,
    "invest": play_investment,
}


def play(model: Model, game: Game, settings: SolverSettings, blackout_price: float | None = None) -> Play:
    """Play the game, and put its dispatch and prices into the model's network.

    `blackout_price` is what an owner earns in share_profit for each MWh of load that would otherwise be shed.
    """
    if game.kind in GAMES_WITH_PRICES:
        require_solvable(model)
        outcome = GAMES_WITH_PRICES[game.kind](model, game, settings)
    else:
        outcome = play_sharing(model, game, settings, blackout_price)
    model.store(outcome.dispatch.values)
    model.store_prices(outcome.dispatch.duals)
    return outcome
