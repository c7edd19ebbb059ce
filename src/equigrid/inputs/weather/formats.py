"""EPW, TMY2, TMY3 and PVGIS files, read by pvlib and put on hour-beginning stamps."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from equigrid.errors import InputError
from equigrid.inputs.publishers import Publisher, number_in
from equigrid.inputs.time.clock import in_nominal_year, nominal_year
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


class _EpwRows(NamedTuple):
    table: pd.DataFrame
    starts: pd.DatetimeIndex
    """Without a zone."""
    site: dict[str, Any]


class _PvgisPlant(NamedTuple):
    plane: str
    """Its mounting in words, or nothing if it lies flat."""
    capacity_kw: float | None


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
    text = re.sub(r'"|[;\t]+$', "", text, flags=re.MULTILINE)
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    head, rows = re.split(r"^(?=time[;\t])", text, maxsplit=1, flags=re.MULTILINE)
    return head.replace(";", "\t") + re.sub(r"[;\t]", ",", rows)


def _iotools() -> Any:
    """pvlib takes a second to load, which other files need not wait for."""
    from pvlib import iotools

    return iotools


def _epw_rows(text: str) -> _EpwRows:
    table, site = _iotools().read_epw(io.StringIO(text))
    for name, code in EPW_MISSING.items():
        values = table[name].astype(float)
        table[name] = values.where(values < code)
    starts = _stamps(table["year"], table["month"], table["day"], table["hour"] - 1)
    return _EpwRows(table, starts, site)


def _epw(text: str, publisher: Publisher) -> WeatherFile:
    rows = _epw_rows(text)
    file = _in_standard_time(rows.table, rows.starts, rows.site)
    dated = rows.table["year"].nunique() == 1 and not publisher.typical
    return replace(file, sampled_at_h=publisher.sunlight_at_h, dated=dated)


def _pvgis_epw(text: str, publisher: Publisher) -> WeatherFile:
    """Its rows are in UTC, whatever zone the first line names. Its offset is from their end."""
    rows = _epw_rows(text)
    offset = number_in(text[:3000], publisher.sunlight_offset)
    sampled_at_h = 0.5 if offset is None else offset % 1
    return WeatherFile(rows.table.set_axis(rows.starts.tz_localize("UTC")), _place(rows.site, None), sampled_at_h)


def _tmy3(text: str, _: Publisher) -> WeatherFile:
    table, meta = _iotools().read_tmy3(io.StringIO(text), map_variables=True)
    date = pd.to_datetime(table["Date (MM/DD/YYYY)"], format="%m/%d/%Y").dt
    hour_ending = table["Time (HH:MM)"].str.split(":").str[0].astype(int)
    stamps = _stamps(date.year, date.month, date.day, hour_ending - 1)
    return _in_standard_time(table.select_dtypes("number").replace(-9900, np.nan), stamps, meta)


def _tmy2(text: str, _: Publisher) -> WeatherFile:
    with TemporaryDirectory() as folder:
        path = Path(folder, "year.tm2")
        path.write_text(text)
        raw, meta = _iotools().read_tmy2(path)
    table = raw[["GHI", "DNI", "DHI", "Pressure"]].rename(columns=str.lower)
    # The format gives these two in tenths.
    table = table.assign(temp_air=raw["DryBulb"] / 10, wind_speed=raw["Wspd"] / 10)
    years = np.full(len(raw), nominal_year(leap=False))
    return _in_standard_time(table, _stamps(years, raw["month"], raw["day"], raw["hour"] - 1), meta)


def _in_standard_time(table: pd.DataFrame, stamps: pd.DatetimeIndex, meta: Mapping[str, Any]) -> WeatherFile:
    zone = timezone(timedelta(hours=meta["TZ"]))
    return WeatherFile(table.set_axis(stamps.tz_localize(zone)), _place(meta, meta["TZ"]))


def _place(meta: Mapping[str, Any], utc_offset_h: float | None) -> Place:
    elevation_m = meta.get("altitude", meta.get("elevation"))
    return checked(Place(meta["latitude"], meta["longitude"], elevation_m, utc_offset_h))


def _pvgis_tmy(text: str, kind: str, publisher: Publisher) -> WeatherFile:
    table, meta = _iotools().read_pvgis_tmy(io.BytesIO(text.encode()), kind, map_variables=False)
    index = table.index
    site = meta["inputs"].get("location", meta["inputs"])
    stamps = _stamps(index.year, index.month, index.day, index.hour).tz_localize("UTC")
    offset = site.get("irradiance_time_offset", number_in(text[:3000], publisher.sunlight_offset))
    return WeatherFile(
        _with_pvlib_names(table).set_axis(stamps),
        _place(site, None),
        0.5 if offset is None else offset,
        units=PVGIS_UNITS,
    )


def _pvgis_hourly(text: str, kind: str) -> WeatherFile:
    table, meta = _iotools().read_pvgis_hourly(io.StringIO(text), kind, map_variables=False)
    table = _with_pvlib_names(table)
    inputs = meta["inputs"]
    plant = _pvgis_plant(inputs)
    # Sunlight on the plane is given whole, or as its beam, diffuse and reflected parts.
    parts = ["G(i)"] if "G(i)" in table else [name for name in ("Gb(i)", "Gd(i)", "Gr(i)") if name in table]
    if parts:
        table["poa_global"] = table[parts].sum(axis=1, skipna=False)
    # On a slope these are not the horizontal irradiance, so the file then has no `ghi`.
    if parts and not plant.plane:
        table["ghi"] = table["poa_global"]
        if "Gb(i)" in table:
            table["bhi"] = table["Gb(i)"]
    return WeatherFile(
        table.set_axis(table.index.floor("h")),
        _place(inputs.get("location", inputs), None),
        table.index[0].minute / 60,
        plane=plant.plane,
        capacity_kw=plant.capacity_kw,
        dated=True,
        units=PVGIS_UNITS,
    )


def _pvgis_plant(inputs: Mapping[str, Any]) -> _PvgisPlant:
    """JSON files nest these facts, and CSV files list them as text."""
    if "mounting_system" in inputs:
        ((mount, angles),) = inputs["mounting_system"].items()
        slope, azimuth = (str(angles[name]["value"]) for name in ("slope", "azimuth"))
        capacity = inputs.get("pv_module", {}).get("peak_power")
    else:
        slope, azimuth = (inputs.get(name, "-").split()[0] for name in ("Slope", "Azimuth"))
        mount = "fixed" if re.fullmatch(r"[-\d.]*\d", azimuth) else "tracking"
        capacity = next((float(value) for name, value in inputs.items() if name.startswith("Nominal power")), None)
    if mount != "fixed":
        return _PvgisPlant("tracking the sun", capacity)
    if float(slope) == 0:
        return _PvgisPlant("", capacity)
    return _PvgisPlant(f"a slope of {slope}°, facing {azimuth}° from south", capacity)


def _with_pvlib_names(table: pd.DataFrame) -> pd.DataFrame:
    names = _iotools().pvgis.VARIABLE_MAP
    return table.assign(**{names[name]: table[name] for name in table.columns if name in names})


def _stamps(year: ArrayLike, month: ArrayLike, day: ArrayLike, hour: ArrayLike) -> pd.DatetimeIndex:
    """A typical year, whose months are drawn from several, is dated in one."""
    parts = {"year": year, "month": month, "day": day, "hour": hour}
    calendar = pd.DataFrame({name: np.asarray(values) for name, values in parts.items()})
    return pd.DatetimeIndex(in_nominal_year(pd.to_datetime(calendar)))


READERS: dict[str, tuple[str, Callable[[str, Publisher], WeatherFile | None]]] = {
    "epw": ("an EPW file", _epw),
    "pvgis_epw": ("an EPW file", _pvgis_epw),
    "tmy3": ("a TMY3 file", _tmy3),
    "tmy2": ("a TMY2 file", _tmy2),
    "pvgis": ("a PVGIS file", _pvgis),
}
