"""The model's clock: one calendar year of hour-beginning stamps in local standard time.

Standard time has no days of 23 or 25 hours, and PyPSA refuses stamps that carry a zone.
"""

from dataclasses import dataclass
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from equigrid.errors import InputError

HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Clock:
    year: int
    utc_offset_h: float

    @property
    def zone(self) -> timezone:
        return timezone(timedelta(hours=self.utc_offset_h))

    @property
    def hours(self) -> pd.DatetimeIndex:
        return pd.date_range(str(self.year), str(self.year + 1), freq="h", inclusive="left", name="time")

    @property
    def midpoints(self) -> pd.DatetimeIndex:
        """The instants at which the sun's position stands for each hour."""
        return (self.hours + HOUR / 2).tz_localize(self.zone)

    def origins(self, hours: pd.DatetimeIndex, file_year: int | None = None) -> pd.DatetimeIndex:
        """For each hour of this calendar, the one of a file's gapless hours in UTC that has its month, day and hour.

        Hours that a change of zone pushes over New Year wrap round. 29 February is dropped, or
        copied from the 28th, when only one of the two years has it.
        """
        local = self._one_year(hours.tz_convert(self.zone).tz_localize(None), file_year)
        by_date = pd.Series(local, _calendar_key(local))
        by_date, wanted = by_date[~by_date.index.duplicated()], _calendar_key(self.hours)
        wanted = np.where(np.isin(wanted, by_date.index), wanted, wanted - 100)
        return pd.DatetimeIndex(by_date[wanted]).tz_localize(self.zone).tz_convert("UTC")

    def _one_year(self, local: pd.DatetimeIndex, file_year: int | None) -> pd.DatetimeIndex:
        """The chosen year; else the model's year, or the only one, where the file holds more than that."""
        starts = {year: start_of_year(local[0], local[-1], year) for year in sorted(set(local.year))}
        years = {y: local[local >= start][: len(Clock(y, 0).hours)] for y, start in starts.items() if start is not None}
        span = f"runs from {local[0]:%Y-%m-%d %H:%M} to {local[-1]:%Y-%m-%d %H:%M}"
        if file_year is not None and file_year not in years:
            raise InputError(f"{span}, so it lacks some of {file_year}. Set `year` to a year it holds whole.")
        if (year := file_year or self.year) in years:
            return years[year]
        if len(years) > 1:
            raise InputError(f"holds the years {', '.join(map(str, years))}. Choose one with `year`.")
        rows = next(iter(years.values()), local)
        if not np.isin(_calendar_key(Clock(2019, 0).hours), _calendar_key(rows)).all():
            raise InputError(f"{span}, which is less than a year. Supply a whole year.")
        return rows


def first_minute(utc_offset_h: float) -> int:
    """The minute of UTC's hour at which the hours of this zone begin: 30 for India."""
    return round(-60 * utc_offset_h) % 60


def lasting(steps: pd.Series) -> pd.Series:
    """The length of each row, from the steps between rows. A file may change it, as from hours to quarters."""
    if steps.empty:
        return steps
    run = steps.groupby((steps != steps.shift()).cumsum()).transform("size")
    return steps.where((run >= 22) & (HOUR % steps == pd.Timedelta(0))).ffill().bfill().fillna(steps.mode().iloc[0])


def nominal_year(dates: pd.Series) -> pd.Series:
    """A typical year, whose months are drawn from several, moves to 2019 or 2020. Other dates stay."""
    days = pd.DatetimeIndex(dates.dt.normalize().unique())
    leap = bool(((days.month == 2) & (days.day == 29)).any())
    once_each = len(days) == len(set(days.month * 100 + days.day)) == 365 + leap
    if not once_each:
        return dates
    # A real year may lack 29 February.
    skipped = pd.date_range(days.min(), days.max()).difference(days)
    if ((skipped.month == 2) & (skipped.day == 29)).all():
        return dates
    moved = pd.to_datetime(pd.DataFrame({"year": 2020 if leap else 2019, "month": dates.dt.month, "day": dates.dt.day}))
    return (moved + (dates - dates.dt.normalize())).rename(dates.name)


def start_of_year(first: pd.Timestamp, last: pd.Timestamp, year: int) -> pd.Timestamp | None:
    """Of a year of hours from `first` to `last` that starts within a zone's difference of New Year, if there is one."""
    new_year, hours = pd.Timestamp(year, 1, 1), len(Clock(year, 0).hours)
    start = min(max(new_year, first), last - (hours - 1) * HOUR)
    return None if start < first or abs(start - new_year) > 26 * HOUR else start


def _calendar_key(stamps: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(stamps.month * 10_000 + stamps.day * 100 + stamps.hour)
