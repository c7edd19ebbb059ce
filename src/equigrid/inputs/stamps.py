"""From a table's time columns to the UTC instant at which each row's interval begins."""

import re
import warnings
from datetime import tzinfo
from typing import Literal

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from equigrid.errors import InputError
from equigrid.inputs.cells import plain

Label = Literal["beginning", "ending"]

DATE = r"(\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}|\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}).*"  # noqa: E501
TIME_OF_DAY = r"\d{1,2}:\d{2}(:\d{2})?( ?[AaPp][Mm])?"
OFFSET = r"(?:Z|UTC|:\d{2}(?:\.\d+)? ?[-+]\d{2}(?::?\d{2})?)$"
CALENDAR_WORDS = {"year", "month", "day", "hour", "date", "time", "timestamp", "datetime", "mo", "dy", "hr"}


def time_columns(table: pd.DataFrame) -> list[int]:
    """Positions of the columns that tell the time or number the rows."""
    return [
        position
        for position in range(table.shape[1])
        if _mostly(cells := table.iloc[:, position], f"{DATE}|{TIME_OF_DAY}")
        or (table.shape[1] > 1 and position == 0 and _row_numbers(cells))
    ]


def interval_starts(
    table: pd.DataFrame,
    zone: tzinfo | str | None,
    year: int | None,
    label: Label | None,
    day_first: bool | None,
) -> pd.DatetimeIndex:
    columns = [table.iloc[:, position] for position in range(table.shape[1])]
    dates = [cells for cells in columns if _mostly(cells, DATE)]
    if not dates:
        return _count_hours(table, zone, year)
    text = dates[0]
    counted = False
    if not text.str.contains(":").any():
        times = [cells for cells in columns if _mostly(cells, TIME_OF_DAY)]
        if counted := not times:
            times, label = [_hours_in_order(text, columns)], "beginning"
        text = (text + " " + times[0]).rename(text.name)
    # An interval written as "from - to" is read by its start.
    text = text.str.replace(r"\s+-\s+.*", "", regex=True)
    at_24 = text.str.contains(r"[ T]24:00")
    stamps = _parse(text.str.replace(r"([ T])24:00", r"\g<1>00:00", regex=True), day_first)
    stamps += pd.to_timedelta(at_24.to_numpy().astype(int), unit="D")
    if counted and not stamps.is_monotonic_increasing:
        raise _no_hours(text)
    if (label or _label(stamps, bool(at_24.any()))) == "ending":
        return _in_utc(stamps, zone, text) - _step(stamps)
    return _in_utc(stamps, zone, text)


def _mostly(cells: pd.Series, pattern: str) -> bool:
    return bool(cells.iloc[:50].str.fullmatch(pattern).mean() > 0.5)


def _hours_in_order(dates: pd.Series, columns: list[pd.Series]) -> pd.Series:
    """Each date's 24 rows are its hours from midnight, unless a column of hours says otherwise."""
    hour = dates.groupby(dates).cumcount()
    # A column with the same 24 entries on every date numbers the hours, or else names 24 stacked series.
    cycles = [cells for cells in columns if cells.nunique() == 24 == cells.iloc[:24].nunique() and len(cells) > 24]
    labels = [n for cells in cycles if not (n := pd.to_numeric(cells, errors="coerce")).max() - n.min() > 23]
    in_order = all((n - hour).nunique() == 1 for n in labels if not (n % 1 > 0).any())
    if not (in_order and (hour.to_numpy() == np.arange(len(hour)) % 24).all() and hour.iloc[-1] == 23):
        raise _no_hours(dates)
    return hour.map("{:02}:00".format)


def _no_hours(dates: pd.Series) -> InputError:
    return InputError(
        f"column '{dates.name}' has dates but no time of day, and not 24 rows in order for each. "
        "Write both: 2019-01-31 13:00."
    )


def _row_numbers(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells.iloc[:30], errors="coerce").to_numpy()
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _count_hours(table: pd.DataFrame, zone: tzinfo | str | None, year: int | None) -> pd.DatetimeIndex:
    """Rows without stamps are the hours of one year, from midnight on 1 January."""
    first = table.iloc[:, 0]
    if table.shape[1] > 1 and _row_numbers(first):
        skips = np.flatnonzero(np.diff(pd.to_numeric(first, errors="coerce")) != 1)
        if len(skips):
            raise InputError(f"line {table.index[skips[0] + 1]} breaks the numbering of the rows. Correct it.")
    elif unread := [name for name in table.columns if CALENDAR_WORDS & set(re.split(r"\W+", plain(name)))]:
        raise InputError(f"the times in column '{unread[0]}' cannot be read. Write them as 2019-01-31 13:00.")
    if len(table) not in (8760, 8784):
        raise InputError(
            f"has no time stamps, and its {len(table)} rows are not the 8760 or 8784 hours of a year. "
            "Add a column of stamps such as 2019-01-31 13:00."
        )
    leap = len(table) == 8784
    if year is not None and pd.Timestamp(year, 1, 1).is_leap_year != leap:
        raise InputError(f"has {len(table)} rows, which does not fit the year {year}. Change `year`.")
    start = pd.Timestamp(year or (2020 if leap else 2019), 1, 1, tz=_required(zone))
    return pd.date_range(start.tz_convert("UTC"), periods=len(table), freq="h")


