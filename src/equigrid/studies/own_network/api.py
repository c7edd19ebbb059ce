"""`share_profit`, on any PyPSA network."""

import warnings

import pandas as pd
import pypsa

from equigrid.errors import InputError
from equigrid.games.cooperative import members_of
from equigrid.pipeline.job import quietly
from equigrid.pipeline.validate import validated
from equigrid.solver.settings import SolverSettings
from equigrid.studies.own_network.features import require_playable
from equigrid.studies.own_network.model import System
from equigrid.studies.own_network.network import as_dataset, from_dataset
from equigrid.studies.own_network.settings import Game
from equigrid.studies.own_network.sharing import Coalitions, shares_of


def share_profit(
    network: pypsa.Network, *, samples: int = 200, seed: int = 1, time_limit_s: float = 600.0
) -> pd.DataFrame:
    """Each owner's share of what all owned components together take off the network's least cost.

    Components carry a column `owner`, which is empty for those that are always there. The network is not changed.
    The result has a row for each owner, and money for the snapshots' weights. Up to 10 owners, its columns are
    `shapley`, `nucleolus` and `tau`; one that does not exist is NaN, and `attrs["notes"]` says why. With more, they
    are `shapley`, from `samples` orders of joining, and its 95 % interval `shapley_low` and `shapley_high`.
    `attrs["values"]` has the value of each coalition that was solved.
    """
    if not isinstance(network, pypsa.Network):
        raise InputError(f"share_profit needs a pypsa.Network, not a {type(network).__name__}. Open it with PyPSA.")
    game = validated(Game, {"samples": samples, "seed": seed})
    with quietly():
        require_playable(network, game)
        system = System(from_dataset(as_dataset(network)))
    coalitions = Coalitions(system, validated(SolverSettings, {"time_limit_s": time_limit_s}))
    shares = shares_of(coalitions, system.owners, game)
    for method, why in shares.notes.items() if shares.values is not None else ():
        warnings.warn(f"The column {method} is NaN, because {why}", stacklevel=2)
    members = {bits: members_of(bits, system.owners) for bits in coalitions.costs}
    table = shares.table.rename_axis(columns="method")
    table.attrs = {
        "values": {members[bits]: coalitions.value(bits) for bits in sorted(members) if bits},
        "notes": shares.notes,
    }
    return table
