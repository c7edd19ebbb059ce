"""A study's site and clock, from its config and its files."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from equigrid.errors import InputError, located
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.selection import narrowed
from equigrid.inputs.series.input_file import InputFile
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.settings import ColumnSource, Inputs, Site, WeatherInput, input_files
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.weather.columns import some_column
from equigrid.inputs.weather.place import Place, is_near, is_placed, place_of, site_of, states_clock


class Location(NamedTuple):
    site: Site
    place: Place
    """What the weather file says."""
    is_placed: bool
    """Whether the site's coordinates are the user's."""
    has_own_clock: bool
    """Whether the config or a file states the site's clock. Otherwise it is the study's usual one, or the sun's."""


def locate(inputs: Inputs, weather: WeatherInput, files: ParsedFiles, more: Iterable[ColumnSource] = ()) -> Location:
    """`more` are the study's series that do not stand under `inputs`."""
    place = Place()
    if weather.file:
        with located(f"inputs.weather, file {weather.label}"):
            place = _place_of(InputFile(weather, inputs.year, files), weather)
    site = site_of(inputs, place)
    placed = place.latitude is not None or is_placed(inputs.site, inputs.usual_site)
    if states_clock(inputs):
        return Location(site, place, placed, has_own_clock=True)
    series = [source for source in input_files(inputs).values() if isinstance(source, ColumnSource)]
    offset = _zone_off_the_hour([*series, *more, weather], Clock(inputs.year, site.utc_offset_h), files)
    if offset is not None:
        site = site.model_copy(update={"utc_offset_h": offset})
        return Location(site, place, placed, has_own_clock=True)
    return Location(site, place, placed, has_own_clock=place.utc_offset_h == site.utc_offset_h)


def _place_of(file: InputFile, weather: WeatherInput) -> Place:
    places = {}
    for name, content in file.parts:
        if isinstance(content, Cells):
            places[name] = place_of(narrowed(content, weather.where or {}))
        else:
            places[name] = content.place
    first_name, first = next(iter(places.items()))
    for name, place in places.items():
        if first.latitude is None or first.longitude is None or place.latitude is None:
            continue
        if not is_near(place, first.latitude, first.longitude):
            raise InputError(f"{first_name} and {name} are of different sites. Name the files of one.")
    return first


def _zone_off_the_hour(sources: list[ColumnSource | WeatherInput], clock: Clock, files: ParsedFiles) -> float | None:
    """The offset from UTC of the first file in a zone such as India's. A clock of whole hours would cut its hours."""
    for source in sources:
        if not source.file:
            continue
        # A file that cannot be read is reported, with its key, when the study comes to it.
        with suppress(InputError):
            file = InputFile(source, clock.year, files)
            offset = file.column(some_column(file.content, source), clock).utc_offset_h
            if offset is not None and offset % 1:
                return offset
    return None
