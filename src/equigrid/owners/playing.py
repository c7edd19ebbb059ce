"""From a network to the solved copy of one game."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pypsa

from equigrid.owners.bidding import play_bids
from equigrid.owners.coalitions import Coalitions
from equigrid.owners.cournot import play_cournot
from equigrid.owners.outcome import Play
from equigrid.owners.ownership import SIZES
from equigrid.owners.pricing import play_price
from equigrid.owners.settings import Game
from equigrid.owners.sharing import play_sharing
from equigrid.owners.steps import as_series
from equigrid.owners.system import Rule, System
from equigrid.solver.networks import copy_of, store_solution
from equigrid.solver.settings import SolverSettings

GAMES = {"share_profit": play_sharing, "set_price": play_price, "bid": play_bids, "cournot": play_cournot}


def play(system: System, game: Game, settings: SolverSettings) -> Play:
    """The system's network gets the dispatch and the prices."""
    found, network = GAMES[game.kind](system, game, settings), system.network
    store_solution(network, system.arrays, found.dispatch.values)
    prices = pd.DataFrame(system.nodal(found.dispatch.duals), columns=system.buses)
    network.components["Bus"].dynamic["marginal_price"] = as_series(network, prices)
    return found


def system_of_copy(network: pypsa.Network, rules: Sequence[Rule]) -> System:
    return System(copy_of(network), rules)


def planned(system: System, settings: SolverSettings) -> np.ndarray:
    """The values that one planner would choose."""
    coalitions = Coalitions(system, settings)
    return system.optimum(coalitions.program(coalitions.everyone, coalitions.everyone), settings).even_dispatch()


def fix_sizes(network: pypsa.Network, rules: Sequence[Rule], settings: SolverSettings) -> set[str]:
    """At what one planner would build. Returns the names of the constraints that it planned under."""
    system = system_of_copy(network, rules)
    if len(system.sizing()[0]):
        values = planned(system, settings)
        for kind, size in SIZES.items():
            table, columns = network.components[kind].static, system.columns(kind, size).iloc[0]
            built = pd.Series(values[columns[columns >= 0].to_numpy(int)], columns.index[columns >= 0])
            # Rounding must not leave the load a millionth short.
            sizes = (built * (1 + 1e-9)).reindex(table.index.get_level_values(-1)).set_axis(table.index)
            table[size], table[f"{size}_extendable"] = sizes.fillna(table[size]), False
    return set(system.network.model.constraints)
