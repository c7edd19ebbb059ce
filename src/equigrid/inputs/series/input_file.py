"""A study's input file, and its columns on the model's calendar."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.series.columns import Column
from equigrid.inputs.series.hourly import hourly, minutes_late, period_of
from equigrid.inputs.series.parsed import ParsedFiles, layout_of
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import ColumnSource, Source
from equigrid.inputs.time.clock import HOUR, Clock, first_minute
from equigrid.inputs.time.twelve_months import TwelveMonths
from equigrid.inputs.time.weekdays import on_weekdays, quiet_days, require_weekend
from equigrid.inputs.units.quantities import Quantity


class StudyColumn(NamedTuple):
    """A column of a file in the study's hours and unit, with what is known of its origin."""

    values: pd.Series
    unit: str
    sampled_at_h: float
    remarks: Remarks
    origins: pd.DatetimeIndex
    """The hour of the file that each value is from, in UTC."""
    dated: bool
    """Whether the file or the config says of which year it is."""
    has_unit: bool
    """Whether either states its unit."""
    moved_h: float
    """How long after the start of its hour each value's row begins."""
    steps: pd.DataFrame
    """The values within each hour, in a column for each of the file's steps: one, two or four."""

    def laid_on(self, clock: Clock, origins: pd.DatetimeIndex) -> "StudyColumn":
        """With the values of these hours of the file, one for each hour of the clock."""
        values = self.values[origins].set_axis(clock.hours)
        steps = self.steps.loc[origins].set_axis(clock.hours)
        return self._replace(values=values, steps=steps, origins=origins)

    def in_own_steps(self) -> pd.Series:
        """Of a column that has been laid on a clock."""
        step = HOUR / self.steps.shape[1]
        starts = pd.date_range(self.steps.index[0], periods=self.steps.size, freq=step, name="time")
        return pd.Series(self.steps.to_numpy().ravel(), starts, name=self.values.name)


class InputFile:
    def __init__(self, source: Source, year: int | None, files: ParsedFiles) -> None:
        """Only the source's `year`, or else this one, is read of a file that holds more."""
        self._source = source
        self._year = year
        self._files = files
        self._names = [source.column] if isinstance(source, ColumnSource) else []
        self.parts = files.parts(source, self._names, layout_of(source, year, None))
        self.content = self.parts[0].content
        """Of several files, the first gives the headers and what stands above them."""
        self.first = Remarks()
        """On the first column that is read, which stands for the file."""

    def column(self, name: str | None, clock: Clock) -> Column:
        layout = layout_of(self._source, self._year, clock.zone)
        return self._files.column(self._source, self._names, name, layout, clock.files_from)

    def on_own_dates(self, wanted: Quantity, clock: Clock) -> StudyColumn:
        """Hourly values on the file's own dates, stamped in UTC. The hours begin when the clock's do."""
        return self.in_hours(self.column(wanted.column, clock), wanted, clock)

    def in_hours(self, column: Column, wanted: Quantity, clock: Clock) -> StudyColumn:
        """As `on_own_dates`, of these rows of a column."""
        file = self._source.label
        self._files.has_zone[file] = self._files.has_zone.get(file, True) and column.utc_offset_h is not None
        minute = first_minute(clock.utc_offset_h)
        late = minutes_late(column, minute)
        if late:
            _require_may_cross_hours(column, wanted, clock, late)
        moved = late if wanted.across_hours == "moved" else 0
        layout = layout_of(self._source, self._year, clock.zone)
        means, reading = hourly(file, column, wanted, layout, (minute + moved) % 60)
        values = means.values.shift(-moved, freq="min")
        remarks = Remarks(reading.file, reading.column)
        if late:
            done = "each counts for the nearest hour" if moved else "each is shared between the two that it covers"
            remarks.note(f"its rows begin {abs(late)} minutes off the study's hours, so {done}")
        if not self.first.file:
            self.first = remarks
        return StudyColumn(
            values,
            reading.unit,
            column.sampled_at_h,
            remarks,
            pd.DatetimeIndex(values.index),
            dated=column.dated or self._source.year is not None,
            has_unit=bool(reading.unit_in_file),
            moved_h=moved / 60,
            steps=means.steps.set_axis(values.index),
        )

    def on_calendar(self, wanted: Quantity, clock: Clock, weekdays: np.ndarray | None = None) -> StudyColumn:
        """One value for each hour of the model's year, matched by date.

        `weekdays` gives a day of the week for each hour. Each value then comes from the nearest such day.
        """
        return self.laid_on_calendar(self.on_own_dates(wanted, clock), clock, weekdays)

    def laid_on_calendar(self, read: StudyColumn, clock: Clock, weekdays: np.ndarray | None) -> StudyColumn:
        """As `on_calendar`, of a column that has been read."""
        origins = clock.origins(read.origins, self._source.year)
        by_weekday = False
        if weekdays is not None:
            if not read.dated:
                require_weekend(read.values, clock.zone)
            # A file of no certain year may have no weekly rhythm to keep.
            by_weekday = read.dated or bool(quiet_days(read.values, clock.zone))
            if by_weekday:
                origins = on_weekdays(origins, weekdays, clock.zone)
        read = read.laid_on(clock, origins)
        read.remarks.correct(**period_of(origins), mean=read.values.mean())
        year = TwelveMonths(self._source.year or origins[len(origins) // 2].year, clock.files_from)
        if year.calendar != clock.year and by_weekday:
            read.remarks.guess(f"its year {year} is laid on {clock.year} by the days of the week")
        elif year.calendar != clock.year:
            read.remarks.guess(
                f"its year {year} is laid on {clock.year} by date, whatever the weekdays (`inputs.year`)"
            )
        return read


def _require_may_cross_hours(column: Column, wanted: Quantity, clock: Clock, late: int) -> None:
    """A load or an output on the hours of UTC can be shared out. The mean of two prices is one that nobody paid."""
    in_hours_of_utc = minutes_late(column, 0) == 0
    if wanted.across_hours == "moved" or (wanted.across_hours == "shared" and in_hours_of_utc):
        return
    raise InputError(
        f"its hours begin {abs(late)} minutes off those of the study's clock, UTC{clock.utc_offset_h:+g}, so each "
        "would be mixed with the next. Set inputs.site.utc_offset_h to the file's standard time, such as 5.5 for "
        "India, or correct its `timezone`."
    )
