"""A series of one year on another year's days of the week, so that working days meet working days."""

import calendar
from datetime import tzinfo

import numpy as np
import pandas as pd

from equigrid.errors import InputError

WEEK = pd.Timedelta(days=7)
# Weather alone moves the mean of a weekday's 52 days by a few per cent.
LEAST_RHYTHM = 0.1


def on_weekdays(hours: pd.DatetimeIndex, weekdays: np.ndarray, zone: tzinfo) -> pd.DatetimeIndex:
    """Each of a year's hours, moved to the nearest day of that year which is the wanted day of the week."""
    own_weekdays = hours.tz_convert(zone).day_of_week.to_numpy()
    # From three days back to three days on.
    days_ahead = (weekdays - own_weekdays + 3) % 7 - 3
    nearest = hours + pd.to_timedelta(days_ahead, unit="D")
    nearest = nearest.where(nearest >= hours.min(), nearest + WEEK)
    return nearest.where(nearest <= hours.max(), nearest - WEEK)


def quiet_days(values: pd.Series, zone: tzinfo) -> set[int]:
    """The days of the week on which a series is clearly lower, with Monday as 0."""
    means = values.groupby(pd.DatetimeIndex(values.index).tz_convert(zone).day_of_week).mean()
    if means.max() - means.min() <= LEAST_RHYTHM * values.abs().mean():
        return set()
    return set(means.index[means < (means.max() + means.min()) / 2])


def require_weekend(values: pd.Series, zone: tzinfo) -> None:
    """For a file that names no year, and has been given one. Its weekly rhythm shows whether that can be right."""
    quiet = quiet_days(values, zone)
    if quiet in (set(), {calendar.SUNDAY}, {calendar.SATURDAY, calendar.SUNDAY}):
        return
    days = " and ".join(calendar.day_name[day] for day in sorted(quiet))
    raise InputError(
        f"names no year, and if it were of {values.index[len(values) // 2].year} its quiet days would be {days}. "
        "Set `year` to the one that it is of, so that its weekdays are known."
    )
