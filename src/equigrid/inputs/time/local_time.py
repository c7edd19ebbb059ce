"""The time on the site's own clocks, by which tariffs and blocks of reserve go. The model keeps standard time."""

from datetime import datetime, timedelta, timezone

import pandas as pd

from equigrid.inputs.time.zone_names import zone_named


def local_time(standard: pd.DatetimeIndex, utc_offset_h: float, zone: str | None) -> pd.DatetimeIndex:
    """What the clocks of the `zone` show at these times of the model's clock. Without a zone, they never change."""
    if zone is None:
        return standard
    instants = standard.tz_localize(timezone(timedelta(hours=utc_offset_h)))
    return instants.tz_convert(zone_named(zone)).tz_localize(None)


def standard_offset_h(zone: str, year: int) -> float:
    """From UTC, outside summer time."""
    offsets = [datetime(year, month, 1, tzinfo=zone_named(zone)).utcoffset() or timedelta() for month in (1, 7)]
    return min(offsets) / timedelta(hours=1)
