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
    utc_offset_h: int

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

    def align(self, table: pd.DataFrame, file_year: int | None = None) -> pd.DataFrame:
        """Lay one year of a gapless UTC table on this calendar, by month, day and hour.

        Hours that a change of zone pushes over New Year wrap round. 29 February is dropped, or
        copied from the 28th, when only one of the two years has it.
        """
        local = self._one_year(table.tz_convert(self.zone).tz_localize(None), file_year)
        local = local.set_axis(_calendar_key(local.index))
        local = local[~local.index.duplicated()]
        wanted = _calendar_key(self.hours)
        wanted = np.where(np.isin(wanted, local.index), wanted, wanted - 100)
        return local.loc[wanted].set_axis(self.hours)

    def _one_year(self, local: pd.DataFrame, file_year: int | None) -> pd.DataFrame:
        """The chosen year; else the model's year, or the only one, where the file holds more than that."""
        years = {y: rows for y in sorted(set(local.index.year)) if (rows := _year_of(local, y)) is not None}
        span = f"runs from {local.index[0]:%Y-%m-%d %H:%M} to {local.index[-1]:%Y-%m-%d %H:%M}"
        if file_year is not None and file_year not in years:
            raise InputError(f"{span}, so it lacks some of {file_year}. Set `year` to a year it holds whole.")
        if (year := file_year or self.year) in years:
            return years[year]
        if len(years) > 1:
            raise InputError(f"holds the years {', '.join(map(str, years))}. Choose one with `year`.")
        rows = next(iter(years.values()), local)
        if not np.isin(_calendar_key(Clock(2019, 0).hours), _calendar_key(rows.index)).all():
            raise InputError(f"{span}, which is less than a year. Supply a whole year.")
        return rows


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
    if not once_each or days.max() - days.min() < pd.Timedelta(days=len(days)):
        return dates
    moved = pd.to_datetime(pd.DataFrame({"year": 2020 if leap else 2019, "month": dates.dt.month, "day": dates.dt.day}))
    return (moved + (dates - dates.dt.normalize())).rename(dates.name)


def _year_of(local: pd.DataFrame, year: int) -> pd.DataFrame | None:
    """A year of rows that starts within a zone's difference of New Year, if the table has one."""
    new_year, hours = pd.Timestamp(year, 1, 1), len(Clock(year, 0).hours)
    start = min(max(new_year, local.index[0]), local.index[-1] - (hours - 1) * HOUR)
    if start < local.index[0] or abs(start - new_year) > 26 * HOUR:
        return None
    return local.loc[start:].iloc[:hours]


def _calendar_key(stamps: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(stamps.month * 10_000 + stamps.day * 100 + stamps.hour)
