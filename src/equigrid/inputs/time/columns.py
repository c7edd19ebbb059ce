"""Which of a table's columns tell the time."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from equigrid.inputs.files.cells import Cells, mostly, plain, sample, stem, words
from equigrid.inputs.time.dates import STAMP, TIME_OF_DAY
from equigrid.inputs.time.periods import PARTS_OF_AN_HOUR

PARTS = {
    "year": r"years?|yr|yy(yy)?|jahr|año|anio|ano|année|annee|anno|年份?",
    "month": r"months?|mo|mon|mm|monat|mes|mês|mois|mese|月份?",
    "day": r"days?|dy|dd|day.?of.?month|tag|día|dia|jour|giorno|日",
    "day_of_year": r"doy|day.?of.?year",
    "hour": r"hours?|hr|hh|h|he|hb|(hour|hr).?(ending|end|beginning|of.?day|number)|delivery.?hour|hhmm|time"
    r"|(settlement|trading).?period|sp|period[oe]?|período|interval|stunde|hora|heure|ora|uur|zeit|uhrzeit"
    r"|时|小时|时刻|时段|时间",
    "quarter": r"quarter|cuarto|viertelstunde|qh|delivery.?interval",
    "minute": r"minutes?|min|mn|minuto|分钟?",
}
TIME_WORDS = {
    "date",
    "time",
    "timestamp",
    "datetime",
    "epoch",
    "unix",
    "dt",
    "ts",
    "datum",
    "zeit",
    "fecha",
    "日期",
    "时间",
}
HIGHEST = {"year": 2200, "month": 12, "day": 366, "day_of_year": 366, "hour": 2400, "quarter": 12, "minute": 59}
WHOLE = re.compile(r"[^\W\d]{0,6} ?\d{1,4}(\.0*)?[abABxX*]?")


class SerialTime(NamedTuple):
    """A time that is written as a count of `unit` since `origin`, and the range in which such counts lie."""

    low: float
    high: float
    unit: str
    origin: str


# A spreadsheet's days, and Unix seconds and milliseconds.
SERIAL_TIMES = (
    SerialTime(2e4, 8e4, "D", "1899-12-30"),
    SerialTime(1e8, 5e9, "s", "unix"),
    SerialTime(1e11, 5e12, "ms", "unix"),
)


@dataclass
class TimeColumns:
    """The columns that tell the time, by their positions in the table."""

    stamps: dict[int, pd.Series] = field(default_factory=dict)
    """Dates, with or without a time."""
    clocks: dict[int, pd.Series] = field(default_factory=dict)
    """Times of day."""
    parts: dict[str, int] = field(default_factory=dict)
    """Whole numbers for the year, the month and so on, by the names in `PARTS`."""
    numbering: int | None = None
    """A first column that only counts the rows."""

    @property
    def positions(self) -> set[int | None]:
        return {*self.stamps, *self.clocks, *self.parts.values(), self.numbering}


def calendar_part(header: object) -> str | None:
    """Which of `PARTS` a header names, if any."""
    name = stem(str(header))
    return next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, name)), None)


def time_columns(cells: Cells, values: set[str]) -> TimeColumns:
    """`values` are the headers that the user asked for, which tell no time whatever they look like."""
    found = TimeColumns()
    columns = cells.columns
    candidates = {position: column for position, column in enumerate(columns) if plain(str(column.name)) not in values}
    for position, column in candidates.items():
        part = calendar_part(column.name)
        if mostly(column, STAMP):
            found.stamps[position] = column
        elif mostly(column, TIME_OF_DAY):
            found.clocks[position] = column
        elif (stamps := _serial_stamps(column)) is not None:
            found.stamps[position] = stamps
        elif position == 0 and len(columns) > 1 and _numbers_rows(column):
            found.numbering = 0
        elif part and part not in found.parts and mostly(column, WHOLE) and _fits(part, column):
            found.parts[part] = position
        elif part == "hour" and mostly(column, WHOLE):
            _add_finer(found, position, columns)
    if not found.stamps and not found.parts:
        found.parts = _unnamed_parts(columns)
    elif found.stamps and "hour" not in found.parts:
        for position, column in candidates.items():
            if position not in found.positions and _counts_periods(column):
                found.parts["hour"] = position
                break
    return found


def _add_finer(found: TimeColumns, position: int, columns: list[pd.Series]) -> None:
    """Beside the hour may stand its quarters, or the quarters of the whole day."""
    if "hour" not in found.parts:
        return
    highest = {each: whole_numbers(columns[each]).max() for each in (found.parts["hour"], position)}
    smaller, larger = sorted(highest, key=lambda each: highest[each])
    found.parts["hour"] = larger
    if 1 < highest[smaller] <= 12:
        found.parts["quarter"] = smaller
    else:
        found.parts["coarse"] = smaller


def _steps_like_a_clock(column: pd.Series) -> bool:
    """Whether it counts seconds, milliseconds or days in steps of an hour or a part of one."""
    steps = pd.to_numeric(column.iloc[:30], errors="coerce").diff().abs().dropna()
    usual = [3600 / parts * scale for parts in PARTS_OF_AN_HOUR for scale in (1, 1000, 1 / 86400)]
    return len(steps) > 5 and any(np.allclose(steps, step, rtol=1e-2) for step in usual)


def whole_numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.str.extract(r"^[^\W\d]{0,6} ?(\d+)(?:\.0*)?[abABxX*]?$")[0], errors="coerce")


def _fits(part: str, column: pd.Series) -> bool:
    return bool(whole_numbers(sample(column)).median() <= HIGHEST[part])


def _serial_stamps(column: pd.Series) -> pd.Series | None:
    """A column of serial times, written out as stamps. None if it is no such column."""
    if not (words(column.name) & TIME_WORDS or _steps_like_a_clock(column)):
        return None
    numbers = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    for serial in SERIAL_TIMES:
        inside = numbers.between(serial.low, serial.high)
        if inside.mean() > 0.5:
            stamps = pd.to_datetime(numbers.where(inside), unit=serial.unit, origin=serial.origin).dt.round("min")
            zone = "Z" if serial.origin == "unix" else ""
            return stamps.dt.strftime(f"%Y-%m-%d %H:%M{zone}").fillna(column)
    return None


def _numbers_rows(column: pd.Series) -> bool:
    """Whether it counts the rows from 0 or 1. In a short file, a column named like an hour counts hours instead."""
    numbers = pd.to_numeric(column.iloc[:301], errors="coerce").to_numpy()
    counted = bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())
    return counted and (len(numbers) > 300 or calendar_part(column.name) != "hour")


def _counts_periods(column: pd.Series) -> bool:
    """Under any header: it runs from 0 or 1 through a day, and starts again."""
    numbers = pd.to_numeric(column.iloc[:600], errors="coerce").to_numpy()
    restarts = np.flatnonzero(np.diff(numbers) != 1) + 1
    if not len(restarts):
        return False
    periods = restarts[0]
    return periods in (23, 24, 25, 48, 96) and numbers[0] in (0, 1) and numbers[periods] == numbers[0]


def _unnamed_parts(columns: list[pd.Series]) -> dict[str, int]:
    """Without a header: a year, a month, a day and an hour, in that order."""
    ranges = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31), "hour": (0, 100)}
    if len(columns) <= len(ranges):
        return {}
    for column, (low, high) in zip(columns, ranges.values(), strict=False):
        if not whole_numbers(sample(column)).between(low, high).all():
            return {}
    return {part: position for position, part in enumerate(ranges)}
