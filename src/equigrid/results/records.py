"""Building and checking the record that a solved case leaves beside its network."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from equigrid.errors import SolveFailed

Entries = dict[str, tuple[Any, Any, dict[str, str]]]

Rule = tuple[str, xr.DataArray]
"""A name, and by how much each entry exceeds what the rule allows."""


def entry(dims: Any, values: Any, units: str, long_name: str) -> tuple[Any, Any, dict[str, str]]:
    """A variable of a record, as xarray takes it."""
    return dims, np.asarray(values), {"units": units, "long_name": long_name}


def by_day(values: Any) -> np.ndarray:
    """Hourly values, with a row for each day."""
    return np.asarray(values, dtype=float).reshape(-1, 24)


def yearly(record: xr.Dataset, values: xr.DataArray) -> float:
    """The sum of all values, with each day's counted for as many days as it stands for."""
    return float((values * record["weight"]).sum(skipna=False))


def require_rules(rules: Iterable[Rule], tolerance: float) -> None:
    """Fail at the first rule that is broken by more than `tolerance`. A missing value breaks its rule."""
    for name, excess in rules:
        excess = excess.fillna(np.inf)
        if excess.size and excess.max() > tolerance:
            days = excess.max([dim for dim in excess.dims if dim != "day"])
            where = f"day {days.idxmax().item()}: " if days.dims else ""
            raise SolveFailed(
                f"{where}the result breaks the rule '{name}' by {days.max().item():.3g}. "
                "Look for settings or inputs that are many orders of magnitude apart."
            )
