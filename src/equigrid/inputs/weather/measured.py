"""From a user's weather file to the record of a year."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.files.selection import header_named, listed
from equigrid.inputs.series.input_file import Opened, Read
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import ColumnSource, Site, WeatherColumns, WeatherInput
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import WEATHER, Quantity
from equigrid.inputs.weather.formats import WeatherFile
from equigrid.inputs.weather.headers import headers_of, height_in, other_component, wind_height_above
from equigrid.inputs.weather.record import Weather
from equigrid.inputs.weather.sunlight import beam_and_diffuse, centred, check_global, require_daylight

KEYS = {"ghi": "irradiance", "temp_air": "temperature", "wind_speed": "wind"}
KEYS |= {"dni": "beam", "dhi": "diffuse", "pressure": "pressure"}
INSTEAD = {"ghi": "solar_output", "wind_speed": "wind_output"}
# Pa, hPa, kPa, inches of mercury and atmospheres. No two of these overlap anywhere that people live.
PASCALS = (1.0, 100.0, 1000.0, 3386.39, 101_325.0)
# These would be taken for one of those, so they count only where they are stated.
STATED_PASCALS = {r"mm ?hg|torr": 133.322, r"\bpsia?\b": 6894.76}
AIR_DENSITY = Quantity(low=0.5, high=1.7, allowed="from 0.5 to 1.7 kg/m3", across_hours="moved")


class _Wind(NamedTuple):
    height_m: float | None
    read: Read


def measured_weather(file: Opened, source: WeatherInput, site: Site, clock: Clock, wind_height_from: str) -> Weather:
    reader = _Reader(file, source, site, clock)
    (sunlight, on_sun), air = reader.sunlight(), reader.one("temp_air", WEATHER["temp_air"], source.units.temperature)
    winds = reader.at_heights(reader.winds(), wind_height_from == "config")
    density = reader.one("air_density", AIR_DENSITY, None, optional=True)
    found = {"temp_air": air, "air_density": density}
    table = sunlight.assign(**{name: read.values for name, read in found.items() if read}, **reader.pressure())
    if not winds and not len(table.columns):
        raise InputError(reader.lack_of("ghi"))
    return Weather(
        site,
        clock,
        table,
        {height: each.values for height, each in winds.items()},
        reader.plane,
        {role: f"inputs.weather, file {source.label}: {reader.lack_of(role)}" for role in WEATHER},
        on_wind=winds[max(winds)].remarks if winds else Remarks(),
        on_sun=on_sun,
        assumes_height=reader.assumes_height,
    )


def some_column(content: Cells | WeatherFile, source: ColumnSource | WeatherInput) -> str | None:
    """One of those that are read, for its times."""
    if isinstance(source, ColumnSource):
        return source.column
    headers, usual = [str(name) for name in content.table.columns], vars(WeatherColumns())
    named = [name for key, name in vars(source.columns).items() if name != usual[key]]
    winds = [each for each in headers if other_component(each, headers)]
    return next(iter([*named, *(each for role in WEATHER for each in headers_of(role, headers)), *winds]), "ghi")


class _Reader:
    def __init__(self, file: Opened, source: WeatherInput, site: Site, clock: Clock) -> None:
        self._file, self._source, self._site, self._clock = file, source, site, clock
        self._headers = [str(name) for name in file.content.table.columns]
        self.assumes_height = False
        self.plane = "" if isinstance(file.content, Cells) else file.content.plane

    def lack_of(self, role: str) -> str:
        if role == "ghi" and self.plane:
            return f"its sunlight is on a panel ({self.plane}), not on the horizontal. Download it with a slope of 0."
        other = f" Or give inputs.{INSTEAD[role]} instead." if role in INSTEAD else ""
        return f"has no column '{role}'. Set columns.{KEYS[role]} to one of these: {listed(self._headers)}.{other}"

    def _named(self, role: str) -> str | None:
        """What the config calls it, if that is not the default."""
        name = getattr(self._source.columns, KEYS[role]) if role in KEYS else None
        return None if name is None or name == getattr(WeatherColumns(), KEYS[role]) else name

    def one(self, role: str, wanted: Quantity, unit: str | None, optional: bool = False) -> Read | None:
        """A series that the study can do without, and that the config does not name, may be unreadable."""
        if named := self._named(role):
            return self._file.on_calendar(wanted.of(named, unit), self._clock)
        found = sorted(headers_of(role, self._headers), key=lambda each: (stem(each) != role, height_in(each) or 0))
        if not found and role in WEATHER and self._is_stacked(role):
            found = [role]
        try:
            return self._file.on_calendar(wanted.of(found[0], unit), self._clock) if found else None
        except InputError as error:
            if not optional:
                raise
            self._file.first.note(f"its column '{found[0]}' is not used ({str(error).partition('. ')[0]})")
            return None

    def _is_stacked(self, name: str) -> bool:
        """Whether it marks rows instead of a column."""
        cells = self._file.content
        return isinstance(cells, Cells) and any(name in map(stem, column.unique()[:200]) for column in cells.columns)

    def sunlight(self) -> tuple[pd.DataFrame, Remarks]:
        source, site, clock, wanted = self._source, self._site, self._clock, WEATHER["ghi"]
        if self.plane and not self._named("ghi"):
            read = self._file.on_calendar(wanted.of("poa_global", None), clock)
            require_daylight(poa := self._centred(read), site, clock, 3)
            return poa.to_frame("poa"), read.remarks
        reads = {"ghi": self.one("ghi", wanted, source.units.irradiance)}
        # Another column than the file's usual one may be of another sky, such as a clear one.
        usual = not (named := self._named("ghi")) or headers_of("ghi", [header_named(self._headers, named) or named])
        for role in ("dni", "dhi", "bhi") if source.use_beam is not False else ():
            if self._named(role) or (usual and not (role == "bhi" and reads["dni"] and reads["dhi"])):
                reads[role] = self.one(role, wanted, source.units.irradiance, optional=True)
            reads.setdefault(role, None)
        known = {role: read for role, read in reads.items() if read}
        remarks = next((read.remarks for read in known.values()), Remarks())
        table = pd.DataFrame({role: self._centred(read) for role, read in known.items()}, clock.hours)
        if "ghi" in table:
            check_global(table["ghi"], site, clock, remarks)
        if "ghi" in (complete := beam_and_diffuse(table, site, clock)) and "ghi" not in table:
            check_global(complete["ghi"], site, clock, remarks)
        return complete, remarks

    def _centred(self, read: Read) -> pd.Series:
        at_h = read.sampled_at_h if self._source.sunlight_at_h is None else self._source.sunlight_at_h
        if at_h != 0.5:
            read.remarks.guess(f"its sunlight is that of {at_h:+.2f} h from the start of each row (`sunlight_at_h`)")
        return centred(read.values, at_h + read.moved_h)

    def pressure(self) -> dict[str, pd.Series]:
        """Services also publish the pressure reduced to sea level, which only the elevation can show."""
        if not (read := self.one("pressure", Quantity(across_hours="moved"), None, optional=True)):
            return {}
        elevation, mean = self._site.elevation_m, read.values.mean()
        usual = 85_000 if elevation is None else pvlib.atmosphere.alt2pres(elevation)
        said = plain(f"{read.remarks.column} {read.unit}")
        stated = [pascals for unit, pascals in STATED_PASCALS.items() if re.search(unit, said)]
        factor = min(stated or PASCALS, key=lambda each: abs(mean * each - usual))
        if abs(mean * factor / usual - 1) > (0.4 if elevation is None else 0.05) or read.values.min() < 0.8 * mean:
            read.remarks.note("this is not the air's pressure at the site's elevation, so it is not used")
            return {}
        return {"pressure": read.values * factor}

    def winds(self) -> list[_Wind]:
        """Of several heights, those that can be read."""
        winds, errors = [], {}
        for header in self._wind_headers():
            try:
                winds.append(_Wind(self._height(header), self._speed(header)))
            except InputError as error:
                errors[header] = error
        for header, failure in errors.items():
            if not winds:
                raise failure
            # Wind from lower down would give another yield. A column that is left empty was never measured.
            higher = (self._height(header) or 0) > max(each.height_m or self._source.wind_height_m for each in winds)
            if higher and "holds no value" not in str(failure):
                raise InputError(f"{failure} Or name the wind of another height under columns.wind.")
            winds[-1].read.remarks.caution(f"its column '{header}' is not used ({str(failure).partition('. ')[0]})")
        return winds

    def _height(self, header: str) -> float | None:
        content = self._file.content
        return height_in(header) or (content.heights_m.get(header) if isinstance(content, Cells) else None)

    def _wind_headers(self) -> list[str]:
        headers = self._headers
        if named := self._named("wind_speed"):
            return [header_named(headers, named) or named]
        found = headers_of("wind_speed", headers) or ["wind_speed"] * self._is_stacked("wind_speed")
        found += [each for each in headers if plain(each).startswith("u") and other_component(each, headers)]
        by_height = {self._height(each): each for each in sorted(found, key=lambda each: stem(each) == "wind_speed")}
        own = "wind_speed" if isinstance(self._file.content, Cells) else None
        # Beside columns that state their height, only the one with our own name is taken to be at `wind_height_m`.
        return [each for height, each in by_height.items() if height or len(by_height) == 1 or stem(each) == own]

    def _speed(self, header: str) -> Read:
        unit, speed = self._source.units.wind, WEATHER["wind_speed"]
        if not (other := other_component(header, self._headers)):
            return self._file.on_calendar(speed.of(header, unit), self._clock)
        part = replace(speed, low=-speed.high, allowed=f"from -{speed.high} to {speed.high} m/s")
        east, north = (self._file.on_calendar(part.of(each, unit), self._clock) for each in (header, other))
        return east._replace(values=np.hypot(east.values, north.values))

    def at_heights(self, winds: list[_Wind], named: bool) -> dict[float, Read]:
        """The file's heights win over the default. A `wind_height_m` that the config names wins over a lone one."""
        given, content = self._source.wind_height_m, self._file.content
        changed = named or given != WeatherInput.model_fields["wind_height_m"].default
        if len(winds) != 1:
            by_height = {height or given: read for height, read in sorted(winds, key=lambda each: each.height_m or 0)}
            if winds and changed and given not in by_height:
                winds[0].read.remarks.note(
                    f"each wind column states its height, so wind_height_m ({given:g}) is not used"
                )
            for read in (read for height, read in winds if not height and not changed):
                read.remarks.guess(f"the wind is taken to be measured at {given:g} m (`wind_height_m`)")
            return by_height
        height, read = winds[0]
        height = height or (
            wind_height_above(content, read.remarks.column) if isinstance(content, Cells) else content.wind_height_m
        )
        if height and height < given and not changed and self._source.scale_wind_to_mean_m_per_s:
            # Nobody knows a site's mean at 2 m. Once scaled, the series gives only the shape.
            return {given: read}
        if height is None and not changed:
            read.remarks.guess(f"the wind is taken to be measured at {given:g} m (`wind_height_m`)")
            self.assumes_height = True
        elif height is not None and height != given:
            tell, used = (read.remarks.caution, "the config's") if changed else (read.remarks.note, "the file's")
            tell(f"its wind is that at {height:g} m, and wind_height_m is {given:g}; {used} height is used")
        return {given if changed or height is None else height: read}
