"""Days whose parts are numbered, or only stand in order, instead of being stamped."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.time.clock import DAY, HOUR

PARTS_OF_AN_HOUR = (1, 2, 4, 6, 12)


def in_order(dates: pd.Series, zone: tzinfo) -> pd.Series:
    """Numbers from 1 for rows that have a date alone. Every date must have all its rows, together."""
    numbers = dates.groupby(dates).cumcount() + 1
    counts = dates.groupby(dates).transform("size")
    hours = _hours_of(dates, zone)
    whole = any((counts == parts * hours).all() or (counts == parts * 24).all() for parts in PARTS_OF_AN_HOUR)
    if not whole or not dates.is_monotonic_increasing:
        raise InputError(
            f"column '{dates.name}' has dates but no time of day, and not 24 rows in order for each. "
            "Write both: 2019-01-31 13:00."
        )
    return numbers


def counted_from_zero(numbers: pd.Series) -> pd.Series:
    """Periods may be numbered from 0 or from 1."""
    return numbers - min(numbers.min(), 1)


def period_starts(dates: pd.Series, numbers: pd.Series, blank: pd.Series, zone: tzinfo) -> tuple[pd.Series, pd.Series]:
    """Each row's start on the local clock, and its start in UTC if it is on a day of 23 or 25 hours.

    Publishers number those days in many ways: straight through, with a number left out or repeated, or with an
    empty cell. So where such a day has just as many values as it should, their order alone counts.
    """
    period = counted_from_zero(numbers)
    parts = _parts_of_an_hour(dates, period)
    step = HOUR / parts
    local = (dates + period * step).where(period < 24 * parts)

    hours = _hours_of(dates, zone)
    clocks_change = hours != 24
    periods_in_day = hours * parts
    values_in_day = (~blank).groupby(dates).transform("sum")
    by_order = clocks_change & (values_in_day == periods_in_day)
    newest_first = numbers.diff().median() < 0
    order = dates[by_order & ~blank].groupby(dates).cumcount(ascending=not newest_first)

    # With values missing, the numbers count straight through if the last of such a day shows that they do.
    within_day = period < periods_in_day
    last_period = period.where(~blank | within_day).groupby(dates).transform("max")
    counts_straight_through = (clocks_change & (last_period == periods_in_day - 1)).any()
    by_number = clocks_change & ~by_order & counts_straight_through

    elapsed = order.reindex(dates.index).fillna(period.where(by_number & within_day))
    return local.mask(by_order | by_number), _midnights(dates, zone) + elapsed * step


def _parts_of_an_hour(dates: pd.Series, period: pd.Series) -> pd.Series:
    """How many periods make an hour, for each row. A day that is cut short has as many as its neighbours."""
    counts = period.groupby(dates).max() + 1
    parts = counts.map(_parts_in_a_day_of)
    # A first or last day of 24 quarters is not one of 24 hours.
    unlike_neighbours = (parts != parts.shift()) & (parts != parts.shift(-1))
    if len(parts) > 2:
        parts = parts.mask(unlike_neighbours & (parts < parts.max()))
    if parts.isna().all() and (counts.max() > 25 or period.min() > 0):
        raise InputError(
            f"the numbers in column '{period.name}' are not the hours or quarters of a day. "
            "Write times such as 13:00 there."
        )
    return dates.map(parts.ffill().bfill().fillna(1))


def _parts_in_a_day_of(periods: float) -> float:
    """4 for a day of 96 periods, and so on. NaN if no day has so many."""
    return next((parts for parts in PARTS_OF_AN_HOUR if 23 * parts <= periods <= 25 * parts), np.nan)


def _midnights(dates: pd.Series, zone: tzinfo) -> pd.Series:
    first = np.ones(len(dates), dtype=bool)
    return dates.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").dt.tz_convert("UTC")


def _hours_of(dates: pd.Series, zone: tzinfo) -> pd.Series:
    """The length of each date: 23, 24 or 25 hours."""
    return (_midnights(dates + DAY, zone) - _midnights(dates, zone)) / HOUR
