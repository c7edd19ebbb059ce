"""Rows without stamps, which are one year from midnight on 1 January."""

from datetime import tzinfo

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, sample, stem, words
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.time.clock import HOUR, nominal_year
from equigrid.inputs.time.columns import PARTS, TIME_WORDS
from equigrid.inputs.time.periods import PARTS_OF_AN_HOUR


def require_no_unread_times(cells: Cells, numbered: bool) -> None:
    """Stamps in a spelling that is not known must not be passed over, or the year could start in any month."""
    columns = cells.columns
    if numbered:
        first = columns.pop(0)
        steps = pd.to_numeric(first, errors="coerce").diff().fillna({first.index[0]: 1})
        cells.require(steps == 1, first, "breaks the numbering of the rows. Correct it")
    for column in columns:
        some = sample(column)
        looks_like_times = not is_numeric(column) and some.nunique() > 50 and some.str.contains(r"\d").all()
        named_like_times = words(column.name) & TIME_WORDS or stem(str(column.name)) in PARTS
        if looks_like_times or (named_like_times and not numbered):
            raise InputError(f"the times in column '{column.name}' cannot be read. Write them as 2019-01-31 13:00.")


def year_of_rows(count: int, year: int | None) -> tuple[int, pd.Timedelta]:
    """The year that so many rows fill, and how long each row lasts."""
    parts = next((p for p in PARTS_OF_AN_HOUR if count in (8760 * p, 8784 * p)), 0)
    if not parts:
        raise InputError(
            f"has no time stamps, and its {count} rows are not the 8760 or 8784 hours of a year. "
            "Add a column of stamps such as 2019-01-31 13:00."
        )
    leap = count == 8784 * parts
    if year is not None and leap and not pd.Timestamp(year, 1, 1).is_leap_year:
        raise InputError(f"has {count} rows, which does not fit the year {year}. Change `year`.")
    return year or nominal_year(leap), HOUR / parts


def counted_starts(rows: pd.Index, year: int, step: pd.Timedelta, zone: tzinfo) -> pd.Series:
    new_year = pd.Timestamp(year, 1, 1, tz=zone).tz_convert("UTC")
    return pd.Series(pd.date_range(new_year, periods=len(rows), freq=step), rows)
