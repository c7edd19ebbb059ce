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

FACTS = {"latitude": "latitude", "lat": "latitude", "longitude": "longitude", "lon": "longitude"}
FACTS |= {"elevation": "elevation", "altitude": "elevation"}
# A grid of one cell does not show how large that is. This is half of the coarsest usual one.
LONE_CELL_DEG = 0.3125


class Gridded(NamedTuple):
    table: pd.DataFrame
    """Further dimensions come as stacked series."""
    units: dict[str, str]
    above: list[list[str]]
    """The cell's coordinates, as a text file would state them."""
    heights_m: dict[str, float]


def opened(source: Any) -> xr.Dataset:
    return xr.open_dataset(source, engine="netcdf4", decode_coords="all", decode_timedelta=False)


def table_of_grid(files: Sequence[xr.Dataset], names: Sequence[str | None], layout: Layout) -> Gridded:
    """Several files are the parts of one download, each with some of the variables."""
    parts = [_chosen(each, layout) for each in files]
    heights: dict[str, float] = {}
    for whole, part in zip(files, parts, strict=True):
        heights |= _heights(whole, part)
    data = parts[0] if len(parts) == 1 else xr.merge(parts, compat="override", join="outer")
    times = _times(data)
    named = [name for name in data.data_vars if stem(str(name)) in {stem(each) for each in names if each}]
    timed = [name for name, v in data.data_vars.items() if set(times) & set(v.coords)]
    data = data[named or timed or list(data.data_vars)].squeeze()
    require_few(max([v.size for v in data.variables.values()], default=0) * len(data.variables))
    single = {str(name): v.item() for name, v in data.coords.items() if not v.ndim}
    table = data.drop_vars(single).to_dataframe().reset_index()
    units = {str(name): str(v.attrs["units"]) for name, v in data.data_vars.items() if "units" in v.attrs}
    units |= {str(name): str(data[name].encoding.get("units", "")) for name in times if name in data.coords}
    above = [
        [f"{FACTS[plain(name)]}: {value:g}"]
        for name, value in single.items()
        if plain(name) in FACTS and isinstance(value, int | float)
    ]
    # The rows that are left all have the cell that was asked for.
    asked = {key: str(value) for key, value in (layout.where or {}).items() if plain(key) in map(plain, single)}
    return Gridded(table.assign(**asked), units, above, heights)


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


def _chosen(data: xr.Dataset, layout: Layout) -> xr.Dataset:
    data = _cell(data, layout.where or {})
    for name in _times(data):
        if (bounds := data[name].encoding.get("bounds")) in data.variables:
            data = data.assign_coords({name: (data[name].dims, data[bounds].to_numpy().min(axis=1))})
        if layout.only_year and data[name].dtype.kind == "M":
            times, new_year = pd.DatetimeIndex(data[name]), pd.Timestamp(layout.only_year, 1, 1)
            if times[times.year == layout.only_year].normalize().nunique() >= 360:
                near = (times >= new_year - pd.Timedelta(days=2)) & (times < new_year + pd.Timedelta(days=368))
                data = data.isel({data[name].dims[0]: np.flatnonzero(near)})
    return data


def _cell(data: xr.Dataset, where: Mapping[str, object]) -> xr.Dataset:
    """Degrees need only lie inside a cell. Other labels must match."""
    for key, value in where.items():
        name = next((name for name in data.coords if plain(str(name)) == plain(key)), None)
        if name is None or data[name].ndim != 1:
            continue
        labels = data[name].to_numpy()
        if labels.dtype.kind in "fi" and np.isfinite(number := pd.to_numeric(str(value), errors="coerce")):
            role = FACTS.get(plain(key), plain(key))
            distance = abs((labels - number + 180) % 360 - 180 if role == "longitude" else labels - number)
            gridded = role in ("latitude", "longitude", "x", "y") and name in data.dims and len(labels) > 1
            lone = LONE_CELL_DEG if role in ("latitude", "longitude") and len(labels) == 1 else 0.0
            reach = np.median(abs(np.diff(labels))) / 2 if gridded else lone
            matches = (distance == distance.min()) & (distance <= reach + 1e-6 * max(abs(number), 1))
            rows = np.flatnonzero(matches)[: 1 if gridded else None]
        else:
            rows = np.flatnonzero([plain(str(label)) == plain(str(value)) for label in labels])
        if len(rows) == 1:
            data = data.isel({data[name].dims[0]: rows[0]})
        elif name in data.dims and not len(rows) and labels.dtype.kind in "fi":
            raise InputError(f"no row has '{value}' in column '{key}'. Use one of: {listed(labels)}.")
    return data


def _times(data: xr.Dataset) -> list[Any]:
    return [name for name, v in data.coords.items() if v.ndim == 1 and v.dtype.kind in "MO" and _has_dates(v)]


def _has_dates(values: Any) -> bool:
    return values.dtype.kind == "M" or (values.size > 0 and hasattr(values.to_numpy()[0], "year"))
