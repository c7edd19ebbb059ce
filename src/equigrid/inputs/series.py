"""Reading hourly series from a user's file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from equigrid.errors import InputError, located
from equigrid.inputs.cells import column_named, read_cells, rows_where
from equigrid.inputs.clock import HOUR
from equigrid.inputs.numbers import Decimal, parse_numbers
from equigrid.inputs.stamps import Label, interval_starts, time_columns
from equigrid.inputs.text import as_text
from equigrid.inputs.weather_files import read_weather_file


@dataclass(frozen=True)
class Layout:
    """What a plain CSV may leave unsaid."""

    timezone: tzinfo | str | None = None
    year: int | None = None
    stamps: Label | None = None
    day_first: bool | None = None
    decimal: Decimal | None = None
    where: Mapping[str, str] | None = None
    fill_gaps_h: int = 0
    blank_is_zero: bool = False


def read_series(
    path: str | os.PathLike[str],
    column: str | None = None,
    timezone: str | None = None,
    *,
    year: int | None = None,
    stamps: Label | None = None,
    day_first: bool | None = None,
    decimal: Decimal | None = None,
    where: Mapping[str, str] | None = None,
    fill_gaps_h: int = 0,
    blank_is_zero: bool = False,
) -> pd.Series:
    """One column of a CSV, Excel, Parquet, EPW, TMY3 or PVGIS file, as hourly means on UTC, hour-beginning stamps.

    `column` may be left out if the file has only one of numbers. Weather files use pvlib's names, such as
    `ghi`, `temp_air` and `wind_speed`. `timezone` is that of stamps which state none. `year` dates rows
    that are only numbered. `stamps`, `day_first` and `decimal` settle what a file leaves ambiguous; the
    error says when one is needed. `where` keeps only the rows with these cells, for a file that stacks several
    series. Missing rows are refused, unless they last at most `fill_gaps_h` and are then interpolated.
    Empty cells are refused, unless `blank_is_zero`.
    """
    with located(str(path)):
        _check_options(timezone, stamps, decimal)
        table, _ = read_columns(
            Path(path), [column], Layout(timezone, year, stamps, day_first, decimal, where, fill_gaps_h, blank_is_zero)
        )
    return table.iloc[:, 0]


def read_columns(path: Path, names: Sequence[str | None], layout: Layout) -> tuple[pd.DataFrame, float]:
    """The hourly table, and when in the hour its irradiance holds."""
    text = as_text(path)
    if weather := read_weather_file(text):
        columns = [pd.to_numeric(_chosen(weather.table, name, []), errors="coerce") for name in names]
        table = pd.concat(columns, axis=1).astype(float).tz_convert("UTC")
        return _hourly(table, layout.fill_gaps_h), weather.sampled_at_h
    cells = rows_where(read_cells(text), layout.where or {})
    columns = [_chosen(cells, name, time_columns(cells)) for name in names]
    if layout.blank_is_zero:
        columns = [column.replace("", "0") for column in columns]
    starts = interval_starts(cells, layout.timezone, layout.year, layout.stamps, layout.day_first)
    table = pd.concat([parse_numbers(c, cells.attrs["separator"], layout.decimal) for c in columns], axis=1)
    if starts.has_duplicates:
        raise InputError(
            f"line {cells.index[starts.duplicated()][0]} repeats an earlier time. Choose one series with `where`, "
            "or set `timezone` if it comes from the end of summer time."
        )
    return _hourly(table.set_axis(starts), layout.fill_gaps_h), 0.5


def _check_options(timezone: str | None, stamps: str | None, decimal: str | None) -> None:
    if stamps not in (None, "beginning", "ending") or decimal not in (None, ".", ","):
        raise InputError("`stamps` must be 'beginning' or 'ending', and `decimal` must be '.' or ','.")
    try:
        ZoneInfo(timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"there is no time zone '{timezone}'. Use a name like UTC or Europe/Madrid.") from None


def _chosen(table: pd.DataFrame, name: str | None, times: list[int]) -> pd.Series:
    if name is not None:
        return column_named(table, name)
    others = [i for i in range(table.shape[1]) if i not in times and (table.iloc[:, i] != "").any()]
    if len(others) != 1:
        raise InputError(f"has several columns. Set `column` to one of these: {', '.join(table.columns[others])}.")
    return table.iloc[:, others[0]]


def _hourly(table: pd.DataFrame, fill_gaps_h: int) -> pd.DataFrame:
    """Means over each hour. A gap is refused, because a solver would read it as zero or as no limit."""
    table = table.sort_index()
    steps = pd.Series(table.index[1:] - table.index[:-1])
    step = steps.mode().iloc[0] if len(steps) else HOUR
    if not step or HOUR % step:
        raise InputError(f"has a row every {step}. Supply hourly values, or finer ones that divide the hour.")
    if len(jumps := np.flatnonzero((steps % step != pd.Timedelta(0)) | (steps > step + fill_gaps_h * HOUR))):
        before, after = table.index[jumps[0] : jumps[0] + 2]
        raise InputError(
            f"jumps from {before:%Y-%m-%d %H:%M} to {after:%Y-%m-%d %H:%M} UTC. Fill the gap, allow it "
            "with `fill_gaps_h`, or set `timezone` if it is the start of summer time."
        )
    if len(gaps := np.argwhere(~np.isfinite(table.to_numpy()))):
        when, name = table.index[gaps[0, 0]], table.columns[gaps[0, 1]]
        raise InputError(f"column '{name}' has no value for {when:%Y-%m-%d %H:%M} UTC. Fill it in.")
    return table.asfreq(step).interpolate().resample("h").mean().rename_axis("time")
