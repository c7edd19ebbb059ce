"""The zone of a file's times: as the file states it, or else as the user does."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# Any zone with that pair of names and those rules would do.
SUMMER_TIMES = {
    "CEST": "Europe/Brussels",
    "MESZ": "Europe/Brussels",
    "EEST": "Europe/Helsinki",
    "WEST": "Europe/Lisbon",
}
UTC = r"(?:UTC|GMT)(?: ?([-+]\d{1,2})(?::?(\d\d))?)?"
NAME = rf"{UTC}(?!\w)|[A-Z][a-z]+/[A-Za-z_/+\d-]+"


def zone_named(name: str) -> tzinfo | None:
    """From a name such as Europe/Madrid or UTC+8."""
    if found := re.fullmatch(UTC, name, re.IGNORECASE):
        hours, minutes = int(found[1] or 0), int(found[2] or 0)
        return (
            timezone(timedelta(hours=hours, minutes=minutes if hours >= 0 else -minutes)) if abs(hours) < 15 else None
        )
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    return None


def stated_zone(header: str, unit: str, above: list[list[str]]) -> tzinfo | None:
    """From a time column's header or unit, or from the lines above the table."""
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z]{3})", " ", f"{header} {unit}")
    for name, zone in SUMMER_TIMES.items():
        if re.search(rf"\b(?:[A-Z]ET|MEZ)[ /]{name}\b", text, re.IGNORECASE):
            return ZoneInfo(zone)
    if (found := re.search(rf"\b{UTC}\b", text, re.IGNORECASE) or re.search(NAME, header)) and zone_named(found[0]):
        return zone_named(found[0])
    for names, values in pairwise(above):
        for key, value in zip(names, values, strict=False):
            scale = {"utc_offset_seconds": "seconds", "Time Zone": "hours"}.get(key)
            with suppress(ValueError, OverflowError):
                if scale:
                    return timezone(timedelta(**{scale: float(value)}))
    leads = rf"(?<!\w)(?i:{re.escape(header)} in|times (?:are )?in|time ?zone ?[:=]?|through \S+ in) +({NAME})"
    return next((zone_named(found[1]) for row in above if (found := re.search(leads, " ".join(row)))), None)
