"""Where a weather file says that it is from, and the site that follows from that and the config."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import Inputs, Site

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
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None
    """Of local standard time there."""


def place_of(cells: Cells) -> Place:
    """From names over values above the table, from `name: value` in its titles, or from columns that never change."""
    stated = stated_above(cells) | {stem(str(c.name)): c.iloc[0] for c in cells.columns if c.nunique() == 1}
    found: dict[str, float | None] = {}
    for key, names in NAMES.items():
        given = next((value for name, value in stated.items() if re.fullmatch(names, name)), "")
        found[key] = _number(given) if given else _in_titles(cells.titles, names)
    found["elevation_m"] = _in_metres(found["elevation_m"], [*cells.titles, *map(str, cells.table.columns)])
    # Open-Meteo gives the offset on the day of the download, which may be in summer time.
    offset = _number(stated.get("local time zone") or stated.get("site timezone") or "")
    zone = _number(stated.get("time zone", "")) or None
    return checked(Place(**found, utc_offset_h=zone if offset is None else offset))


def stated_above(cells: Cells) -> dict[str, str]:
    """Each cell above the table, by the cell over it, or else by the one before it."""
    beside = {stem(name): value for row in cells.above for name, value in pairwise(row) if _number(value) is not None}
    under = {
        stem(name): value
        for names, values in pairwise(cells.above)
        for name, value in zip(names, values, strict=False)
        if len(names) > 1 and not any(_number(each) is not None for each in names)
    }
    return under | beside


def checked(place: Place) -> Place:
    """Without coordinates that cannot be degrees. Reanalyses count longitude up to 360."""
    latitude, longitude, elevation = place.latitude, place.longitude, place.elevation_m
    elevation = elevation if elevation is not None and -450 <= elevation <= 9000 else None
    offset = place.utc_offset_h if place.utc_offset_h is not None and -12 <= place.utc_offset_h <= 14 else None
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        return Place(elevation_m=elevation)
    return Place(latitude, longitude - 360 * (longitude > 180), elevation, offset)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(NUMBER, text) else None


def _in_metres(elevation: float | None, texts: list[str]) -> float | None:
    """The number that was read, unless the file gives feet, or marks the thousands before a unit."""
    name, feet = rf"\b(?:{NAMES['elevation_m']})", r"(?:ft|feet)\b"
    text = plain(" | ".join(texts))
    if found := re.search(rf"{name}[\s:=\"]+([1-9]\d?[, ]\d{{3}}|\d+(?:\.\d+)?) ?(?:m\b|met|({feet}))", text):
        return float(re.sub("[, ]", "", found[1])) * (FOOT_M if found[2] else 1)
    return elevation and elevation * (FOOT_M if re.search(rf"{name} ?[(\[]{feet}", text) else 1)


def _in_titles(titles: list[str], names: str) -> float | None:
    said = rf"\b(?:{names})\b(?: from merra-2:.*=| ?\([^()]*\))?[\s:=\"]+(?:([nsew]) ?)?({NUMBER})"
    for title in titles:
        # A number in degrees and minutes is passed over.
        if found := re.search(
            said + r"(?![.,]?\d|\s*°\s*\d)\s*°?\s*(?:([nsew])(?:orth|outh|ast|est)?\b)?", plain(title)
        ):
            value = float(found[2].replace(",", "."))
            return -abs(value) if (found[1] or found[3]) in ("s", "w") else value
    return None


def site_of(inputs: Inputs, place: Place) -> Site:
    """The file's facts win over the study's usual site, and what the config sets wins over both."""
    given, usual = inputs.site, inputs.usual_site
    site: dict[str, Any] = vars(given) | {
        "elevation_m": place.elevation_m if given.elevation_m is None else given.elevation_m
    }
    if place.latitude is None or place.longitude is None:
        return Site(**site)
    if not is_placed(given, usual):
        site |= {"latitude_deg": place.latitude, "longitude_deg": place.longitude}
    if states_clock(inputs):
        return Site(**site)
    if place.utc_offset_h is not None and is_near(place, site["latitude_deg"], site["longitude_deg"]):
        site["utc_offset_h"] = round(4 * place.utc_offset_h) / 4
    elif not is_placed(given, usual) and abs(place.longitude - usual.longitude_deg) > 15:
        site["utc_offset_h"] = math.floor(place.longitude / 15 + 0.5)
    return Site(**site)


def states_clock(inputs: Inputs) -> bool:
    return inputs.clock_from == "config" or inputs.site.utc_offset_h != inputs.usual_site.utc_offset_h


def is_near(place: Place, latitude: float, longitude: float) -> bool:
    if place.latitude is None or place.longitude is None:
        return False
    return max(abs(place.latitude - latitude), abs(place.longitude - longitude)) <= SAME_SITE_DEG


def report_site(site: Site, given: Site, usual: Site, place: Place, remarks: Remarks) -> None:
    where = f"latitude {site.latitude_deg:g} and longitude {site.longitude_deg:g}"
    if place.latitude is None or place.longitude is None:
        if not is_placed(given, usual):
            remarks.guess(f"it names no site, so the study's own is taken, at {where} (`inputs.site`)")
    elif not is_near(place, site.latitude_deg, site.longitude_deg):
        remarks.caution(
            f"it is from latitude {place.latitude:g} and longitude {place.longitude:g}, but inputs.site has {where}, "
            "which is used for the sun's position"
        )
    elif (
        max(abs(site.latitude_deg - given.latitude_deg), abs(site.longitude_deg - given.longitude_deg)) > SAME_SITE_DEG
    ):
        remarks.note(f"its own site is used, at {where}, on the clock of UTC{site.utc_offset_h:+g}")
    by_longitude = place.utc_offset_h is None and site.utc_offset_h % 1 == 0
    if by_longitude and site.utc_offset_h != given.utc_offset_h:
        remarks.guess(
            f"local time is taken to be UTC{site.utc_offset_h:+g}, by the longitude (`inputs.site.utc_offset_h`)"
        )
    elif place.utc_offset_h not in (None, site.utc_offset_h):
        clock = f"UTC{site.utc_offset_h:+g}"
        remarks.note(f"its local time is UTC{place.utc_offset_h:+g}, but the study's clock is {clock}")
    if (
        place.elevation_m is not None
        and site.elevation_m is not None
        and abs(place.elevation_m - site.elevation_m) > 100
    ):
        remarks.note(
            f"its elevation is {place.elevation_m:g} m, but inputs.site has {site.elevation_m:g} m, which is used"
        )


def is_placed(given: Site, usual: Site) -> bool:
    return (given.latitude_deg, given.longitude_deg) != (usual.latitude_deg, usual.longitude_deg)
