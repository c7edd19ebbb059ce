"""Time zones by name. The settings need this, so it imports nothing heavy."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

UTC = r"(?:UTC|GMT)(?: ?([-+] ?\d{1,2})(?::?(\d\d))?)?"


def zone_named(name: str) -> tzinfo | None:
    """From a name such as Europe/Madrid or UTC+8."""
    if found := re.fullmatch(UTC, name, re.IGNORECASE):
        hours = int((found[1] or "0").replace(" ", ""))
        minutes = int(found[2] or 0)
        if abs(hours) >= 15:
            return None
        return timezone(timedelta(hours=hours, minutes=minutes if hours >= 0 else -minutes))
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    return next((ZoneInfo(known) for known in available_timezones() if known.lower() == name.lower()), None)


def checked_zone(name: str | None) -> str | None:
    """For a field validator."""
    if name is not None and not zone_named(name):
        raise ValueError("no such time zone; use a name like UTC+8 or Asia/Shanghai")
    return name
