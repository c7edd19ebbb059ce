"""EPW, TMY2, TMY3 and PVGIS files, read by pvlib and put on hour-beginning stamps."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.publishers import Publisher, number_in
from equigrid.inputs.time.clock import nominal_year
from equigrid.inputs.weather.place import Place, checked

# EPW marks a missing value by a number at or above these.
EPW_MISSING = {"temp_air": 99.9, "ghi": 9999, "dni": 9999, "dhi": 9999, "wind_speed": 999}
EPW_MISSING |= {"atmospheric_pressure": 999_999}
PVGIS_UNITS = {"P": "W", "WS10m": "m/s"}


@dataclass(frozen=True)
class WeatherFile:
    table: pd.DataFrame
    """With pvlib's column names, and those in the file where they differ."""
    place: Place
    sampled_at_h: float = 0.5
    """When in its hour each irradiance value holds."""
    wind_height_m: float = 10.0
    plane: str = ""
    """The panel that `poa_global` is for, if the file has no horizontal sunlight."""
    capacity_kw: float | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """Of columns other than the usual weather."""
    dated: bool = False
    """Whether its year is a real one, and no typical year."""


def read_weather_file(text: str, publisher: Publisher) -> WeatherFile | None:
    """The file's table, or None if it is in none of these formats."""
    if publisher.reader not in READERS:
        return None
    kind, reader = READERS[publisher.reader]
    try:
        return reader(text.strip() + "\n", publisher)
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
        reason = str(error).split("\n")[0]
        raise InputError(
            f"is taken for {kind}, but is damaged ({reason}). Use the file as published, or correct `publisher`."
        ) from None


def _pvgis(text: str, publisher: Publisher) -> WeatherFile | None:
    """A typical year that was saved again with another separator is left to the reader of plain tables."""
    head = text[:3000]
    if head.startswith("{"):
        return _pvgis_tmy(text, "json", publisher) if '"tmy_hourly"' in text else _pvgis_hourly(text, "json")
    if not head.lstrip('"').startswith("Latitude"):
        return None
    if re.search(r"^time(\(UTC\))?,", head, re.MULTILINE):
        return _pvgis_tmy(text, "csv", publisher) if "month,year" in head else _pvgis_hourly(text, "csv")
    if re.search(r'^"?time"?[;\t]', head, re.MULTILINE):
        return _pvgis_hourly(_with_commas(text), "csv")
    return None


