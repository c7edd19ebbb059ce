"""From a network to the solved copy of one game."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pypsa

from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.networks import copy_of
from equigrid.model.ownership import SIZES
from equigrid.model.pypsa_equations import ExtraFunctionality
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


def play(system: Model, game: Game, settings: SolverSettings, blackout_price: float | None = None) -> Play:
    """The system's network gets the dispatch and the prices. `blackout_price` is that of `play_sharing`."""
    require_solvable(system)
    if game.kind == "share_profit":
        found = play_sharing(system, game, settings, blackout_price)
    else:
        found = STRATEGIC_GAMES[game.kind](system, game, settings)
    network = system.network
    system.store(found.dispatch.values)
    network.components["Bus"].dynamic["marginal_price"] = as_series(network, system.nodal_table(found.dispatch.duals))
    return found


def system_of_copy(network: pypsa.Network, rules: Sequence[ExtraFunctionality]) -> Model:
    return Model(copy_of(network), rules)


def planned(system: Model, settings: SolverSettings) -> np.ndarray:
    """The values that one planner would choose."""
    return _least_cost(system, settings).even_dispatch()


def planned_prices(system: Model, settings: SolverSettings) -> pd.DataFrame:
    """The nodal prices under that planner, by step and bus."""
    return system.nodal_table(_least_cost(system, settings).lowest_prices())


def _least_cost(system: Model, settings: SolverSettings) -> Optimum:
    coalitions = Coalitions(system, settings)
    return system.optimum(coalitions.program(coalitions.everyone, coalitions.everyone), settings)


def paying(system: Model, settings: SolverSettings, blackout_price: float | None) -> np.ndarray:
    """The same, without the owners' plant that only the cost of an outage, which they are not paid, would build."""
    coalitions = Coalitions(system, settings)
    optimum, _ = what_is_built(coalitions, PaidCosts(coalitions, blackout_price, settings), settings)
    return optimum.even_dispatch()


def fix_sizes(network: pypsa.Network, planner: Model, choose: Callable[[Model], np.ndarray]) -> None:
    """Fix the network's extendable sizes. `choose` gives the values of the columns of `planner`, which is its copy."""
    if not len(planner.sizing()[0]):
        return
    values = choose(planner)
    for kind, size in SIZES.items():
        table, columns = network.components[kind].static, planner.columns(kind, size).iloc[0]
        built = pd.Series(values[columns[columns >= 0].to_numpy(int)], columns.index[columns >= 0])
        # Rounding must not leave the load a millionth short.
        sizes = (built * (1 + 1e-9)).reindex(table.index.get_level_values(-1)).set_axis(table.index)
        table[size], table[f"{size}_extendable"] = sizes.fillna(table[size]), False
