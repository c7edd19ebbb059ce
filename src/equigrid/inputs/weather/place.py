"""Where a weather file says that it is from, and the site that follows from that and the config."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import Inputs, Site
from equigrid.inputs.time.zones import meridian_offset_h

NAMES = {
    "latitude": "latitude|lat",
    "longitude": "longitude|lon|long|lng",
    "elevation_m": "elevation|elev|altitude",
}
NUMBER = r"-?\d+(?:[.,]\d+)?"
# Further apart than this, two places are not the same site, even on a reanalysis's coarse grid.
SAME_SITE_DEG = 0.5
FOOT_M = 0.3048


@dataclass(frozen=True)
class Place:
    """What a file says of its site. Degrees are north and east."""

    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None
    """Of local standard time there."""


def place_of(cells: Cells) -> Place:
    """From names over values above the table, from `name: value` in its titles, or from columns that never change."""
    constant = {stem(str(column.name)): column.iloc[0] for column in cells.columns if column.nunique() == 1}
    stated = _stated_above(cells) | constant
    found: dict[str, float | None] = {}
    for key, names in NAMES.items():
        given = next((value for name, value in stated.items() if re.fullmatch(names, name)), "")
        found[key] = _number(given) if given else _in_titles(cells.titles, names)
    found["elevation_m"] = _in_metres(found["elevation_m"], [*cells.titles, *map(str, cells.table.columns)])
    # Open-Meteo gives the offset on the day of the download, which may be in summer time.
    offset = _number(stated.get("local time zone") or stated.get("site timezone") or "")
    if offset is None:
        # 0 here only says that the rows are in UTC.
        offset = _number(stated.get("time zone", "")) or None
    return checked(Place(**found, utc_offset_h=offset))


def _stated_above(cells: Cells) -> dict[str, str]:
    """Each cell above the table, by the cell over it. A number is also found by the cell before it."""
    stated: dict[str, str] = {}
    for names, values in pairwise(cells.above):
        is_row_of_names = len(names) > 1 and all(_number(name) is None for name in names)
        if is_row_of_names:
            stated.update(zip(map(stem, names), values, strict=False))
    for row in cells.above:
        for name, value in pairwise(row):
            if _number(value) is not None:
                stated[stem(name)] = value
    return stated


def checked(place: Place) -> Place:
    """Without coordinates that cannot be degrees. Reanalyses count longitude up to 360."""
    latitude = _within(place.latitude, -90, 90)
    longitude = _within(place.longitude, -180, 360)
    elevation = _within(place.elevation_m, -450, 9000)
    if latitude is None or longitude is None:
        return Place(elevation_m=elevation)
    if longitude > 180:
        longitude -= 360
    return Place(latitude, longitude, elevation, _within(place.utc_offset_h, -12, 14))


def _within(value: float | None, low: float, high: float) -> float | None:
    return value if value is not None and low <= value <= high else None


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(NUMBER, text) else None


def _in_metres(elevation: float | None, texts: list[str]) -> float | None:
    """The number that was read, unless the file gives feet, or marks the thousands before a unit."""
    name = rf"\b(?:{NAMES['elevation_m']})"
    feet = r"(?:ft|feet)\b"
    text = plain(" | ".join(texts))
    with_unit = re.search(rf"{name}[\s:=\"]+([1-9]\d?[, ]\d{{3}}|\d+(?:\.\d+)?) ?(?:m\b|met|({feet}))", text)
    if with_unit:
        number = float(re.sub("[, ]", "", with_unit[1]))
        return number * FOOT_M if with_unit[2] else number
    if elevation and re.search(rf"{name} ?[(\[]{feet}", text):
        return elevation * FOOT_M
    return elevation


def _in_titles(titles: list[str], names: str) -> float | None:
    """As in `Latitude: 33.9 S`. South and west are negative."""
    key = rf"\b(?:{names})\b(?: from merra-2:.*=| ?\([^()]*\))?[\s:=\"]+"
    # A number in degrees and minutes is passed over.
    number = rf"(?P<number>{NUMBER})(?![.,]?\d|\s*°\s*\d)\s*°?\s*"
    said = rf"{key}(?:(?P<before>[nsew]) ?)?{number}(?:(?P<after>[nsew])(?:orth|outh|ast|est)?\b)?"
    for title in titles:
        if found := re.search(said, plain(title)):
            value = float(found["number"].replace(",", "."))
            direction = found["before"] or found["after"]
            return -abs(value) if direction in ("s", "w") else value
    return None


def site_of(inputs: Inputs, place: Place) -> Site:
    """The file's facts win over the study's usual site, and what the config sets wins over both."""
    given = inputs.site
    usual = inputs.usual_site
    site: dict[str, Any] = dict(vars(given))
    if given.elevation_m is None:
        site["elevation_m"] = place.elevation_m
    if place.latitude is None or place.longitude is None:
        return Site(**site)
    if not is_placed(given, usual):
        site |= {"latitude_deg": place.latitude, "longitude_deg": place.longitude}
    if states_clock(inputs):
        return Site(**site)
    if place.utc_offset_h is not None and is_near(place, site["latitude_deg"], site["longitude_deg"]):
        site["utc_offset_h"] = round(4 * place.utc_offset_h) / 4
    elif not is_placed(given, usual) and abs(place.longitude - usual.longitude_deg) > 15:
        site["utc_offset_h"] = meridian_offset_h(place.longitude)
    return Site(**site)


def states_clock(inputs: Inputs) -> bool:
    return inputs.clock_from == "config" or inputs.site.utc_offset_h != inputs.usual_site.utc_offset_h


def is_near(place: Place, latitude: float, longitude: float) -> bool:
    if place.latitude is None or place.longitude is None:
        return False
    return max(abs(place.latitude - latitude), abs(place.longitude - longitude)) <= SAME_SITE_DEG


def report_site(site: Site, given: Site, usual: Site, place: Place, remarks: Remarks) -> None:
    """Says where the `site` that is used differs from the config's (`given`) or the weather file's (`place`)."""
    _report_coordinates(site, given, usual, place, remarks)
    _report_clock(site, given, place, remarks)
    _report_elevation(site, place, remarks)


def _report_coordinates(site: Site, given: Site, usual: Site, place: Place, remarks: Remarks) -> None:
    where = f"latitude {site.latitude_deg:g} and longitude {site.longitude_deg:g}"
    if place.latitude is None or place.longitude is None:
        if not is_placed(given, usual):
            remarks.guess(f"it names no site, so the study's own is taken, at {where} (`inputs.site`)")
    elif not is_near(place, site.latitude_deg, site.longitude_deg):
        remarks.caution(
            f"it is from latitude {place.latitude:g} and longitude {place.longitude:g}, but inputs.site has {where}, "
            "which is used for the sun's position"
        )
    elif not is_near(Place(site.latitude_deg, site.longitude_deg), given.latitude_deg, given.longitude_deg):
        remarks.note(f"its own site is used, at {where}, on the clock of UTC{site.utc_offset_h:+g}")


def _report_clock(site: Site, given: Site, place: Place, remarks: Remarks) -> None:
    by_longitude = place.utc_offset_h is None and site.utc_offset_h % 1 == 0
    if by_longitude and site.utc_offset_h != given.utc_offset_h:
        remarks.guess(
            f"local time is taken to be UTC{site.utc_offset_h:+g}, by the longitude (`inputs.site.utc_offset_h`)"
        )
    elif place.utc_offset_h not in (None, site.utc_offset_h):
        clock = f"UTC{site.utc_offset_h:+g}"
        remarks.note(f"its local time is UTC{place.utc_offset_h:+g}, but the study's clock is {clock}")


def _report_elevation(site: Site, place: Place, remarks: Remarks) -> None:
    if place.elevation_m is None or site.elevation_m is None:
        return
    if abs(place.elevation_m - site.elevation_m) > 100:
        remarks.note(
            f"its elevation is {place.elevation_m:g} m, but inputs.site has {site.elevation_m:g} m, which is used"
        )


def is_placed(given: Site, usual: Site) -> bool:
    """Whether the config gives other coordinates than the study's usual ones."""
    return (given.latitude_deg, given.longitude_deg) != (usual.latitude_deg, usual.longitude_deg)
