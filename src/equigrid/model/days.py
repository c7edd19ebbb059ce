"""Expressions for models whose snapshots are whole days, each of which repeats on its own."""

from collections.abc import Iterator
from contextlib import contextmanager

import linopy
import numpy as np
import xarray as xr


@contextmanager
def strict_arithmetic() -> Iterator[None]:
    """Make linopy refuse a NaN or a mismatched index, instead of dropping the constraint."""
    before = linopy.options["semantics"]
    linopy.options["semantics"] = "v1"
    try:
        yield
    finally:
        linopy.options["semantics"] = before


def earlier(variable: linopy.Variable, hours: int | xr.DataArray = 1) -> linopy.Variable:
    """The variable so many hours before, counting round its own day. An array of lags adds a dimension."""
    position = xr.DataArray(np.arange(variable.sizes["snapshot"]), dims="snapshot")
    midnight = position - position % 24
    earlier_hour = (position - hours) % 24
    data = variable.data.drop_vars("snapshot").isel(snapshot=midnight + earlier_hour)
    data = data.assign_coords(snapshot=variable.indexes["snapshot"])
    return linopy.Variable(data, variable.model, variable.name)


def day_of(variable: linopy.Variable) -> xr.DataArray:
    """The position of each snapshot's day, to group by."""
    snapshots = variable.indexes["snapshot"]
    return xr.DataArray(np.arange(len(snapshots)) // 24, coords=[snapshots], name="day")


def variable_of(model: linopy.Model, variable: str, component: str) -> linopy.Variable:
    """One component's part of a variable, such as "Generator-p" of "wind"."""
    return model[variable].sel(name=component, drop=True)
