"""NetCDF files as tables. The grid cell and the year are chosen before any value is read."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, stem
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.files.limits import require_few
from equigrid.inputs.files.selection import listed

COORDINATES = {
    "latitude": "latitude",
    "lat": "latitude",
    "longitude": "longitude",
    "lon": "longitude",
    "elevation": "elevation",
    "altitude": "elevation",
}
# A grid of one cell does not show how large that is. This is half of the coarsest usual one.
LONE_CELL_DEG = 0.3125


class GridTable(NamedTuple):
    table: pd.DataFrame
    """Further dimensions come as stacked series."""
    units: dict[str, str]
    above: list[list[str]]
    """The cell's coordinates, as a text file would state them."""
    heights_m: dict[str, float]


def opened(source: Any) -> xr.Dataset:
    return xr.open_dataset(source, engine="netcdf4", decode_coords="all", decode_timedelta=False)


def table_of_grid(files: Sequence[xr.Dataset], names: Sequence[str | None], layout: Layout) -> GridTable:
    """Several files are the parts of one download, each with some of the variables."""
    parts = [_cell_and_year(each, layout) for each in files]
    heights: dict[str, float] = {}
    for whole, part in zip(files, parts, strict=True):
        heights |= _heights(whole, part)
    data = parts[0] if len(parts) == 1 else xr.merge(parts, compat="override", join="outer")
    times = _times(data)
    data = data[_wanted_variables(data, names, times)].squeeze()
    largest = max((variable.size for variable in data.variables.values()), default=0)
    require_few(largest * len(data.variables))

    scalars = {str(name): coordinate.item() for name, coordinate in data.coords.items() if not coordinate.ndim}
    table = data.drop_vars(scalars).to_dataframe().reset_index()
    units = {str(name): str(each.attrs["units"]) for name, each in data.data_vars.items() if "units" in each.attrs}
    units |= {str(name): str(data[name].encoding.get("units", "")) for name in times if name in data.coords}
    above = [
        [f"{COORDINATES[plain(name)]}: {value:g}"]
        for name, value in scalars.items()
        if plain(name) in COORDINATES and isinstance(value, int | float)
    ]
    # The rows that are left all have the cell that was asked for.
    where = layout.where or {}
    asked = {key: str(value) for key, value in where.items() if plain(key) in map(plain, scalars)}
    return GridTable(table.assign(**asked), units, above, heights)


def _wanted_variables(data: xr.Dataset, names: Sequence[str | None], times: list[Any]) -> list[Any]:
    """Those that the user names, or else those that change with time, or else all."""
    wanted = {stem(name) for name in names if name}
    named = [name for name in data.data_vars if stem(str(name)) in wanted]
    timed = [name for name, variable in data.data_vars.items() if set(times) & set(variable.coords)]
    return named or timed or list(data.data_vars)


def _heights(whole: xr.Dataset, chosen: xr.Dataset) -> dict[str, float]:
    """Of each variable that names one height as a dimension or in `coordinates` (CF conventions, section 5.7)."""
    levels = {name: level for name, level in chosen.coords.items() if level.size == 1 and _is_height(level)}
    named = {
        variable: {*values.dims, *str(values.encoding.get("coordinates") or "").split()}
        for variable, values in whole.data_vars.items()
    }
    # A height that no variable names is that of all.
    of_all = set(levels).difference(*named.values())
    heights = {}
    for variable, names in named.items():
        own = (names & set(levels)) or of_all
        if len(own) == 1:
            heights[str(variable)] = float(levels[next(iter(own))].item())
    return heights


def _is_height(level: xr.DataArray) -> bool:
    called_so = level.attrs.get("standard_name") == "height" or plain(str(level.name)).startswith("height")
    in_metres = str(level.attrs.get("units", "m")).lower() in ("m", "meter", "meters", "metre", "metres")
    return called_so and in_metres and level.dtype.kind in "fiu"


def _cell_and_year(data: xr.Dataset, layout: Layout) -> xr.Dataset:
    """Times that have bounds move to the start of their interval."""
    data = _cell(data, layout.where or {})
    for name in _times(data):
        bounds = data[name].encoding.get("bounds")
        if bounds in data.variables:
            starts = data[bounds].to_numpy().min(axis=1)
            data = data.assign_coords({name: (data[name].dims, starts)})
        if layout.only_year and data[name].dtype.kind == "M":
            data = _near_year(data, name, layout.only_year)
    return data


def _near_year(data: xr.Dataset, time_name: Any, year: int) -> xr.Dataset:
    """The year and two days on either side, if the file has nearly all its days. Otherwise the whole file."""
    times = pd.DatetimeIndex(data[time_name])
    new_year = pd.Timestamp(year, 1, 1)
    days = times[times.year == year].normalize().nunique()
    if days < 360:
        return data
    near = (times >= new_year - pd.Timedelta(days=2)) & (times < new_year + pd.Timedelta(days=368))
    return data.isel({data[time_name].dims[0]: np.flatnonzero(near)})


def _cell(data: xr.Dataset, where: Mapping[str, object]) -> xr.Dataset:
    """Degrees need only lie inside a cell. Other labels must match."""
    for key, value in where.items():
        name = next((name for name in data.coords if plain(str(name)) == plain(key)), None)
        if name is None or data[name].ndim != 1:
            continue
        labels = data[name].to_numpy()
        are_numbers = labels.dtype.kind in "fi"
        number = pd.to_numeric(str(value), errors="coerce") if are_numbers else np.nan
        if np.isfinite(number):
            axis = COORDINATES.get(plain(key), plain(key))
            rows = _nearest_labels(labels, number, axis, is_dimension=name in data.dims)
        else:
            rows = np.flatnonzero([plain(str(label)) == plain(str(value)) for label in labels])
        if len(rows) == 1:
            data = data.isel({data[name].dims[0]: rows[0]})
        elif name in data.dims and not len(rows) and are_numbers:
            raise InputError(f"no row has '{value}' in column '{key}'. Use one of: {listed(labels)}.")
    return data


def _nearest_labels(labels: np.ndarray, number: float, axis: str, is_dimension: bool) -> np.ndarray:
    """The position of the grid cell that holds this coordinate. Off a grid, those of the labels that equal it."""
    difference = labels - number
    if axis == "longitude":
        difference = (difference + 180) % 360 - 180
    distance = abs(difference)
    is_grid = axis in ("latitude", "longitude", "x", "y") and is_dimension and len(labels) > 1
    if is_grid:
        reach = np.median(abs(np.diff(labels))) / 2
    elif axis in ("latitude", "longitude") and len(labels) == 1:
        reach = LONE_CELL_DEG
    else:
        reach = 0.0
    rounding = 1e-6 * max(abs(number), 1)
    positions = np.flatnonzero((distance == distance.min()) & (distance <= reach + rounding))
    return positions[:1] if is_grid else positions


def _times(data: xr.Dataset) -> list[Any]:
    """The names of the coordinates that hold dates."""
    return [name for name, coordinate in data.coords.items() if coordinate.ndim == 1 and _has_dates(coordinate)]


def _has_dates(values: xr.DataArray) -> bool:
    """As NumPy's dates, or as objects in another calendar."""
    if values.dtype.kind == "O":
        return values.size > 0 and hasattr(values.to_numpy()[0], "year")
    return values.dtype.kind == "M"
