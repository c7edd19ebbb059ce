"""Leap years that were cut to 365 days, as programs that take exactly 8,760 hours ask for."""

import pandas as pd

from equigrid.inputs.time.clock import DAY, HOUR

# A file's midnight is at most this far from that of UTC.
FURTHEST_ZONE = 14 * HOUR


def with_left_out_days(values: pd.Series, pad_end: bool) -> tuple[pd.Series, list[str]]:
    """A missing 29 February, or 31 December of a leap year, repeats the day before it.

    After the file's last row, the day is added only if `pad_end` is set and the file has just 365 days.
    """
    if len(values) < 48:
        return values, []
    times = pd.DatetimeIndex(values.index)
    steps = times[1:] - times[:-1]
    ends = times[1:-1] + steps[:-1]
    gaps = list(ends[times[2:] - ends == DAY])
    end = times[-1] + steps[-1]
    if pad_end and end - times[0] == 365 * DAY:
        gaps.append(end)
    notes = []
    for start in gaps:
        day = _left_out_day(start)
        if day is None or (start == end and day.month != 12):
            continue
        day_before = values[(values.index >= start - DAY) & (values.index < start)]
        values = pd.concat([values, day_before.shift(freq=DAY)]).sort_index()
        notes.append(f"it lacks {day:%d %B %Y}, which repeats the day before")
    return values, notes


def _left_out_day(start: pd.Timestamp) -> pd.Timestamp | None:
    """29 February or 31 December of a leap year, if a gap from `start` is that day in some zone."""
    if not start.is_leap_year:
        return None
    days = (pd.Timestamp(start.year, 2, 29, tz="UTC"), pd.Timestamp(start.year, 12, 31, tz="UTC"))
    return next((day for day in days if abs(start - day) <= FURTHEST_ZONE), None)
