"""Identical units with unit commitment cannot share a tie within an hour, so their accounts take turns."""

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.model.model import Model
from equigrid.model.ownership import components, numbers_of
from equigrid.model.steps import by_step, static


def taking_turns(system: Model, values: np.ndarray) -> np.ndarray:
    """With the mean over each group of identical units in place of each one's own values."""
    network, values = system.network, np.append(values, 0.0)
    for c in components(network):
        table = static(network, c.name)
        if "committable" not in table or table["committable"].sum() < 2:
            continue
        table = table[table["committable"]]
        inputs = c.defaults.index[c.defaults["status"].str.startswith("Input")].intersection(table.columns)
        series = [
            by_step(network, c.name, name) for name in numbers_of(c) if name in c.dynamic and c.dynamic[name].size
        ]
        groups: dict[object, list[str]] = {}
        for name, row in table[inputs.drop("control", errors="ignore")].iterrows():
            groups.setdefault((str(row.tolist()), *(each[name].to_numpy().tobytes() for each in series)), []).append(
                name
            )
        columns = [
            system.columns(c.name, name.partition("-")[2])
            for name in network.model.variables
            if name.startswith(f"{c.name}-")
        ]
        for names in (names for names in groups.values() if names[1:]):
            even = values.copy()
            for places in (each[names].to_numpy(int) for each in columns):
                even[places] = values[places].mean(axis=1, keepdims=True)
            if _as_good(system, even[:-1], values[:-1]):
                values = even
    return values[:-1]


def _as_good(system: Model, even: np.ndarray, values: np.ndarray) -> bool:
    """A constraint or a cost of the user's may tell the units apart."""
    try:
        system.program.relaxed().require_feasible(even)
    except SolveFailed:
        return False
    return bool(np.isclose(system.spent(even).sum(), system.spent(values).sum(), rtol=1e-9))
