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
from equigrid.inputs.time.clock import Clock, first_minute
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
        return self._files.column(self._source, self._names, name, layout_of(self._source, self._year, clock.zone))

    def on_own_dates(self, wanted: Quantity, clock: Clock) -> StudyColumn:
        """Hourly values on the file's own dates, stamped in UTC. The hours begin when the clock's do."""
        file = self._source.label
        column = self.column(wanted.column, clock)
        self._files.has_zone[file] = self._files.has_zone.get(file, True) and column.utc_offset_h is not None
        minute = first_minute(clock.utc_offset_h)
        late = minutes_late(column, minute)
        if late:
            _require_may_cross_hours(column, wanted, clock, late)
        moved = late if wanted.across_hours == "moved" else 0
        layout = layout_of(self._source, self._year, clock.zone)
        values, reading = hourly(file, column, wanted, layout, (minute + moved) % 60)
        values = values.shift(-moved, freq="min")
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
        )

    def on_calendar(self, wanted: Quantity, clock: Clock, weekdays: np.ndarray | None = None) -> StudyColumn:
        """One value for each hour of the model's year, matched by date.

        `weekdays` gives a day of the week for each hour. Each value then comes from the nearest such day.
        """
        read = self.on_own_dates(wanted, clock)
        origins = clock.origins(read.origins, self._source.year)
        by_weekday = False
        if weekdays is not None:
            if not read.dated:
                require_weekend(read.values, clock.zone)
            # A file of no certain year may have no weekly rhythm to keep.
            by_weekday = read.dated or bool(quiet_days(read.values, clock.zone))
            if by_weekday:
                origins = on_weekdays(origins, weekdays, clock.zone)
        values = read.values[origins].set_axis(clock.hours)
        read.remarks.correct(**period_of(origins), mean=values.mean())
        year = origins[len(origins) // 2].year
        if year != clock.year and by_weekday:
            read.remarks.guess(f"its year {year} is laid on {clock.year} by the days of the week")
        elif year != clock.year:
            read.remarks.guess(
                f"its year {year} is laid on {clock.year} by date, whatever the weekdays (`inputs.year`)"
            )
        return read._replace(values=values, origins=origins)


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
