"""The zone of a file's times: as the file states it, or else as the user does."""

import math
import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.time.clock import run_lengths
from equigrid.inputs.time.dates import offset_minutes
from equigrid.inputs.time.zone_names import UTC, zone_named

# Any zone with that pair of names and those rules would do.
SUMMER_TIMES = {
    "CEST": "Europe/Brussels",
    "MESZ": "Europe/Brussels",
    "EEST": "Europe/Helsinki",
    "WEST": "Europe/Lisbon",
    "BST": "Europe/London",
}
OFFSET_KEYS = {"utc_offset_seconds": "seconds"} | dict.fromkeys(("time zone", "data timezone", "tz"), "hours")
ZONE_HEADER = re.compile(r"(.*[ _])?(time ?)?zone([ _].*)?|timezone|zeitzone|tz|(utc|gmt|tz)?[ _]?offset(.*)")
# Each of these could be meant elsewhere too, but not together with the other.
PAIRS_MINUTES: tuple[dict[str, float], ...] = (
    {"CST": -360, "CDT": -300},
    {"GMT": 0, "BST": 60},
    {"MEZ": 60, "MESZ": 120},
)
MAX_SLIPPED_ROWS = 8
NAME = rf"{UTC}(?!\w)|[A-Z][a-z]+/[A-Za-z_/+\d-]+"


def stated_zone(header: str, unit: str, above: list[list[str]]) -> tzinfo | None:
    """From a time column's header or unit, or from the lines above the table."""
    return zone_in_header(header, unit) or _offset_above(above) or _zone_in_titles(header, above)


def zone_in_header(header: str, unit: str = "") -> tzinfo | None:
    """As in `time (UTC+1)`, `MTU (CET/CEST)` and `datetime_utc`."""
    text = f"{header} {unit}".replace("\u2212", "-")
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z]{3})", " ", text)
    text = re.sub(r"(?i)(?<=utc|gmt)(?=time|date|hour)|(?<=time|date|hour)(?=utc|gmt)", " ", text)
    for name, zone in SUMMER_TIMES.items():
        if re.search(rf"\b(?:[A-Z]ET|MEZ|GMT) ?[ /] ?{name}\b", text, re.IGNORECASE):
            return ZoneInfo(zone)
    found = re.search(rf"\b{UTC}\b", text, re.IGNORECASE) or re.search(NAME, header)
    return zone_named(found[0]) if found else None


def _offset_above(above: list[list[str]]) -> tzinfo | None:
    """From a key such as `Time Zone`, with a number under it or else beside it."""
    under = [pair for names, values in pairwise(above) for pair in zip(names, values, strict=False)]
    beside = [pair for cells in above for pair in pairwise(cells)]
    for key, value in under + beside:
        if unit := OFFSET_KEYS.get(key.lower().rstrip(":")):
            with suppress(ValueError, OverflowError):
                return timezone(timedelta(**{unit: float(value)}))
    return None


def _zone_in_titles(header: str, above: list[list[str]]) -> tzinfo | None:
    """As in "Times are in Europe/Madrid", or "Hourly prices (UTC+1)"."""
    leads = rf"{re.escape(header or '?')} in|time(?:stamp)?s (?:are )?(?:in)?|(?:time ?|zeit)zone ?[:=]?|through \S+ in"
    leads += "|time reference"
    said = rf"(?<!\w)(?i:{leads}) *(?P<said>{NAME})|(?<!:\d\d) \((?P<bracketed>{UTC})\)"
    for row in above:
        if found := re.search(said, " ".join(row)):
            return zone_named(found["said"] or found["bracketed"])
    return None


def solar_zone(titles: list[str], said: str) -> tzinfo | None:
    """That of the nearest meridian of a whole hour, if the titles have the publisher's words for it."""
    text = " ".join(titles)
    longitude = re.search(r"(?i)longitude\s+(-?[\d.]+)", text)
    if not (said and longitude and re.search(said, text)):
        return None
    return timezone(timedelta(hours=meridian_offset_h(float(longitude[1]))))


def meridian_offset_h(longitude_deg: float) -> int:
    """The whole hours east of UTC that are nearest to the sun's time there."""
    return math.floor(longitude_deg / 15 + 0.5)


