"""Identical units with unit commitment cannot share a tie within an hour, so their accounts take turns."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import SolveFailed
from equigrid.model.model import Model
from equigrid.model.ownership import components, numbers_of
from equigrid.model.steps import by_step, static


def taking_turns(model: Model, values: np.ndarray) -> np.ndarray:
    """With the mean over each group of identical units in place of each one's own values."""
    for component in components(model.network):
        for names in _identical_groups(model.network, component):
            averaged = _averaged(model, values, component.name, names)
            if _is_as_good(model, averaged, values):
                values = averaged
    return values


def _identical_groups(network: pypsa.Network, component: Any) -> list[list[str]]:
    """The names of committable units whose inputs are all the same, in groups of two or more."""
    table = static(network, component.name)
    if "committable" not in table or table["committable"].sum() < 2:
        return []
    is_input = component.defaults["status"].str.startswith("Input")
    inputs = component.defaults.index[is_input].intersection(table.columns).drop("control", errors="ignore")
    varying = [name for name in numbers_of(component) if name in component.dynamic and component.dynamic[name].size]
    series: list[pd.DataFrame] = [by_step(network, component.name, name) for name in varying]

    groups: dict[object, list[str]] = {}
    for name, row in table.loc[table["committable"], inputs].iterrows():
        own_series = [each[name].to_numpy().tobytes() for each in series]
        all_inputs = (str(row.tolist()), *own_series)
        groups.setdefault(all_inputs, []).append(name)
    return [names for names in groups.values() if len(names) > 1]


def _averaged(model: Model, values: np.ndarray, kind: str, names: list[str]) -> np.ndarray:
    """The values, with every variable of these units at their mean in each step."""
    # A column of -1 lands in one more place at the end.
    padded = np.append(values, 0.0)
    averaged = padded.copy()
    for variable in model.network.model.variables:
        if variable.startswith(f"{kind}-"):
            attribute = variable.removeprefix(f"{kind}-")
            columns = model.columns(kind, attribute)[names].to_numpy(int)
            averaged[columns] = padded[columns].mean(axis=1, keepdims=True)
    return averaged[:-1]


def _is_as_good(model: Model, averaged: np.ndarray, values: np.ndarray) -> bool:
    """A constraint or a cost of the user's may tell the units apart."""
    try:
        model.program.relaxed().require_feasible(averaged)
    except SolveFailed:
        return False
    return bool(np.isclose(model.spent(averaged).sum(), model.spent(values).sum(), rtol=1e-9))
