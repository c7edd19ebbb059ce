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
    place, hours = numbers - min(numbers.min(), 1), _hours_of(dates, zone)
    parts = _parts_of_an_hour(dates, place)
    step, length = pd.Timedelta(hours=1) / parts, hours * parts
    local = (dates + place * step).where(place < 24 * parts)
    complete = (hours != 24) & ((~blank).groupby(dates).transform("sum") == length)
    order = dates[complete & ~blank].groupby(dates).cumcount(ascending=not numbers.diff().median() < 0)
    # With values missing, the numbers count straight through if the last of such a day shows that they do.
    last = place.where(~blank | (place < length)).groupby(dates).transform("max")
    straight = (hours != 24) & ~complete & ((hours != 24) & (last == length - 1)).any()
    elapsed = order.reindex(dates.index).fillna(place.where(straight & (place < length)))
    return local.mask(complete | straight), _midnights(dates, zone) + elapsed * step


def _parts_of_an_hour(dates: pd.Series, place: pd.Series) -> pd.Series:
    """For each row. A day that is cut short has as many as its neighbours."""
    counts = place.groupby(dates).max() + 1
    whole = counts.map(lambda n: next((p for p in PARTS_OF_AN_HOUR if 23 * p <= n <= 25 * p), np.nan))
    # A first or last day of 24 quarters is not one of 24 hours.
    whole = whole.mask((whole != whole.shift()) & (whole != whole.shift(-1)) & (whole < whole.max()) & (len(whole) > 2))
    if whole.isna().all() and (counts.max() > 25 or place.min() > 0):
        raise InputError(
            f"the numbers in column '{place.name}' are not the hours or quarters of a day. "
            "Write times such as 13:00 there."
        )
    return dates.map(whole.ffill().bfill().fillna(1))


def _midnights(dates: pd.Series, zone: tzinfo) -> pd.Series:
    first = np.ones(len(dates), dtype=bool)
    return dates.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").dt.tz_convert("UTC")


def _hours_of(dates: pd.Series, zone: tzinfo) -> pd.Series:
    return (_midnights(dates + DAY, zone) - _midnights(dates, zone)) / pd.Timedelta(hours=1)
