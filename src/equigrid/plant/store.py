"""A store of heat, water or charge."""

from typing import Any

import numpy as np
import pandas as pd

from equigrid.model.parts import Part, Parts


def store(name: str, at: str, lowest: float, start: float, highest: float, **more: Any) -> Parts:
    """One that carries its content from each snapshot to the next."""
    sizes = {"e_nom": highest, "e_min_pu": lowest / (highest or 1.0), "e_initial": start}
    return [Part("Store", name, {"bus": at, **sizes, **more})]


def daily_store(
    at: str, snapshots: pd.DatetimeIndex, lowest: float, start: float, highest: float, **more: Any
) -> Parts:
    """One named for its bus, back at `start` every midnight, so that nothing passes between the days."""
    at_midnight = snapshots.hour == 23
    size = highest or 1.0
    limits = {
        "e_min_pu": pd.Series(np.where(at_midnight, start, lowest) / size, snapshots),
        "e_max_pu": pd.Series(np.where(at_midnight, start, highest) / size, snapshots),
    }
    # PyPSA applies no standing loss to an initial level, so a store that leaks starts from its last one.
    leaks = bool(more.get("standing_loss"))
    initial = 0.0 if leaks else start
    return store(at, at, 0.0, initial, highest, e_cyclic=leaks, **limits, **more)


def limited_store(name: str, size: float, filling: float, emptying: float, midnight: str) -> list[str]:
    """A note on a store that a day is too short for, where each day starts and ends at one level. Else none.

    `filling` and `emptying` are the most by which its content can change in an hour.
    """
    if min(size, filling, emptying) <= 0:
        return []
    hours = size / filling + size / emptying
    if hours <= 24:
        return []
    return [
        f"{name} takes {hours:,.0f} h to fill and empty, but is {midnight} every midnight, so it carries nothing "
        "between days and may be worth more than shown."
    ]
