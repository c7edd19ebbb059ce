"""The rows of one year in a file that holds several. What is wrong in the others then does not matter."""

import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.time.clock import HOUR, start_of_year
from equigrid.inputs.time.columns import TimeColumns
from equigrid.inputs.time.dates import DATE

# Two days on either side hold the year's ends in any zone.
MARGIN_DAYS = 2


def rows_near_year(cells: Cells, times: TimeColumns, year: int | None) -> pd.Series | None:
    """By the text of the dates, which is quick. None if all rows are needed."""
    column = cells.columns[times.parts["year"]] if "year" in times.parts else next(iter(times.stamps.values()), None)
    if year is None or column is None or len(column) < 8900:
        return None
    years = pd.to_numeric(column.str.extract(r"((?:19|20|21)\d\d)")[0], errors="coerce").ffill()
    inside = years == year
    # The year must be whole: not a month of a typical year, nor half of one from July to June.
    days = (
        cells.table.iloc[:, [times.parts[p] for p in ("month", "day", "day_of_year") if p in times.parts]]
        if "year" in times.parts
        else column.str.extract(f"({DATE})", flags=re.IGNORECASE)
    )
    if inside.all() or len(days[inside].drop_duplicates()) < 360 or not days.shape[1]:
        return None
    count = inside.sum()
    totals = inside.rolling(2 * MARGIN_DAYS * 24 * round(count / 8760) + 1, center=True, min_periods=1).sum()
    return inside | ((totals > 0) & ((years - year).abs() == 1))


def within_year(starts: pd.DatetimeIndex, layout: Layout, zone: tzinfo | None) -> np.ndarray:
    """Which rows a study needs: all, unless they hold its year and more."""
    everything = np.ones(len(starts), bool)
    if layout.only_year is None or not len(starts):
        return everything
    local = starts.tz_convert(zone or UTC).tz_localize(None)
    if (start := start_of_year(local.min(), local.max().floor("h"), layout.only_year)) is None:
        return everything
    margin, days = max(layout.fill_gaps_h, 1) * HOUR, 365 + pd.Timestamp(layout.only_year, 1, 1).is_leap_year
    inside = np.asarray((local >= start - margin) & (local < start + 24 * days * HOUR + margin))
    return inside if inside.sum() > 8000 else everything
