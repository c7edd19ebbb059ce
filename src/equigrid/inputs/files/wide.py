"""Files with one row for each day, and a column for each hour or quarter of it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, mostly, plain, words
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.time.columns import TIME_WORDS, calendar_part
from equigrid.inputs.time.dates import STAMP
from equigrid.inputs.time.periods import PARTS_OF_AN_HOUR

CLOCK = re.compile(
    r"(?:[a-z]{1,4} ?)?(\d{1,2}):(\d{2})(?::00)?(?: ?([ap]m))?(?: ?[-\u2013~] ?[\d:]+)?|[a-z]?(\d\d)(\d\d)"
)
HOUR_RANGE = re.compile(r"(\d{1,2})h? ?[-\u2013] ?\d{1,2}h?")
QUARTER = re.compile(r"h(\d{1,2})q([1-4])")
NUMBERED = re.compile(r"[^\W\d]{0,14}[ _.]?(\d{1,3}) ?([ab]|h|时|点)?")


def periods_of(header: list[str]) -> dict[int, str]:
    """By position, the time or the number of each column, if they span a day in even steps."""
    if len(header) < 23:
        return {}
    names = [plain(name) for name in header]
    return _periods_by_time(names) or _periods_by_number(names)


def _periods_by_time(names: list[str]) -> dict[int, str]:
    """From headers such as 00:00, 00:15 or 0-1h."""
    minutes = {}
    for position, name in enumerate(names):
        minute = _minute(name)
        if minute is not None:
            minutes[position] = minute
    steps = set(np.diff(list(minutes.values())) % 1440) - {0}
    if len(steps) != 1 or len(minutes) < 23:
        return {}
    span_min = len(set(minutes.values())) * steps.pop()
    if not 23 * 60 <= span_min <= 25 * 60:
        return {}
    return {position: f"{minute // 60:02}:{minute % 60:02}" for position, minute in minutes.items()}


def _periods_by_number(names: list[str]) -> dict[int, str]:
    """From headers such as 1, H1 or H1Q1. One number may stand twice, for the autumn's repeated hour."""
    numbered = {}
    quarters = {}
    for position, name in enumerate(names):
        if found := NUMBERED.fullmatch(name):
            numbered[position] = int(found[1])
        if found := QUARTER.fullmatch(name):
            quarters[position] = 4 * (int(found[1]) - 1) + int(found[2])
    numbers = quarters or numbered
    order = list(numbers.values())
    count = len(set(order))
    spans_a_day = any(23 * parts <= count <= 25 * parts for parts in PARTS_OF_AN_HOUR)
    if spans_a_day and order[0] in (0, 1) and set(np.diff(order)) <= {0, 1} and len(order) <= count + 1:
        return {position: str(number) for position, number in numbers.items()}
    return {}


def _minute(name: str) -> int | None:
    if found := HOUR_RANGE.fullmatch(name):
        return 60 * int(found[1])
    found = CLOCK.fullmatch(name)
    if not found:
        return None
    hour = int(found[1] or found[4])
    minute = int(found[2] or found[5])
    if found[3] == "am":
        hour = hour % 12
    elif found[3] == "pm":
        hour = hour % 12 + 12
    return 60 * hour + minute


def has_times(cells: Cells, periods: dict[int, str]) -> bool:
    """Whether the rows are times, so that the numbered columns must be sites or meters."""
    others = [column for i, column in enumerate(cells.columns) if i not in periods]
    stamps = [column[column != ""] for column in others if mostly(column, STAMP)]
    clocks = [column.str.extract(r"[ T](\d{1,2}:\d\d)")[0] for column in stamps]
    return any(clock.nunique() > 2 for clock in clocks) or any(calendar_part(c.name) == "hour" for c in others)


def lengthened(cells: Cells) -> Cells:
    """With the columns `hour` and `value` in place of those of the day."""
    table = cells.table
    periods = periods_of(list(table.columns))
    if has_times(cells, periods):
        return cells
    # Numbers after the day's last column sum it up.
    texts = [i for i in range(max(periods) + 1, table.shape[1]) if not is_numeric(table.iloc[:, i])]
    labels = table.iloc[:, [*range(min(periods)), *texts]]
    named = any(calendar_part(name) == "day" or words(name) & TIME_WORDS for name in labels)
    if not named and not any(mostly(labels.iloc[:, i], STAMP) for i in range(labels.shape[1])):
        if len(table) >= 8760:
            return cells
        labels = labels.assign(date=_date_in_title(cells))
    rows = np.repeat(np.arange(len(table)), len(periods))
    own = {
        "hour": np.tile(list(periods.values()), len(table)),
        "value": table.iloc[:, list(periods)].to_numpy().ravel(),
    }
    long = pd.concat([labels.iloc[rows].reset_index(drop=True), pd.DataFrame(own, dtype=str)], axis=1)
    heads = np.tile(table.columns[list(periods)].to_numpy(), len(table))
    return replace(cells, table=long, lines=cells.lines[rows], heads=heads)


def is_column_a_day(header: list[str], below: list[list[str]]) -> bool:
    """Whether dates run across, and the times of a day down."""
    has_dates = len(header) > 2 and all(map(_is_date_alone, header[1:]))
    return has_dates and bool(periods_of([cells[0] for cells in below]))


def _is_date_alone(cell: str) -> bool:
    found = STAMP.fullmatch(cell)
    return found is not None and not found["time"]


def _date_in_title(cells: Cells) -> str:
    dates = {cell for row in cells.above for cell in row if _is_date_alone(cell)}
    if len(dates) != 1:
        raise InputError("has a column for each time of day, but no date. Add a first column of dates.")
    return dates.pop()
