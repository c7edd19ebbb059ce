"""`share_profit`, on any PyPSA network."""

import warnings

import pandas as pd
import pypsa

from equigrid.errors import InputError
from equigrid.games.cooperative import members_of
from equigrid.owners.networks import inputs_of
from equigrid.owners.requirements import require_playable
from equigrid.owners.settings import Game
from equigrid.owners.sharing import Coalitions, shares_of
from equigrid.owners.system import System
from equigrid.settings import validated
from equigrid.solver.networks import from_dataset, quietly
from equigrid.solver.settings import SolverSettings


def share_profit(
    network: pypsa.Network, *, samples: int = 200, seed: int = 1, time_limit_s: float = 600.0
) -> pd.DataFrame:
    """Each owner's share of what all owned components together take off the network's least cost.

    The components of `network` carry a column `owner`, which is empty for those that are always there. The network
    is not changed. `seed` is that of the sampling, and `time_limit_s` holds for each solve.

    The result has a row for each owner, and money for the snapshots' weights. Up to 10 owners, its columns are
    `shapley`, `nucleolus` and `tau`; one that does not exist is NaN, and `attrs["notes"]` says why. With more, they
    are `shapley`, from `samples` orders of joining, and its 95 % interval `shapley_low` and `shapley_high`.
    `attrs["values"]` has the value of each coalition that was solved.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", "gas", bus="town", p_nom=10, marginal_cost=50)
    >>> _ = network.add("Generator", ["wind", "sun"], bus="town", p_nom=[6, 4], owner=["Wind Co", "Sun Co"])
    >>> share_profit(network)["shapley"].round().to_dict()
    {'Sun Co': 200.0, 'Wind Co': 300.0}
    """
    if not isinstance(network, pypsa.Network):
        raise InputError(f"share_profit needs a pypsa.Network, not a {type(network).__name__}. Open it with PyPSA.")
    game = validated(Game, {"samples": samples, "seed": seed})
    with quietly():
        require_playable(network, game)
        system = System(from_dataset(inputs_of(network)))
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
