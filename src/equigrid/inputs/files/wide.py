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
    clocks = {i: minute for i, name in enumerate(names) if (minute := _minute(name)) is not None}
    steps = set(np.diff(list(clocks.values())) % 1440) - {0}
    if len(steps) == 1 and len(clocks) >= 23 and 1380 <= len(set(clocks.values())) * steps.pop() <= 1500:
        return {i: f"{minute // 60:02}:{minute % 60:02}" for i, minute in clocks.items()}
    numbers = {i: int(found[1]) for i, name in enumerate(names) if (found := NUMBERED.fullmatch(name))}
    quarters = {i: found for i, name in enumerate(names) if (found := QUARTER.fullmatch(name))}
    numbers = {i: 4 * int(found[1]) + int(found[2]) - 4 for i, found in quarters.items()} or numbers
    count, order = len(set(numbers.values())), list(numbers.values())
    a_day = any(23 * parts <= count <= 25 * parts for parts in PARTS_OF_AN_HOUR)
    if a_day and order[0] in (0, 1) and set(np.diff(order)) <= {0, 1} and len(order) <= count + 1:
        return {i: str(number) for i, number in numbers.items()}
    return {}


def _minute(name: str) -> int | None:
    if found := HOUR_RANGE.fullmatch(name):
        return 60 * int(found[1])
    if not (found := CLOCK.fullmatch(name)):
        return None
    hour, minute = int(found[1] or found[4]), int(found[2] or found[5])
    return 60 * (hour % 12 + 12 * (found[3] == "pm") if found[3] else hour) + minute


def has_times(cells: Cells, periods: dict[int, str]) -> bool:
    """Whether the rows are times, so that the numbered columns must be sites or meters."""
    others = [column for i, column in enumerate(cells.columns) if i not in periods]
    clocks = [column[column != ""].str.extract(r"[ T](\d{1,2}:\d\d)")[0] for column in others if mostly(column, STAMP)]
    return any(clock.nunique() > 2 for clock in clocks) or any(calendar_part(c.name) == "hour" for c in others)


def lengthened(cells: Cells) -> Cells:
    """With the columns `hour` and `value` in place of those of the day."""
    table, periods = cells.table, periods_of(list(cells.table.columns))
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
    dates = len(header) > 2 and all((found := STAMP.fullmatch(cell)) and not found["time"] for cell in header[1:])
    return dates and bool(periods_of([cells[0] for cells in below]))


def _date_in_title(cells: Cells) -> str:
    dates = {cell for row in cells.above for cell in row if (found := STAMP.fullmatch(cell)) and not found["time"]}
    if len(dates) != 1:
        raise InputError("has a column for each time of day, but no date. Add a first column of dates.")
    return dates.pop()
