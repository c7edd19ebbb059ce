"""One market's price less another's. It means something only if both are of the same hours and at the same scale."""

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.series.hourly import period_of
from equigrid.inputs.series.input_file import InputFile, StudyColumn
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.settings import ColumnSource
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import Quantity

MAX_LACKING_H = 72
# Prices are published to the cent, so a spread may pass its limit by one.
ROUNDING = 0.011
# Traders close a lasting difference between two markets for the same hour. Spain's is 1 % of the price.
MAX_MEAN_SPREAD = 0.1


def spread_of(
    source: ColumnSource,
    wanted: Quantity,
    base: StudyColumn,
    factor: float,
    clock: Clock,
    limits: tuple[float, float],
    files: ParsedFiles,
) -> pd.Series:
    """It is zero on days that the file lacks. `factor` is that by which the config scales the `base` price."""
    years = base.origins.tz_convert(clock.zone).year.value_counts()
    year = int(years.index[0]) if years.iloc[0] > 8700 else None
    wanted = wanted.of(source.column, source.unit)
    read = InputFile(source, year, files).on_own_dates(wanted, clock)
    origins = _hours_for(read, base.origins, clock, source.year)
    same_hours = origins.equals(base.origins)
    remarks = read.remarks
    price = read.values.reindex(origins).set_axis(clock.hours)
    remarks.correct(**period_of(origins), mean=price.mean())
    if not same_hours:
        remarks.caution(
            f"its prices are of {_years(origins)}, but the day-ahead prices are of {_years(base.origins)}, so their "
            "difference is no spread that a trader saw; give files of the same year"
        )
    if lacking := price.isna().sum():
        remarks.note(f"{lacking} hours of {_years(origins)} that it lacks take the day-ahead price")
    spread = (price - base.values).fillna(0.0)
    lowest, highest = limits
    wrong = ~spread.between(lowest - ROUNDING, highest + ROUNDING)
    if wrong.any():
        when = wrong.idxmax()
        bound = "at most" if highest == 0 else "at least"
        if same_hours:
            remedy = "Correct the value or its unit."
        else:
            remedy = f"Give prices of the same year, {_years(base.origins)}."
        raise InputError(
            f"its difference from the day-ahead price is {spread[when]:g} on {when:%d %B at %H:%M}, but must be "
            f"{bound} 0. {remedy}"
        )
    if lowest < 0 < highest and abs(spread.mean()) > MAX_MEAN_SPREAD * base.values.abs().mean():
        remarks.caution(
            f"on average it is {spread.mean():+.3g} from the day-ahead price, so buying in one market and selling in "
            "the other pays by itself; check that both files are of one zone and currency"
        )
    if factor != 1:
        remarks.note(f"it is scaled by {factor:.4g}, as the day-ahead price is")
    return factor * spread.clip(lowest, highest)


def _hours_for(read: StudyColumn, same: pd.DatetimeIndex, clock: Clock, year: int | None) -> pd.DatetimeIndex:
    """The base price's hours if the file has them, or else those of another year."""
    model_hours = clock.hours.tz_localize(clock.zone).tz_convert("UTC")
    for hours in (same, model_hours):
        lacking_h = (~hours.isin(read.origins)).sum()
        if lacking_h <= MAX_LACKING_H and year in (None, hours[len(hours) // 2].year):
            return hours
    return clock.origins(read.origins, year)


def _years(hours: pd.DatetimeIndex) -> str:
    """The years of these hours, for a message. One that only a zone's difference from UTC reaches is left out."""
    counts = hours.year.value_counts().sort_index()
    return " and ".join(map(str, counts.index[counts > 26]))
