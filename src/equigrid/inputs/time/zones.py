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
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z]{3})", " ", f"{header} {unit}".replace("\u2212", "-"))
    text = re.sub(r"(?i)(?<=utc|gmt)(?=time|date|hour)|(?<=time|date|hour)(?=utc|gmt)", " ", text)
    for name, zone in SUMMER_TIMES.items():
        if re.search(rf"\b(?:[A-Z]ET|MEZ|GMT) ?[ /] ?{name}\b", text, re.IGNORECASE):
            return ZoneInfo(zone)
    if (found := re.search(rf"\b{UTC}\b", text, re.IGNORECASE) or re.search(NAME, header)) and zone_named(found[0]):
        return zone_named(found[0])
    pairs = [*(pair for names, values in pairwise(above) for pair in zip(names, values, strict=False))]
    for key, value in [*pairs, *(pair for cells in above for pair in pairwise(cells))]:
        with suppress(ValueError, OverflowError):
            if scale := OFFSET_KEYS.get(key.lower().rstrip(":")):
                return timezone(timedelta(**{scale: float(value)}))
    leads = rf"{re.escape(header or '?')} in|time(?:stamp)?s (?:are )?(?:in)?|(?:time ?|zeit)zone ?[:=]?|through \S+ in"
    leads += "|time reference"
    said = rf"(?<!\w)(?i:{leads}) *(?P<said>{NAME})|(?<!:\d\d) \((?P<bracketed>{UTC})\)"
    founds = (re.search(said, " ".join(row)) for row in above)
    return next((zone_named(found["said"] or found["bracketed"]) for found in founds if found), None)


def solar_zone(titles: list[str], said: str) -> tzinfo | None:
    """That of the nearest meridian of a whole hour, if the titles have the publisher's words for it."""
    text = " ".join(titles)
    longitude = re.search(r"(?i)longitude\s+(-?[\d.]+)", text)
    if not (said and longitude and re.search(said, text)):
        return None
    return timezone(timedelta(hours=math.floor(float(longitude[1]) / 15 + 0.5)))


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
    runs = (offsets != offsets.shift()).cumsum()
    lasting = offsets.where(offsets.groupby(runs).transform("size") > MAX_SLIPPED_ROWS)
    before, after = lasting.ffill(), lasting.bfill()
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
        if not ZONE_HEADER.fullmatch(header := plain(str(column.name))) or not 0 < len(names := set(column)) <= 4:
            continue
        of_time = bool(re.search("time|zeit|tz|utc|gmt", header))
        if (given and names == {pd.Timestamp("2019-01-15", tz=given).tzname()} and given.utcoffset(None) is None) or (
            not of_time and {name.upper() for name in names} <= {"WEST", "EST"}
        ):
            continue
        known = next((pair for pair in PAIRS_MINUTES if names == set(pair)), None)
        known = known or {name: _offset(name, bool(re.search("utc|gmt|tz|time.*offset", header))) for name in names}
        if not np.isnan(list(known.values())).any():
            return column.map(known)
        if of_time and len(names) > 1 and any(re.fullmatch(rf"[A-Z]{{2,3}}[TZ]|{NAME}", name) for name in names):
            raise InputError(
                f"column '{column.name}' has several zones ({', '.join(sorted(names))}). Choose one with `where`, or "
                "write them as offsets such as +01:00."
            )
    return None


def _offset(text: str, may_be_number: bool) -> float:
    """A bare number is in hours, minutes or seconds, by its size."""
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) and not re.fullmatch(r"[-+][01]\d[034][05]", text):
        number = float(text.replace(",", "."))
        return (
            math.nan
            if not may_be_number
            else 60 * number
            if abs(number) <= 14
            else number
            if abs(number) <= 840
            else number / 60
        )
    return offset_minutes(text) if text.isalpha() or re.fullmatch(r"(?i)(utc|gmt)? ?[-+][\d:]+", text) else math.nan


def localised(local: pd.Series, zone: tzinfo) -> pd.Series:
    """In UTC; NaT for a time that does not exist. Of two equal stamps in autumn, the first is in summer time."""
    steps = local.dropna().diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    summer = ~local.duplicated(keep="last" if newest_first else "first")
    return local.dt.tz_localize(zone, ambiguous=np.asarray(summer), nonexistent="NaT").dt.tz_convert("UTC")
