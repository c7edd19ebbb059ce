"""A file of a reserve's prices, with a row for each block or for shorter steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.series.input_file import InputFile, StudyColumn
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.series.reserve_prices import factor_to_mw_h, require_price_per_mw_h
from equigrid.inputs.settings import ReservePrices
from equigrid.inputs.time.clock import HOUR, Clock
from equigrid.inputs.units.quantities import Quantity

NOT_NEGATIVE = Quantity(low=0, allowed="0 or more")


def row_hours(source: ReservePrices, clock: Clock, files: ParsedFiles) -> float:
    """How long most of its rows last."""
    starts = InputFile(source, clock.year, files).column(source.column, clock).values.dropna().index
    steps = pd.Series(starts[1:] - starts[:-1])
    return steps.mode().iloc[0] / HOUR if len(steps) else 1.0


def with_length_of_rows(source: ReservePrices, block_h: float, clock: Clock, files: ParsedFiles) -> ReservePrices:
    """A price holds throughout its block, so rows of that length need no `step_h`."""
    row_h = row_hours(source, clock, files)
    if row_h <= 1 or source.step_h:
        return source
    if row_h % block_h:
        raise InputError(
            f"has a price every {row_h:g} h, but its reserve's block_h is {block_h:g}. Set block_h to the length of "
            "the market's blocks."
        )
    return source.model_copy(update={"step_h": int(row_h)})


def reserve_prices(
    source: ReservePrices, block_h: float, currency: str, clock: Clock, files: ParsedFiles, weekdays: np.ndarray | None
) -> StudyColumn:
    """For each MW and hour, on the model's calendar. `weekdays` are as `InputFile.on_calendar` takes them."""
    source = with_length_of_rows(source, block_h, clock, files)
    file = InputFile(source, clock.year, files)
    column = file.column(source.column, clock)
    titles = file.content.titles if isinstance(file.content, Cells) else []
    in_the_file = " ".join([column.unit.name if column.unit else "", str(column.values.name), *titles])
    row_h = row_hours(source, clock, files)
    factor = factor_to_mw_h(source.unit, in_the_file, row_h, block_h, currency)

    prices = replace(column, values=factor * column.values, unit=None, usual_unit=None)
    read = file.laid_on_calendar(file.in_hours(prices, NOT_NEGATIVE, clock), clock, weekdays)
    read.remarks.correct(unit=f"{currency}/(MW h)", unit_in_file=source.unit or "")
    if factor != 1:
        read.remarks.note(f"its prices are multiplied by {factor:g}, to give those of a MW for one hour")
    try:
        require_price_per_mw_h("its mean price is", read.values.mean(), currency)
    except ValueError as error:
        raise InputError(f"{error}, or set `unit`, such as {currency}/kW/h or {currency}/MW/day.") from None
    return read
