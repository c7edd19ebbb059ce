"""EPW, TMY3 and PVGIS files, read by pvlib and put on hour-beginning stamps."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.time.clock import nominal_year

# EPW marks a missing value by a number at or above these.
EPW_MISSING = {"temp_air": 99.9, "ghi": 9999, "dni": 9999, "dhi": 9999, "wind_speed": 999}


@dataclass(frozen=True)
class WeatherFile:
    table: pd.DataFrame
    """With pvlib's column names, and those in the file where they differ."""
    sampled_at_h: float = 0.5
    """When in its hour each irradiance value holds."""


def read_weather_file(text: str) -> WeatherFile | None:
    """The file's table, or None if it is in none of these formats."""
    kind, reader = _format_of(text)
    if reader is None:
        return None
    try:
        return reader(text.strip() + "\n")
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
        reason = str(error).split("\n")[0]
        raise InputError(f"begins like {kind}, but is damaged ({reason}). Use the file as published.") from None


def _format_of(text: str) -> tuple[str, Callable[[str], WeatherFile] | None]:
    head = text.lstrip()[:3000]
    if head.startswith("LOCATION,") and "DESIGN CONDITIONS" in head:
        return "an EPW file", _epw
    if "Date (MM/DD/YYYY),Time (HH:MM)" in head:
        return "a TMY3 file", _tmy3
    if head.startswith("Latitude (decimal degrees)"):
        return "a PVGIS file", _pvgis_tmy if "month,year" in head else _pvgis_hourly
    return "", None


def _iotools() -> Any:
    """pvlib takes a second to load, which other files need not wait for."""
    from pvlib import iotools

    return iotools


def _epw(text: str) -> WeatherFile:
    table, meta = _iotools().read_epw(io.StringIO(text))
    for name, code in EPW_MISSING.items():
        table[name] = table[name].astype(float).where(lambda values, code=code: values < code)
    stamps = _typical_year(table["year"], table["month"], table["day"], table["hour"] - 1)
    return WeatherFile(table.set_axis(stamps.tz_localize(timezone(timedelta(hours=meta["TZ"])))))


def _tmy3(text: str) -> WeatherFile:
    table, meta = _iotools().read_tmy3(io.StringIO(text), map_variables=True)
    date = pd.to_datetime(table["Date (MM/DD/YYYY)"], format="%m/%d/%Y").dt
    hour_ending = table["Time (HH:MM)"].str.split(":").str[0].astype(int)
    stamps = _typical_year(date.year, date.month, date.day, hour_ending - 1)
    numbers = table.select_dtypes("number").replace(-9900, np.nan)
    return WeatherFile(numbers.set_axis(stamps.tz_localize(timezone(timedelta(hours=meta["TZ"])))))


def _pvgis_tmy(text: str) -> WeatherFile:
    table, _ = _iotools().read_pvgis_tmy(io.BytesIO(text.encode()), "csv", map_variables=False)
    index = table.index
    stamps = _typical_year(index.year, index.month, index.day, index.hour).tz_localize("UTC")
    offset = re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text)
    return WeatherFile(_with_pvlib_names(table).set_axis(stamps), float(offset[1]) if offset else 0.5)


def _pvgis_hourly(text: str) -> WeatherFile:
    table, _ = _iotools().read_pvgis_hourly(io.StringIO(text), "csv", map_variables=False)
    table = _with_pvlib_names(table)
    parts = [name for name in ("G(i)", "Gb(i)", "Gd(i)", "Gr(i)") if name in table]
    # On a slope these are not the horizontal irradiance, so the file then has no `ghi`.
    if parts and re.search(r"^Slope: 0 deg", text, re.MULTILINE):
        table["ghi"] = table[parts[:1] if "G(i)" in parts else parts].sum(axis=1, skipna=False)
    return WeatherFile(table.set_axis(table.index.floor("h")), table.index[0].minute / 60)


def _with_pvlib_names(table: pd.DataFrame) -> pd.DataFrame:
    names = _iotools().pvgis.VARIABLE_MAP
    return table.assign(**{names[name]: table[name] for name in table.columns if name in names})


def _typical_year(*parts: pd.Series | pd.Index) -> pd.DatetimeIndex:
    """Stamps from year, month, day and hour."""
    calendar = pd.DataFrame(dict(zip(("year", "month", "day", "hour"), map(np.asarray, parts), strict=True)))
    return pd.DatetimeIndex(nominal_year(pd.to_datetime(calendar)))