def _parse(text: pd.Series, day_first: bool | None) -> pd.DatetimeIndex:
    utc = bool(text.str.contains(OFFSET).all())
    if text.str.match(r"\d{4}-\d{2}-\d{2}").mean() > 0.5 and not text.str.contains("[AaPp][Mm]").any():
        if not utc and text.str.contains(OFFSET).any():
            raise InputError(f"only some stamps in column '{text.name}' state their zone. Make them alike.")
        readings = [pd.to_datetime(text, format="ISO8601", errors="coerce", utc=utc)]
    else:
        readings = [pd.to_datetime(text, format=f, errors="coerce", utc=utc) for f in _formats(text, day_first)]
    complete = [reading for reading in readings if reading.notna().all()]
    if not complete:
        line = max(readings, key=lambda r: r.notna().sum()).isna().idxmax() if readings else text.index[0]
        raise InputError(
            f"line {line}, column '{text.name}': '{text[line]}' is not a time. Write it as 2019-01-31 13:00."
        )
    if any(not reading.equals(complete[0]) for reading in complete):
        raise InputError(
            f"in column '{text.name}', '{text.iloc[-1]}' could have the day or the month first. "
            "Set `day_first` to true or false."
        )
    return pd.DatetimeIndex(complete[0])


def _formats(text: pd.Series, day_first: bool | None) -> list[str]:
    if short := re.fullmatch(r"\d{1,2}([-/.])\d{1,2}\1\d{2} \d{1,2}:\d{2}(:\d{2})?", text.iloc[0]):
        time = "%H:%M:%S" if short[2] else "%H:%M"
        orders = {True: "%d{0}%m{0}%y ", False: "%m{0}%d{0}%y "}
        return [order.format(short[1]) + time for first, order in orders.items() if day_first in (None, first)]
    choices = [False] if re.match(r"\d{4}", text.iloc[0]) else [True, False] if day_first is None else [day_first]
    samples = text.iloc[[0, len(text) // 2, -1]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        guesses = {guess_datetime_format(sample, dayfirst=first) for sample in samples for first in choices}
    return sorted(guess for guess in guesses if guess)


def _step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    steps = pd.Series(stamps.unique().sort_values()).diff().dropna()
    return steps.mode().iloc[0] if len(steps) else pd.Timedelta(hours=1)


def _label(stamps: pd.DatetimeIndex, has_hour_24: bool) -> Label:
    first, last = stamps.min(), stamps.max()
    if has_hour_24:
        return "ending"
    if stamps.tz is None and last == last.normalize() and first - first.normalize() == _step(stamps):
        raise InputError(
            f"runs from {first:%H:%M} to midnight, so its stamps may mark the end of each interval. "
            "Set `stamps` to 'ending' or 'beginning'."
        )
    return "beginning"


def _in_utc(stamps: pd.DatetimeIndex, zone: tzinfo | str | None, text: pd.Series) -> pd.DatetimeIndex:
    if stamps.tz is not None:
        return stamps.tz_convert("UTC")
    if zone is None and re.search(r"\butc\b", plain(str(text.name))):
        zone = "UTC"
    # Of the two hours that share a stamp in autumn, the first is in summer time.
    summer = ~stamps.duplicated(keep="first" if stamps[0] <= stamps[-1] else "last")
    local = stamps.tz_localize(_required(zone), ambiguous=summer, nonexistent="NaT")
    if local.hasnans:
        line = text.index[local.isna()][0]
        raise InputError(
            f"line {line}: '{text[line]}' does not exist in {zone}, where the clocks go forward then. "
            "If the file ignores summer time, set `timezone` to a fixed zone such as Etc/GMT-1 (which is UTC+1)."
        )
    return local.tz_convert("UTC")


def _required(zone: tzinfo | str | None) -> tzinfo | str:
    if zone is None:
        raise InputError("does not say in which zone its times are. Set `timezone`, such as 'Europe/Madrid'.")
    return zone