def _with_commas(text: str) -> str:
    """PVGIS's hourly table as it was before a spreadsheet saved it with semicolons or tabs."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r'"|[;\t]+$', "", text, flags=re.MULTILINE))
    head, rows = re.split(r"^(?=time[;\t])", text, maxsplit=1, flags=re.MULTILINE)
    return head.replace(";", "\t") + re.sub(r"[;\t]", ",", rows)


def _iotools() -> Any:
    """pvlib takes a second to load, which other files need not wait for."""
    from pvlib import iotools

    return iotools


def _epw_rows(text: str) -> tuple[pd.DataFrame, pd.DatetimeIndex, dict[str, Any]]:
    table, meta = _iotools().read_epw(io.StringIO(text))
    for name, code in EPW_MISSING.items():
        table[name] = table[name].astype(float).where(lambda values, code=code: values < code)
    return table, _typical_year(table["year"], table["month"], table["day"], table["hour"] - 1), meta


def _epw(text: str, publisher: Publisher) -> WeatherFile:
    table, stamps, meta = _epw_rows(text)
    dated = table["year"].nunique() == 1 and not publisher.typical
    return replace(_in_standard_time(table, stamps, meta), sampled_at_h=publisher.sunlight_at_h, dated=dated)


def _pvgis_epw(text: str, publisher: Publisher) -> WeatherFile:
    """Its rows are in UTC, whatever zone the first line names. Its offset is from their end."""
    table, stamps, meta = _epw_rows(text)
    offset = number_in(text[:3000], publisher.sunlight_offset)
    sampled_at_h = 0.5 if offset is None else offset % 1
    return WeatherFile(table.set_axis(stamps.tz_localize("UTC")), _place(meta, None), sampled_at_h)


def _tmy3(text: str, _: Publisher) -> WeatherFile:
    table, meta = _iotools().read_tmy3(io.StringIO(text), map_variables=True)
    date = pd.to_datetime(table["Date (MM/DD/YYYY)"], format="%m/%d/%Y").dt
    hour_ending = table["Time (HH:MM)"].str.split(":").str[0].astype(int)
    stamps = _typical_year(date.year, date.month, date.day, hour_ending - 1)
    return _in_standard_time(table.select_dtypes("number").replace(-9900, np.nan), stamps, meta)


def _tmy2(text: str, _: Publisher) -> WeatherFile:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "year.tm2")).write_text(text)
        raw, meta = _iotools().read_tmy2(path)
    table = raw[["GHI", "DNI", "DHI", "Pressure"]].rename(columns=str.lower)
    table = table.assign(temp_air=raw["DryBulb"] / 10, wind_speed=raw["Wspd"] / 10)
    return _in_standard_time(
        table, _typical_year(0 * raw["month"] + 2019, raw["month"], raw["day"], raw["hour"] - 1), meta
    )


def _in_standard_time(table: pd.DataFrame, stamps: pd.DatetimeIndex, meta: Mapping[str, Any]) -> WeatherFile:
    return WeatherFile(
        table.set_axis(stamps.tz_localize(timezone(timedelta(hours=meta["TZ"])))), _place(meta, meta["TZ"])
    )


def _place(meta: Mapping[str, Any], utc_offset_h: float | None) -> Place:
    return checked(
        Place(meta["latitude"], meta["longitude"], meta.get("altitude", meta.get("elevation")), utc_offset_h)
    )


def _pvgis_tmy(text: str, kind: str, publisher: Publisher) -> WeatherFile:
    table, meta = _iotools().read_pvgis_tmy(io.BytesIO(text.encode()), kind, map_variables=False)
    index, site = table.index, meta["inputs"].get("location", meta["inputs"])
    stamps = _typical_year(index.year, index.month, index.day, index.hour).tz_localize("UTC")
    offset = site.get("irradiance_time_offset", number_in(text[:3000], publisher.sunlight_offset))
    return WeatherFile(
        _with_pvlib_names(table).set_axis(stamps),
        _place(site, None),
        0.5 if offset is None else offset,
        units=PVGIS_UNITS,
    )


def _pvgis_hourly(text: str, kind: str) -> WeatherFile:
    table, meta = _iotools().read_pvgis_hourly(io.StringIO(text), kind, map_variables=False)
    table, inputs = _with_pvlib_names(table), meta["inputs"]
    plane, capacity = _pvgis_plant(inputs)
    if parts := [name for name in ("G(i)", "Gb(i)", "Gd(i)", "Gr(i)") if name in table]:
        table["poa_global"] = table[parts[:1] if "G(i)" in parts else parts].sum(axis=1, skipna=False)
        # On a slope these are not the horizontal irradiance, so the file then has no `ghi`.
        if not plane:
            table = table.assign(ghi=table["poa_global"], **({"bhi": table["Gb(i)"]} if "Gb(i)" in parts else {}))
    return WeatherFile(
        table.set_axis(table.index.floor("h")),
        _place(inputs.get("location", inputs), None),
        table.index[0].minute / 60,
        plane=plane,
        capacity_kw=capacity,
        dated=True,
        units=PVGIS_UNITS,
    )


def _pvgis_plant(inputs: Mapping[str, Any]) -> tuple[str, float | None]:
    """Its mounting, or nothing if it lies flat, and its peak power in kW."""
    if "mounting_system" in inputs:
        ((mount, angles),) = inputs["mounting_system"].items()
        slope, azimuth = (str(angles[name]["value"]) for name in ("slope", "azimuth"))
        capacity = inputs.get("pv_module", {}).get("peak_power")
    else:
        slope, azimuth = (inputs.get(name, "-").split()[0] for name in ("Slope", "Azimuth"))
        mount = "fixed" if re.fullmatch(r"[-\d.]*\d", azimuth) else "tracking"
        capacity = next((float(value) for name, value in inputs.items() if name.startswith("Nominal power")), None)
    if mount != "fixed":
        return "tracking the sun", capacity
    return f"a slope of {slope}°, facing {azimuth}° from south" if float(slope) else "", capacity


def _with_pvlib_names(table: pd.DataFrame) -> pd.DataFrame:
    names = _iotools().pvgis.VARIABLE_MAP
    return table.assign(**{names[name]: table[name] for name in table.columns if name in names})


def _typical_year(*parts: pd.Series | pd.Index) -> pd.DatetimeIndex:
    """Stamps from year, month, day and hour."""
    calendar = pd.DataFrame(dict(zip(("year", "month", "day", "hour"), map(np.asarray, parts), strict=True)))
    return pd.DatetimeIndex(nominal_year(pd.to_datetime(calendar)))


READERS: dict[str, tuple[str, Callable[[str, Publisher], WeatherFile | None]]] = {
    "epw": ("an EPW file", _epw),
    "pvgis_epw": ("an EPW file", _pvgis_epw),
    "tmy3": ("a TMY3 file", _tmy3),
    "tmy2": ("a TMY2 file", _tmy2),
    "pvgis": ("a PVGIS file", _pvgis),
}