def standard_offset_h(zone: tzinfo, when: pd.Timestamp) -> float:
    """East of UTC, without summer time."""
    seasons = (pd.Timestamp(when.year, month, 15, tz=zone) for month in (1, 7))
    return min(day.utcoffset() for day in seasons) / timedelta(hours=1)


def without_slips(local: pd.Series, offsets: pd.Series) -> pd.Series:
    """A few rows whose offset makes them repeat other rows take the offset of the rows on both sides of them."""

    def are_distinct(minutes: pd.Series) -> bool:
        return (local - pd.to_timedelta(minutes, unit="min")).is_unique

    if are_distinct(offsets):
        return offsets
    lasting = offsets.where(run_lengths(offsets) > MAX_SLIPPED_ROWS)
    before = lasting.ffill()
    after = lasting.bfill()
    mended = before.where(before == after, offsets)
    return mended if are_distinct(mended) else offsets


def names_a_zone(titles: list[str]) -> bool:
    """In words that do not settle it, such as CET, which may or may not have summer time."""
    said = r"(?i:time ?zone|zeitzone|time(?:stamp)?s (?:are )?(?:in)?)\W{0,3}"
    said += r"(?:[A-Z]{2,3}[TZ]\b|[A-Z][a-z]+ (?:\w+ )?Time\b)"
    return any(re.search(said, title) for title in titles)


def offsets_by_row(columns: list[pd.Series], given: tzinfo | None) -> pd.Series | None:
    """Minutes east of UTC, from a column that gives each row's zone. Many a "zone" is a market's, and tells no time.

    CET in every row often includes summer time, so it gives way to a `given` zone whose winter has that name.
    """
    for column in columns:
        header = plain(str(column.name))
        if not ZONE_HEADER.fullmatch(header):
            continue
        names = set(column)
        if not 0 < len(names) <= 4:
            continue
        is_about_time = bool(re.search("time|zeit|tz|utc|gmt", header))
        may_be_regions = not is_about_time and {name.upper() for name in names} <= {"WEST", "EST"}
        if may_be_regions or (given and _is_winter_name(names, given)):
            continue
        minutes = _offsets_by_name(names, header)
        if not np.isnan(list(minutes.values())).any():
            return column.map(minutes)
        if is_about_time and len(names) > 1 and any(re.fullmatch(rf"[A-Z]{{2,3}}[TZ]|{NAME}", name) for name in names):
            raise InputError(
                f"column '{column.name}' has several zones ({', '.join(sorted(names))}). Choose one with `where`, or "
                "write them as offsets such as +01:00."
            )
    return None


def _is_winter_name(names: set[str], zone: tzinfo) -> bool:
    """Whether the only name is that of this zone's winter, and the zone is no fixed offset."""
    return names == {pd.Timestamp("2019-01-15", tz=zone).tzname()} and zone.utcoffset(None) is None


def _offsets_by_name(names: set[str], header: str) -> dict[str, float]:
    for pair in PAIRS_MINUTES:
        if names == set(pair):
            return pair
    may_be_number = bool(re.search("utc|gmt|tz|time.*offset", header))
    return {name: _offset(name, may_be_number) for name in names}


def _offset(text: str, may_be_number: bool) -> float:
    """In minutes east of UTC, or NaN. A bare number is in hours, minutes or seconds, by its size."""
    is_hhmm = re.fullmatch(r"[-+][01]\d[034][05]", text)
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) and not is_hhmm:
        if not may_be_number:
            return math.nan
        number = float(text.replace(",", "."))
        if abs(number) <= 14:
            return 60 * number
        if abs(number) <= 14 * 60:
            return number
        return number / 60
    if text.isalpha() or re.fullmatch(r"(?i)(utc|gmt)? ?[-+][\d:]+", text):
        return offset_minutes(text)
    return math.nan


def localised(local: pd.Series, zone: tzinfo) -> pd.Series:
    """In UTC; NaT for a time that does not exist. Of two equal stamps in autumn, the first is in summer time."""
    steps = local.dropna().diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    summer = ~local.duplicated(keep="last" if newest_first else "first")
    return local.dt.tz_localize(zone, ambiguous=np.asarray(summer), nonexistent="NaT").dt.tz_convert("UTC")
