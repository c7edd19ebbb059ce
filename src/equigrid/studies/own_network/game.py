"""Solve one case: the chosen game, on one built model."""

import pandas as pd
import pypsa
import xarray as xr

from equigrid.solver.networks import store_solution
from equigrid.studies.own_network.checks import verify_unowned_cost
from equigrid.studies.own_network.features import require_playable
from equigrid.studies.own_network.leading import play_bids, play_price
from equigrid.studies.own_network.model import System
from equigrid.studies.own_network.network import build_network
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import Operation
from equigrid.studies.own_network.sharing import play_sharing

GAMES = {"share_profit": play_sharing, "set_price": play_price, "bid": play_bids}


def solve(settings: Operation, days: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    network, typical = build_network(settings.components, days), "error" in days
    require_playable(network, settings.game)
    charge = settings.days.midnight_charge if typical else None
    system = System(network, charge)
    play = GAMES[settings.game.kind](system, settings.game, settings.solver)
    store_solution(network, system.arrays, play.values)
    network.buses_t["marginal_price"] = pd.DataFrame(system.nodal(play.duals), network.snapshots, network.buses.index)
    record = build_record(system, play, settings.solver)
    if settings.game.kind == "share_profit":
        verify_unowned_cost(build_network(settings.components, days), record, charge, settings.solver)
    return network, record.assign(error=days["error"]) if typical else record
