"""What one planner would run and build: the least cost of a model whose extendable sizes are among its columns.

This chooses sizes on any network, in one solve. sizing.py chooses them where a year is dispatched at given sizes.
"""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
import pypsa

from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.ownership import SIZES, owners_of
from equigrid.operation.coalitions import Coalitions
from equigrid.solver.settings import SolverSettings


def planned(model: Model, settings: SolverSettings) -> np.ndarray:
    """The values of the columns that one planner would choose, for the least cost."""
    return least_cost(model, settings).even_dispatch()


def least_cost(model: Model, settings: SolverSettings) -> Optimum:
    """That planner's dispatches, and the prices that fit them."""
    coalitions = Coalitions(model, settings)
    with_all_owners = coalitions.program(coalitions.everyone, coalitions.everyone)
    return model.optimum(with_all_owners, settings)


def fix_sizes(
    network: pypsa.Network, planner: Model, choose: Callable[[Model], np.ndarray], except_of: Collection[str] = ()
) -> None:
    """Fix the network's extendable sizes, except those of these owners.

    `choose` gives the values of the columns of `planner`, which is the network's copy.
    """
    size_columns, _ = planner.sizing()
    if not len(size_columns):
        return
    values = choose(planner)
    for kind, size in SIZES.items():
        table = network.components[kind].static
        stays_open = owners_of(network.components[kind]).isin(except_of)
        columns = planner.columns(kind, size).iloc[0]
        extendable = columns[columns >= 0]
        built = pd.Series(values[extendable.to_numpy(int)], extendable.index)
        # Rounding must not leave the load a millionth short.
        built *= 1 + 1e-9
        in_each_scenario = built.reindex(table.index.get_level_values(-1)).set_axis(table.index)
        table[size] = in_each_scenario.mask(stays_open).fillna(table[size])
        table[f"{size}_extendable"] &= stays_open
