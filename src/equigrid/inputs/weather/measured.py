"""From a user's weather file to the record of a year."""

import re

import pandas as pd
import pvlib

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.series.input_file import InputFile, StudyColumn
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import Site, WeatherInput
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import WEATHER, Quantity
from equigrid.inputs.weather.columns import WeatherReader
from equigrid.inputs.weather.headers import headers_of
from equigrid.inputs.weather.record import Weather
from equigrid.inputs.weather.sunlight import beam_and_diffuse, centred, check_global, require_daylight
from equigrid.inputs.weather.wind import measured_winds

# Pa, hPa, kPa, inches of mercury and atmospheres. No two of these overlap anywhere that people live.
PASCALS = (1.0, 100.0, 1000.0, 3386.39, 101_325.0)
# These would be taken for one of those, so they count only where they are stated.
STATED_PASCALS = {r"mm ?hg|torr": 133.322, r"\bpsia?\b": 6894.76}
AIR_DENSITY = Quantity(low=0.5, high=1.7, allowed="from 0.5 to 1.7 kg/m3", across_hours="moved")
# Sunlight on a panel that faces east or west peaks well away from noon.
MAX_PANEL_SHIFT_H = 3


def measured_weather(file: InputFile, source: WeatherInput, site: Site, clock: Clock, wind_height_from: str) -> Weather:
    """All that the file has. A series that it lacks stops only a study that needs it."""
    reader = WeatherReader(file, source, clock)
    table, on_sun = _sunlight(reader, site)
    air = reader.read_role("temp_air", WEATHER["temp_air"], source.units.temperature)
    winds = measured_winds(reader, config_names_height=wind_height_from == "config")
    density = reader.read_role("air_density", AIR_DENSITY, None, optional=True)
    pressure = _pressure_pa(reader, site.elevation_m)
    if air:
        table = table.assign(temp_air=air.values)
    if density:
        table = table.assign(air_density=density.values)
    if pressure is not None:
        table = table.assign(pressure=pressure)
    speeds = winds.by_height_m
    if not speeds and table.columns.empty:
        raise InputError(reader.why_lacking("ghi"))
    return Weather(
        site,
        clock,
        table,
        winds={height: read.values for height, read in speeds.items()},
        plane=reader.plane,
        lacking={role: f"inputs.weather, file {source.label}: {reader.why_lacking(role)}" for role in WEATHER},
        on_wind=speeds[max(speeds)].remarks if speeds else Remarks(),
        on_sun=on_sun,
        assumes_height=winds.assumes_height,
    )


def _sunlight(reader: WeatherReader, site: Site) -> tuple[pd.DataFrame, Remarks]:
    """In W/m2 in the middle of each hour, with the remarks on its first column."""
    source = reader.source
    clock = reader.clock
    if reader.plane and not reader.named("ghi"):
        read = reader.read_column("poa_global", WEATHER["ghi"], None)
        on_panel = _centred(read, source)
        require_daylight(on_panel, site, clock, MAX_PANEL_SHIFT_H)
        return on_panel.to_frame("poa"), read.remarks
    reads = _sunlight_columns(reader)
    remarks = next((read.remarks for read in reads.values()), Remarks())
    measured = pd.DataFrame({role: _centred(read, source) for role, read in reads.items()}, clock.hours)
    complete = beam_and_diffuse(measured, site, clock)
    if "ghi" in complete:
        check_global(complete["ghi"], site, clock, remarks)
    return complete, remarks


def _sunlight_columns(reader: WeatherReader) -> dict[str, StudyColumn]:
    """Those of `ghi`, `dni`, `dhi` and `bhi` that the file has, and that are to be used."""
    unit = reader.source.units.irradiance
    reads = {}
    if read := reader.read_role("ghi", WEATHER["ghi"], unit):
        reads["ghi"] = read
    # Another column than the file's usual one may be of another sky, such as a clear one.
    named = reader.named_header("ghi")
    is_usual_sky = not named or bool(headers_of("ghi", [named]))
    if reader.source.use_beam is False:
        return reads
    for role in ("dni", "dhi", "bhi"):
        is_needless = role == "bhi" and "dni" in reads and "dhi" in reads
        is_wanted = reader.named(role) or (is_usual_sky and not is_needless)
        if is_wanted and (read := reader.read_role(role, WEATHER["ghi"], unit, optional=True)):
            reads[role] = read
    return reads


def _centred(read: StudyColumn, source: WeatherInput) -> pd.Series:
    at_h = read.sampled_at_h if source.sunlight_at_h is None else source.sunlight_at_h
    if at_h != 0.5:
        read.remarks.guess(f"its sunlight is that of {at_h:+.2f} h from the start of each row (`sunlight_at_h`)")
    return centred(read.values, at_h + read.moved_h)


def _pressure_pa(reader: WeatherReader, elevation_m: float | None) -> pd.Series | None:
    """Its unit is the one that brings its mean nearest to the standard pressure at the site.

    Services also publish the pressure reduced to sea level, which only the elevation can show.
    """
    read = reader.read_role("pressure", Quantity(across_hours="moved"), None, optional=True)
    if read is None:
        return None
    if elevation_m is None:
        usual_pa = 85_000
        tolerance = 0.4
    else:
        usual_pa = pvlib.atmosphere.alt2pres(elevation_m)
        tolerance = 0.05
    mean = read.values.mean()
    said = plain(f"{read.remarks.column} {read.unit}")
    stated = [pascals for unit, pascals in STATED_PASCALS.items() if re.search(unit, said)]
    factor = min(stated or PASCALS, key=lambda pascals: abs(mean * pascals - usual_pa))
    if abs(mean * factor / usual_pa - 1) > tolerance or read.values.min() < 0.8 * mean:
        read.remarks.note("this is not the air's pressure at the site's elevation, so it is not used")
        return None
    return read.values * factor
