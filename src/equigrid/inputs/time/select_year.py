"""The rows of one year in a file that holds several. What is wrong in the others then does not matter."""

import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.time.clock import HOUR, hours_in_year, start_of_year
from equigrid.inputs.time.columns import TimeColumns
from equigrid.inputs.time.dates import DATE

# Two days on either side hold the year's ends in any zone.
MARGIN_DAYS = 2


def rows_near_year(cells: Cells, times: TimeColumns, year: int | None) -> pd.Series | None:
    """By the text of the dates, which is quick. None if all rows are needed."""
    if year is None or len(cells.table) < 8900:
        return None
    years = _year_of_each_row(cells, times)
    inside = years == year
    if inside.all() or not _is_whole(cells, times, inside):
        return None
    rows_per_hour = round(inside.sum() / 8760)
    margin_rows = MARGIN_DAYS * 24 * rows_per_hour
    in_margin = inside.rolling(2 * margin_rows + 1, center=True, min_periods=1).sum() > 0
    in_next_or_last_year = (years - year).abs() == 1
    return inside | (in_margin & in_next_or_last_year)


def years_by_dates(cells: Cells, times: TimeColumns) -> list[int]:
    """The years of which nearly every date is written somewhere. No value is read, so none can be wrong."""
    years = _year_of_each_row(cells, times)
    return [int(year) for year in sorted(years.dropna().unique()) if _is_whole(cells, times, years == year)]


def _year_of_each_row(cells: Cells, times: TimeColumns) -> pd.Series:
    if "year" in times.parts:
        column = cells.columns[times.parts["year"]]
    elif times.stamps:
        column = next(iter(times.stamps.values()))
    else:
        return pd.Series(np.nan, cells.table.index)
    return pd.to_numeric(column.str.extract(r"((?:19|20|21)\d\d)")[0], errors="coerce").ffill()


def _is_whole(cells: Cells, times: TimeColumns, rows: pd.Series) -> bool:
    """Whether these rows have nearly every date of a year. A month of a typical year has not, nor has half a year."""
    if not rows.any():
        return False
    if "year" in times.parts:
        positions = [times.parts[part] for part in ("month", "day", "day_of_year") if part in times.parts]
        days = cells.table[rows].iloc[:, positions]
    else:
        days = next(iter(times.stamps.values()))[rows].str.extract(f"({DATE})", flags=re.IGNORECASE)
    return days.shape[1] > 0 and len(days.drop_duplicates()) >= 360


def within_year(starts: pd.DatetimeIndex, layout: Layout, zone: tzinfo | None) -> np.ndarray:
    """Which rows a study needs: all, unless they hold its year and more."""
    everything = np.ones(len(starts), bool)
    if layout.only_year is None or not len(starts):
        return everything
    local = starts.tz_convert(zone or UTC).tz_localize(None)
    start = start_of_year(local.min(), local.max().floor("h"), layout.only_year)
    if start is None:
        return everything
    end = start + hours_in_year(layout.only_year) * HOUR
    margin = max(layout.fill_gaps_h, 1) * HOUR
    inside = np.asarray((local >= start - margin) & (local < end + margin))
    return inside if inside.sum() > 8000 else everything
