"""The zone of a file's times: as the file states it, or else as the user does."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from equigrid.inputs.time.zone_names import UTC, zone_named

# Any zone with that pair of names and those rules would do.
SUMMER_TIMES = {
    "CEST": "Europe/Brussels",
    "MESZ": "Europe/Brussels",
    "EEST": "Europe/Helsinki",
    "WEST": "Europe/Lisbon",
    "BST": "Europe/London",
}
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
    for names, values in pairwise(above):
        for key, value in zip(names, values, strict=False):
            scale = {"utc_offset_seconds": "seconds", "Time Zone": "hours"}.get(key)
            with suppress(ValueError, OverflowError):
                if scale:
                    return timezone(timedelta(**{scale: float(value)}))
    leads = rf"{re.escape(header or '?')} in|time(?:stamp)?s (?:are )?(?:in)?|(?:time ?|zeit)zone ?[:=]?|through \S+ in"
    said = rf"(?<!\w)(?i:{leads}) *(?P<said>{NAME})|(?<!:\d\d) \((?P<bracketed>{UTC})\)"
    founds = (re.search(said, " ".join(row)) for row in above)
    return next((zone_named(found["said"] or found["bracketed"]) for found in founds if found), None)


def localised(local: pd.Series, zone: tzinfo) -> pd.Series:
    """In UTC; NaT for a time that does not exist. Of two equal stamps in autumn, the first is in summer time."""
    known = local.dropna()
    summer = ~local.duplicated(keep="last" if len(known) and known.iloc[0] > known.iloc[-1] else "first")
    return local.dt.tz_localize(zone, ambiguous=np.asarray(summer), nonexistent="NaT").dt.tz_convert("UTC")
