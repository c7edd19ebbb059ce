"""Which of a table's columns tell the time."""

import re
from dataclasses import dataclass, field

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
# A spreadsheet's days, and Unix seconds and milliseconds: their range, unit and origin.
SERIALS = ((2e4, 8e4, "D", "1899-12-30"), (1e8, 5e9, "s", "unix"), (1e11, 5e12, "ms", "unix"))


@dataclass
class TimeColumns:
    """Each kind by position."""

    stamps: dict[int, pd.Series] = field(default_factory=dict)
    """Dates, with or without a time."""
    clocks: dict[int, pd.Series] = field(default_factory=dict)
    parts: dict[str, int] = field(default_factory=dict)
    numbering: int | None = None

    @property
    def positions(self) -> set[int | None]:
        return {*self.stamps, *self.clocks, *self.parts.values(), self.numbering}


def calendar_part(header: object) -> str | None:
    return next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, stem(str(header)))), None)


def time_columns(cells: Cells, values: set[str]) -> TimeColumns:
    """`values` are the headers that the user asked for, which tell no time whatever they look like."""
    found, columns = TimeColumns(), cells.columns
    for position, column in enumerate(columns):
        part = calendar_part(column.name)
        if plain(str(column.name)) in values:
            continue
        if mostly(column, STAMP):
            found.stamps[position] = column
        elif mostly(column, TIME_OF_DAY):
            found.clocks[position] = column
        elif (words(column.name) & TIME_WORDS or _ticks(column)) and (spelt := _from_serial(column)) is not None:
            found.stamps[position] = spelt
        elif position == 0 and len(columns) > 1 and _numbers_rows(column):
            found.numbering = 0
        elif part and part not in found.parts and mostly(column, WHOLE) and _fits(part, column):
            found.parts[part] = position
        elif part == "hour" and mostly(column, WHOLE):
            _add_finer(found, position, columns)
    if not found.stamps and not found.parts:
        found.parts = _unnamed_parts(columns)
    elif found.stamps and "hour" not in found.parts:
        counting = [
            i
            for i, column in enumerate(columns)
            if i not in found.positions and plain(str(column.name)) not in values and _counts_periods(column)
        ]
        found.parts |= {"hour": counting[0]} if counting else {}
    return found


def _add_finer(found: TimeColumns, position: int, columns: list[pd.Series]) -> None:
    """Beside the hour may stand its quarters, or the quarters of the whole day."""
    if "hour" in found.parts:
        coarse, fine = sorted((found.parts["hour"], position), key=lambda i: whole_numbers(columns[i]).max())
        found.parts["hour"] = fine
        found.parts["quarter" if 1 < whole_numbers(columns[coarse]).max() <= 12 else "coarse"] = coarse


def _ticks(column: pd.Series) -> bool:
    """Whether it counts seconds, milliseconds or days in steps of an hour or a part of one."""
    steps = pd.to_numeric(column.iloc[:30], errors="coerce").diff().abs().dropna()
    usual = [3600 / parts * scale for parts in PARTS_OF_AN_HOUR for scale in (1, 1000, 1 / 86400)]
    return len(steps) > 5 and any(np.allclose(steps, step, rtol=1e-2) for step in usual)


def whole_numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.str.extract(r"^[^\W\d]{0,6} ?(\d+)(?:\.0*)?[abABxX*]?$")[0], errors="coerce")


def _fits(part: str, column: pd.Series) -> bool:
    return bool(whole_numbers(sample(column)).median() <= HIGHEST[part])


def _from_serial(column: pd.Series) -> pd.Series | None:
    numbers = pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    for low, high, unit, origin in SERIALS:
        if (inside := numbers.between(low, high)).mean() > 0.5:
            stamps = pd.to_datetime(numbers.where(inside), unit=unit, origin=origin).dt.round("min")
            return stamps.dt.strftime("%Y-%m-%d %H:%M" + ("" if unit == "D" else "Z")).fillna(column)
    return None


def _numbers_rows(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column.iloc[:301], errors="coerce").to_numpy()
    counted = bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())
    return counted and (len(numbers) > 300 or calendar_part(column.name) != "hour")


def _counts_periods(column: pd.Series) -> bool:
    """Under any header: it runs from 0 or 1 through a day, and starts again."""
    numbers = pd.to_numeric(column.iloc[:600], errors="coerce").to_numpy()
    again = np.flatnonzero(np.diff(numbers) != 1)
    return len(again) > 0 and again[0] + 1 in (23, 24, 25, 48, 96) and numbers[again[0] + 1] == numbers[0] in (0, 1)


def _unnamed_parts(columns: list[pd.Series]) -> dict[str, int]:
    """Without a header: a year, a month, a day and an hour, in that order."""
    ranges = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31), "hour": (0, 100)}
    fitting = (whole_numbers(sample(c)).between(*r).all() for c, r in zip(columns, ranges.values(), strict=False))
    return {part: i for i, part in enumerate(ranges)} if len(columns) > 4 and all(fitting) else {}
