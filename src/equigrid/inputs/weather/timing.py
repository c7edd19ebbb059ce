"""When a row's sunlight holds, as its publisher has it."""

import re
from typing import NamedTuple

import pandas as pd

from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.publishers import number_in
from equigrid.inputs.time.clock import HOUR
from equigrid.inputs.time.interval_ends import lengths_up_to
from equigrid.inputs.weather.headers import headers_of


class Timing(NamedTuple):
    starts: pd.Series
    """Of the rows."""
    sampled_at_h: float
    """When in its hour an hour's mean of these rows holds. -0.5 is the middle of the hour before."""


def sunlight_timing(cells: Cells, header: str, starts: pd.Series, past_h: float) -> Timing | None:
    """None if the publisher does not say. The rows' stamps are `past_h` after their `starts`."""
    publisher = cells.publisher
    if not header:
        return None
    if re.fullmatch(publisher.instants, stem(header)):
        step_h = lengths_up_to(starts).median() / HOUR
        return Timing(starts, past_h + (1 - step_h) / 2)
    if re.fullmatch(publisher.means_before, stem(header)):
        lengths = lengths_up_to(starts)
        if lengths.min() < HOUR:
            return Timing(starts - lengths, 0.5)
        return Timing(starts, past_h - 0.5)
    if not any(headers_of(role, [header]) for role in ("ghi", "dni", "dhi")):
        return None
    minutes = [column for column in cells.columns if plain(str(column.name)) == "minute"]
    if minutes and publisher.minute_column:
        mean_minute = float(pd.to_numeric(minutes[0], errors="coerce").mean())
        return Timing(starts, mean_minute / 60)
    offset = number_in("\n".join(cells.titles), publisher.sunlight_offset)
    return None if offset is None else Timing(starts, offset)


def without_running_sums(cells: Cells, values: pd.Series) -> pd.Series | None:
    """Each hour's own sunlight, if it is summed from midnight UTC on, as in ERA5-Land. Otherwise None."""
    publisher = cells.publisher
    if not (publisher.running_sums and re.fullmatch(publisher.means_before, stem(str(values.name)))):
        return None
    steps = values.diff()
    first_of_day = pd.DatetimeIndex(values.index).hour == 1
    falls = steps < -1e-4 * values.max()
    if len(values) < 24 or falls[~first_of_day].mean() > 0.001 or not falls[first_of_day].any():
        return None
    return steps.mask(first_of_day, values).clip(lower=0)
