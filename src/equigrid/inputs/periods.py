"""Days whose parts are numbered, or only stand in order, instead of being stamped."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from equigrid.errors import InputError

PARTS_OF_AN_HOUR = (1, 2, 4, 6, 12)
DAY = pd.Timedelta(days=1)


def in_order(dates: pd.Series, zone: tzinfo) -> pd.Series:
    """Numbers from 1 for rows that have a date alone. Every date must have all its rows, together."""
    numbers, counts = dates.groupby(dates).cumcount() + 1, dates.groupby(dates).transform("size")
    hours = _hours_of(dates, zone)
    whole = any((counts == parts * hours).all() or (counts == parts * 24).all() for parts in PARTS_OF_AN_HOUR)
    if not whole or not dates.is_monotonic_increasing:
        raise InputError(
            f"column '{dates.name}' has dates but no time of day, and not 24 rows in order for each. "
            "Write both: 2019-01-31 13:00."
        )
    return numbers


def period_starts(dates: pd.Series, numbers: pd.Series, blank: pd.Series, zone: tzinfo) -> tuple[pd.Series, pd.Series]:
    """Each row's start on the local clock, and its start in UTC if it is on a day of 23 or 25 hours.

    Publishers number those days in many ways: straight through, with a number left out or repeated, or with an
    empty cell. So where such a day has just as many values as it should, their order alone counts.
    """
    first = 0 if numbers.min() == 0 else 1
    count = int(numbers.groupby(dates).max().quantile(0.6, interpolation="higher")) + 1 - first
    parts = next((parts for parts in PARTS_OF_AN_HOUR if count <= 25 * parts), 0)
    if not parts or (count < 23 * parts and (parts > 1 or numbers.min() > 1)):
        raise InputError(
            f"the numbers in column '{numbers.name}' are not the hours or quarters of a day. "
            "Write times such as 13:00 there."
        )
    step, hours = pd.Timedelta(hours=1) / parts, _hours_of(dates, zone)
    local = (dates + (numbers - first) * step).where(numbers - first < 24 * parts)
    counted = (hours != 24) & ((~blank).groupby(dates).transform("sum") == hours * parts)
    backwards = numbers.diff().median() < 0
    place = dates[counted & ~blank].groupby(dates).cumcount(ascending=not backwards)
    return local.mask(counted), (_midnights(dates, zone) + place * step).reindex(dates.index)


def _midnights(dates: pd.Series, zone: tzinfo) -> pd.Series:
    first = np.ones(len(dates), dtype=bool)
    return dates.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").dt.tz_convert("UTC")


def _hours_of(dates: pd.Series, zone: tzinfo) -> pd.Series:
    return (_midnights(dates + DAY, zone) - _midnights(dates, zone)) / pd.Timedelta(hours=1)
