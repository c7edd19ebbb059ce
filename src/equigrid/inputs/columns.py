"""One column of an open file as hourly values, by way of its numbers, times, unit and gaps."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, stem
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.files.numbers import guess_at_mark, parse_numbers
from equigrid.inputs.files.selection import choose, column_named, require_one_series
from equigrid.inputs.readings import Reading, record
from equigrid.inputs.time.clock import HOUR
from equigrid.inputs.time.gaps import durations, hourly_means, without_off_season, without_spare_rows
from equigrid.inputs.time.one_year import rows_near_year, within_year
from equigrid.inputs.time.stamps import Timeline
from equigrid.inputs.units.conversion import Unit, converted, known_unit
from equigrid.inputs.units.quantities import WEATHER, Quantity, require_possible_weather
from equigrid.inputs.units.stated import stated_unit
from equigrid.inputs.weather import publishers
from equigrid.inputs.weather.formats import WeatherFile


@dataclass(frozen=True)
class Column:
    """On the UTC starts of its rows, in order."""

    values: pd.Series
    place: Callable[[pd.Timestamp], str]
    """Of the row at a time, or of the first one after it."""
    unit: Unit | None
    sampled_at_h: float = 0.5
    """When in its hour each value holds. Negative for the mean of the hour before."""
    zone: tzinfo | None = None
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    dated: bool = True
    """Whether its year is a real one."""


def column_of(source: Cells | WeatherFile, name: str | None, layout: Layout) -> Column:
    column = _of_weather(source, name) if isinstance(source, WeatherFile) else _of_cells(source, name, layout)
    needed = within_year(pd.DatetimeIndex(column.values.index), layout, layout.usual_zone or column.zone)
    return replace(column, values=column.values[needed])


def _of_weather(file: WeatherFile, name: str | None) -> Column:
    if name is None:
        raise InputError(f"has several columns. Set `column` to one of these: {', '.join(file.table.columns)}.")
    values = pd.to_numeric(column_named(file.table, name), errors="coerce").astype(float).tz_convert("UTC")
    if values.index.has_duplicates or not values.index.is_monotonic_increasing:
        raise InputError("has rows that repeat a time, or are out of order. Use the file as published.")
    usual = WEATHER.get("ghi" if values.name in ("dni", "dhi", "bhi", "poa_global") else str(values.name))

    def place(when: pd.Timestamp) -> str:
        return f"data row {values.index.searchsorted(when) + 1}, column '{values.name}'"

    unit = file.units.get(str(values.name)) or (usual and usual.unit)
    return Column(values, place, known_unit(unit) if unit else None, file.sampled_at_h)


def _of_cells(cells: Cells, name: str | None, layout: Layout) -> Column:
    chosen = choose(cells, name, layout.where or {})
    if (rows := rows_near_year(chosen.cells, chosen.times, layout.only_year)) is not None:
        chosen = chosen.only(rows)
    cells, text = chosen.cells, chosen.column
    require_one_series(
        chosen,
        cells.table.iloc[:, sorted(i for i in chosen.times.positions - {chosen.times.numbering} if i is not None)],
    )
    values, codes = parse_numbers(cells, text, chosen.others, layout)
    timeline = Timeline(cells, chosen.times, values.isna() | (text == ""), layout)
    starts = timeline.starts().dropna().sort_values(kind="stable")
    # A day of 24 hours leaves empty the second of two columns for the autumn's repeated hour.
    starts = starts[~(starts.duplicated(keep=False) & (text[starts.index] == "") & (cells.heads is not None))]
    if (again := starts.duplicated()).any():
        raise InputError(
            f"{cells.noun} {cells.lines[again.idxmax()]} repeats an earlier time. Remove it, choose one series with "
            "`where`, or set `timezone` if it comes from the end of summer time."
        )
    if starts.empty:
        raise InputError(f"column '{text.name}' holds no value. Choose another.")
    index = pd.DatetimeIndex(starts).as_unit("us")
    blank = pd.Series(text[starts.index].to_numpy() == "", index)
    values, notes = without_off_season(
        pd.Series(values[starts.index].to_numpy(), index, name=chosen.name), blank & (not layout.blank_is_zero)
    )

    def place(when: pd.Timestamp) -> str:
        return cells.place(starts.index[min(index.searchsorted(when), len(index) - 1)], text.name)

    unit, at_h = stated_unit(chosen), publishers.sunlight_at_h(cells, chosen.name)
    guesses = [*cells.guesses, *timeline.guesses, *guess_at_mark(text, layout)]
    if not unit and (usual := publishers.usual_unit(chosen.name, values)):
        unit, guesses = known_unit(usual), [*guesses, f"it is taken to be in {usual}, as in ERA5"]
    if stem(chosen.name) in publishers.ERA5_SUMS and (own := publishers.without_running_sums(values)) is not None:
        values, notes = own, [*notes, "it is summed from midnight on, so each hour's part is taken"]
    if unit and unit.kind == "irradiance" and "J" in unit.name and layout.stamps is None and at_h is None:
        raise InputError(
            f"column '{text.name}' is a sum in {unit.name}, which weather services stamp at the end of its "
            "interval. Set `stamps` to 'ending' or 'beginning'."
        )
    if at_h is not None:
        guesses = [each for each in guesses if "`stamps`" not in each]
    at_h = 0.5 if layout.stamps or at_h is None else at_h
    return Column(values, place, unit, at_h, timeline.zone, [*timeline.notes, *codes, *notes], guesses, timeline.dated)


def hourly(file: str, column: Column, wanted: Quantity, layout: Layout) -> tuple[pd.Series, Reading]:
    values, notes = without_spare_rows(column.values), list(column.notes)
    lasts = durations(pd.DatetimeIndex(values.index), column.place)
    in_file, unit = wanted.units(column.unit, str(values.name))
    if unit:
        values = converted(values, in_file or unit, unit, lasts / HOUR)
    # A spreadsheet's subtraction can leave -1e-16 for zero.
    values = values.mask(values.abs() < 1e-14 * values.abs().quantile(0.99), 0.0)
    if wanted.negative_is_zero and (below := (values < 0).sum()):
        values, notes = values.clip(lower=0), [*notes, f"{below} values below zero are taken as zero"]
    elif re.search(r"(?i)\b(load|demand)\b|负荷", str(values.name)) and (below := (values < 0).sum()):
        notes.append(f"{below} values are below zero")
    wanted.require_possible(values, column.place)
    require_possible_weather(values, unit, column.place)
    means, filled_h, done = hourly_means(values, lasts, layout.fill_gaps_h, column.place, column.zone)
    reading = Reading(
        file,
        str(values.name),
        **period_of(pd.DatetimeIndex(means.index)),
        step_min=lasts.min() / pd.Timedelta(minutes=1),
        unit_in_file=in_file.name if in_file else "",
        unit=unit.name if unit else "",
        mean=means.mean(),
        filled_h=filled_h,
        notes=(*notes, *done),
        guesses=(
            *column.guesses,
            *[f"it is taken to be in {unit and unit.name} (`unit`)"] * bool(unit and not in_file),
        ),
    )
    return means, record(reading)


def period_of(hours: pd.DatetimeIndex) -> dict[str, Any]:
    return {"first": f"{hours.min():%Y-%m-%d %H:%M} UTC", "last": f"{hours.max():%Y-%m-%d %H:%M} UTC"}
