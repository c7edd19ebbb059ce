"""How a site's hours are dispatched where several ways cost the same, and what its model must be like."""

from collections.abc import Mapping

import numpy as np

from equigrid.errors import InputError
from equigrid.games.ties import Ties
from equigrid.model.model import Model
from equigrid.solver.backends.base import Options

# These change no answer. They halve the time, and keep a long warm solve's factors from filling a gigabyte.
LONG_LP = Options(highs_tuning={"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_update_limit": 500})
HOURS_HELD_PER_CYCLE = 10
"""In the use of storage, giving a MWh counts as much as holding one for this many hours."""


def storage_use(model: Model) -> np.ndarray:
    """A weight for each column. With the least of it, a store does nothing that earns nothing, and charges late."""
    given = model.vector(model.columns("StorageUnit", "p_dispatch"))
    held = model.vector(model.columns("StorageUnit", "state_of_charge"))
    return HOURS_HELD_PER_CYCLE * given + held


def merit_order_ties(model: Model, ranks: Mapping[str, float], links: list[str]) -> Ties:
    """After the least use of storage, generators of equal cost run by their rank, and those of one rank pro rata.

    These `links` share a tie pro rata too.
    """
    generators = model.columns("Generator", "p")
    shared = model.vector(generators)
    shared += model.vector(model.columns("StorageUnit", "p_dispatch"))
    shared += model.vector(model.columns("StorageUnit", "p_store"))
    shared += model.vector(model.columns("Link", "p")[links])
    by_rank = model.vector(generators, [ranks[name] for name in generators.columns])
    return Ties(storage_use(model), shared > 0, model.owned.priced, by_rank)


def require_hourly_lp(model: Model) -> None:
    """Sizing, and running a day at a time, take a linear model in which every decision is of one hour."""
    lacks = {
        "unit commitment": model.program.integer.any(),
        "quadratic costs": model.curvature.any(),
        "extendable sizes": (model.equations.column_snapshots() < 0).any(),
    }
    for feature, is_present in lacks.items():
        if is_present:
            raise InputError(f"the network has {feature}, which this study cannot solve. Use the study own_network.")
