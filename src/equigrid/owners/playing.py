"""From a network to the solved copy of one game."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pypsa

from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.ownership import SIZES
from equigrid.model.steps import as_series
from equigrid.operation.coalitions import Coalitions, require_solvable
from equigrid.owners.bidding import play_bids
from equigrid.owners.cournot import play_cournot
from equigrid.owners.outages import PaidCosts
from equigrid.owners.outcome import Play
from equigrid.owners.pricing import play_price
from equigrid.owners.settings import Game
from equigrid.owners.sharing import play_sharing, what_is_built
from equigrid.solver.settings import SolverSettings

STRATEGIC_GAMES = {"set_price": play_price, "bid": play_bids, "cournot": play_cournot}


def play(model: Model, game: Game, settings: SolverSettings, blackout_price: float | None = None) -> Play:
    """Play the game, and put its dispatch and prices into the model's network.

    `blackout_price` is what an owner earns in share_profit for each MWh of load that would otherwise be shed.
    """
    require_solvable(model)
    if game.kind == "share_profit":
        outcome = play_sharing(model, game, settings, blackout_price)
    else:
        outcome = STRATEGIC_GAMES[game.kind](model, game, settings)
    model.store(outcome.dispatch.values)
    prices = model.nodal_table(outcome.dispatch.duals)
    model.network.components["Bus"].dynamic["marginal_price"] = as_series(model.network, prices)
    return outcome


def planned(model: Model, settings: SolverSettings) -> np.ndarray:
    """The values of the columns that one planner would choose, for the least cost."""
    return least_cost(model, settings).even_dispatch()


def least_cost(model: Model, settings: SolverSettings) -> Optimum:
    """That planner's dispatches, and the prices that fit them."""
    coalitions = Coalitions(model, settings)
    with_all_owners = coalitions.program(coalitions.everyone, coalitions.everyone)
    return model.optimum(with_all_owners, settings)


def planned_as_paid(model: Model, settings: SolverSettings, blackout_price: float | None) -> np.ndarray:
    """As `planned`, but owners build only what pays at `blackout_price`, since nobody pays them an outage's cost."""
    coalitions = Coalitions(model, settings)
    paid_costs = PaidCosts(coalitions, blackout_price, settings)
    optimum, _ = what_is_built(coalitions, paid_costs, settings)
    return optimum.even_dispatch()


def fix_sizes(network: pypsa.Network, planner: Model, choose: Callable[[Model], np.ndarray]) -> None:
    """Fix the network's extendable sizes. `choose` gives the values of the columns of `planner`, which is its copy."""
    size_columns, _ = planner.sizing()
    if not len(size_columns):
        return
    values = choose(planner)
    for kind, size in SIZES.items():
        table = network.components[kind].static
        columns = planner.columns(kind, size).iloc[0]
        extendable = columns[columns >= 0]
        built = pd.Series(values[extendable.to_numpy(int)], extendable.index)
        # Rounding must not leave the load a millionth short.
        built *= 1 + 1e-9
        in_each_scenario = built.reindex(table.index.get_level_values(-1)).set_axis(table.index)
        table[size] = in_each_scenario.fillna(table[size])
        table[f"{size}_extendable"] = False
