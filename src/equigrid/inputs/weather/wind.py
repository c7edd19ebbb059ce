"""The wind speeds of a weather file, and the height of each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.series.input_file import StudyColumn
from equigrid.inputs.settings import WeatherInput
from equigrid.inputs.units.quantities import WEATHER
from equigrid.inputs.weather.columns import WeatherReader, why_unused
from equigrid.inputs.weather.headers import headers_of, height_in, other_component, wind_height_above


class MeasuredWinds(NamedTuple):
    by_height_m: dict[float, StudyColumn]
    assumes_height: bool = False
    """Whether neither the file nor the config says at what height its only wind is."""


class _WindColumn(NamedTuple):
    height_m: float | None
    read: StudyColumn


def measured_winds(reader: WeatherReader, config_names_height: bool) -> MeasuredWinds:
    """The file's heights win over the default. A `wind_height_m` that the config sets wins over a lone one."""
    columns = _readable_columns(reader)
    if not columns:
        return MeasuredWinds({})
    default_m = WeatherInput.model_fields["wind_height_m"].default
    height_is_set = config_names_height or reader.source.wind_height_m != default_m
    if len(columns) == 1:
        return _at_one_height(reader, columns[0], height_is_set)
    return _at_several_heights(columns, reader.source.wind_height_m, height_is_set)


def _at_one_height(reader: WeatherReader, column: _WindColumn, height_is_set: bool) -> MeasuredWinds:
    given_m = reader.source.wind_height_m
    read = column.read
    stated_m = column.height_m or _height_of_file(reader, read.remarks.column)
    if stated_m is None:
        if not height_is_set:
            _guess_height(read, given_m)
        return MeasuredWinds({given_m: read}, assumes_height=not height_is_set)
    both_heights = f"its wind is that at {stated_m:g} m, and wind_height_m is {given_m:g}"
    if height_is_set:
        if stated_m != given_m:
            read.remarks.caution(f"{both_heights}; the config's height is used")
        return MeasuredWinds({given_m: read})
    if stated_m < given_m and reader.source.scale_wind_to_mean_m_per_s:
        # Nobody knows a site's mean at 2 m. Once scaled, the series gives only the shape.
        return MeasuredWinds({given_m: read})
    if stated_m != given_m:
        read.remarks.note(f"{both_heights}; the file's height is used")
    return MeasuredWinds({stated_m: read})


def _at_several_heights(columns: list[_WindColumn], given_m: float, height_is_set: bool) -> MeasuredWinds:
    lowest_first = sorted(columns, key=lambda column: column.height_m or 0)
    by_height = {column.height_m or given_m: column.read for column in lowest_first}
    if height_is_set and given_m not in by_height:
        columns[0].read.remarks.note(f"each wind column states its height, so wind_height_m ({given_m:g}) is not used")
    for column in columns:
        if not column.height_m and not height_is_set:
            _guess_height(column.read, given_m)
    return MeasuredWinds(by_height)


def _guess_height(read: StudyColumn, height_m: float) -> None:
    read.remarks.guess(f"the wind is taken to be measured at {height_m:g} m (`wind_height_m`)")


def _readable_columns(reader: WeatherReader) -> list[_WindColumn]:
    """One that cannot be read is passed over, if a higher one can be or if it is empty."""
    columns = []
    errors = {}
    for header in _wind_headers(reader):
        try:
            columns.append(_WindColumn(_height_of_column(reader, header), _speed(reader, header)))
        except InputError as error:
            errors[header] = error
    for header, failure in errors.items():
        if not columns:
            raise failure
        # Wind from lower down would give another yield. A column that is left empty was never measured.
        highest_read_m = max(column.height_m or reader.source.wind_height_m for column in columns)
        is_higher = (_height_of_column(reader, header) or 0) > highest_read_m
        if is_higher and "holds no value" not in str(failure):
            raise InputError(f"{failure} Or name the wind of another height under columns.wind.")
        columns[-1].read.remarks.caution(why_unused(header, failure))
    return columns


def _wind_headers(reader: WeatherReader) -> list[str]:
    """One for each height. A pair of components stands under the header of its `u`."""
    if named := reader.named_header("wind_speed"):
        return [named]
    headers = reader.headers
    found = headers_of("wind_speed", headers)
    if not found and reader.is_stacked("wind_speed"):
        found = ["wind_speed"]
    found += [header for header in headers if plain(header).startswith("u") and other_component(header, headers)]
    # Of two at one height, the one named wind_speed comes last, and so is kept.
    found.sort(key=lambda header: stem(header) == "wind_speed")
    by_height = {_height_of_column(reader, header): header for header in found}
    if len(by_height) == 1:
        return list(by_height.values())
    # Beside columns that state their height, only a table's own wind_speed is taken to be at `wind_height_m`.
    is_table = isinstance(reader.file.content, Cells)
    return [header for height, header in by_height.items() if height or (is_table and stem(header) == "wind_speed")]


def _height_of_column(reader: WeatherReader, header: str) -> float | None:
    content = reader.file.content
    coordinate_m = content.heights_m.get(header) if isinstance(content, Cells) else None
    return height_in(header) or coordinate_m


def _height_of_file(reader: WeatherReader, header: str) -> float | None:
    """As its titles, its publisher or its format give it."""
    content = reader.file.content
    return wind_height_above(content, header) if isinstance(content, Cells) else content.wind_height_m


def _speed(reader: WeatherReader, header: str) -> StudyColumn:
    """In m/s. From components to the east and the north, speed = sqrt(u^2 + v^2)."""
    unit = reader.source.units.wind
    speed = WEATHER["wind_speed"]
    other_header = other_component(header, reader.headers)
    if not other_header:
        return reader.read_column(header, speed, unit)
    component = replace(speed, low=-speed.high, allowed=f"from -{speed.high} to {speed.high} m/s")
    one = reader.read_column(header, component, unit)
    other = reader.read_column(other_header, component, unit)
    return one._replace(values=np.hypot(one.values, other.values))
