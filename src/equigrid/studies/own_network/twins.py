"""Identical units with unit commitment cannot share a tie within an hour, so their accounts take turns."""

import numpy as np

from equigrid.owners.ownership import components, numbers_of
from equigrid.owners.steps import by_step, static
from equigrid.owners.system import System


def taking_turns(system: System, values: np.ndarray) -> np.ndarray:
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
        for variable in (name for name in network.model.variables if name.startswith(f"{c.name}-")):
            columns = system.columns(c.name, variable.partition("-")[2])
            for names in groups.values():
                places = columns[names].to_numpy(int)
                values[places] = values[places].mean(axis=1, keepdims=True)
    return values[:-1]
