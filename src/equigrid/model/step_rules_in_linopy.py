"""The variables and limits of `step_rules`, added to PyPSA's model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.step_rules import Limit, StoreSize, Variable


def add_to_model(network: pypsa.Network, equations: Iterable[Variable | Limit]) -> None:
    for each in equations:
        if isinstance(each, Variable):
            _add_variable(network, each)
        else:
            _add_limit(network, each)


def _add_variable(network: pypsa.Network, variable: Variable) -> None:
    model = network.model
    names = pd.Index(variable.components, name="name")
    upper = _by_step(network, 1.0) * xr.DataArray(variable.upper, [names])
    power = model.add_variables(0, upper, name=variable.name)
    hours = network.snapshot_weightings[["objective"]].to_numpy()
    cost = upper.copy(data=np.broadcast_to(hours * variable.cost, upper.shape))
    model.add_objective(model.objective.expression + (cost * power).sum(), overwrite=True)

    within_blocks = np.flatnonzero(~variable.begins_a_block)
    if not len(within_blocks):
        return
    for component in variable.components:
        own = power.sel(name=component, drop=True)
        change = (own - own.roll(snapshot=1)).isel(snapshot=within_blocks)
        model.add_constraints(change == 0, name=variable.change_of(component))


def _add_limit(network: pypsa.Network, limit: Limit) -> None:
    model = network.model
    terms = [
        _by_step(network, factor) * model[variable].sel(name=component, drop=True)
        for (variable, component), factor in limit.factors.items()
    ]
    if not isinstance(limit.upper, StoreSize):
        upper = _by_step(network, limit.upper)
    else:
        store = network.storage_units.loc[limit.upper.name]
        size = store["p_nom"]
        if store["p_nom_extendable"]:
            size = model["StorageUnit-p_nom"].sel(name=limit.upper.name, drop=True)
        upper = _by_step(network, limit.upper.for_each_mw) * size
    model.add_constraints(sum(terms[1:], terms[0]) <= upper, name=limit.name)


def _by_step(network: pypsa.Network, values: Any) -> xr.DataArray:
    return xr.DataArray(np.full(len(network.snapshots), values), {"snapshot": network.snapshots.rename("snapshot")})
