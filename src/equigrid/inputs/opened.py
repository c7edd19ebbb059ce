"""A study's input file, opened once, and its columns on the model's calendar."""

from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from equigrid.inputs.columns import column_of, hourly, period_of
from equigrid.inputs.files.formats import Names, open_table
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.readings import Remarks
from equigrid.inputs.settings import Source
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import Quantity


class Read(NamedTuple):
    values: pd.Series
    unit: str
    sampled_at_h: float
    remarks: Remarks
    origins: pd.DatetimeIndex
    """The hour of the file that each value is from, in UTC."""


class Opened:
    def __init__(self, source: Source, names: Names, year: int | None) -> None:
        """Only the source's `year`, or else this one, is read of a file that holds more."""
        given = {each.name: getattr(source, each.name) for each in fields(Layout) if hasattr(source, each.name)}
        self._file, self._layout = str(source.file), Layout(**given, only_year=source.year or year)
        self.content = open_table(Path(self._file), names, self._layout)
        self.first = Remarks()
        """On the first column that is read, which stands for the file."""

    def layout_on(self, clock: Clock) -> Layout:
        return replace(self._layout, usual_zone=clock.zone)

    def as_it_is(self, wanted: Quantity, clock: Clock) -> Read:
        layout = self.layout_on(clock)
        column = column_of(self.content, wanted.column, layout)
        values, reading = hourly(self._file, column, wanted, layout)
        remarks = Remarks(reading.file, reading.column)
        self.first = self.first if self.first.file else remarks
        return Read(values, reading.unit, column.sampled_at_h, remarks, pd.DatetimeIndex(values.index))

    def on_calendar(self, wanted: Quantity, clock: Clock) -> Read:
        read = self.as_it_is(wanted, clock)
        origins = clock.origins(read.origins, self._layout.year)
        values = read.values[origins].set_axis(clock.hours)
        read.remarks.correct(**period_of(origins), mean=values.mean())
        if (year := origins[len(origins) // 2].year) != clock.year:
            read.remarks.guess(
                f"its year {year} is laid on {clock.year} by date, whatever the weekdays (`inputs.year`)"
            )
        return read._replace(values=values, origins=origins)
