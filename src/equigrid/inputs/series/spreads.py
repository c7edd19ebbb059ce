"""One market's price less another's. It means something only if both are of the same hours and at the same scale."""

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.series.hourly import period_of
from equigrid.inputs.series.input_file import Opened, Read
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.settings import ColumnSource
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import Quantity

MAX_LACKING_H = 72
# Traders close a lasting difference between two markets for the same hour. Spain's is 1 % of the price.
MAX_MEAN_SPREAD = 0.1


def spread_of(
    source: ColumnSource,
    wanted: Quantity,
    base: Read,
    factor: float,
    clock: Clock,
    limits: tuple[float, float],
    files: ParsedFiles,
) -> pd.Series:
    """It is zero on days that the file lacks. `factor` is that by which the config scales the `base` price."""
    years = base.origins.tz_convert(clock.zone).year.value_counts()
    year = int(years.index[0]) if years.iloc[0] > 8700 else None
    wanted = wanted.of(source.column, source.unit)
    read = Opened(source, year, files).as_it_is(wanted, clock)
    origins, remarks = _hours_for(read, base.origins, clock, source.year), read.remarks
    price = read.values.reindex(origins).set_axis(clock.hours)
    remarks.correct(**period_of(origins), mean=price.mean())
    if not origins.equals(base.origins):
        remarks.caution(
            f"its prices are of {_years(origins)}, but the day-ahead prices are of {_years(base.origins)}, so their "
            "difference is no spread that a trader saw; give files of the same year"
        )
    if lacking := price.isna().sum():
        remarks.note(f"{lacking} hours of {_years(origins)} that it lacks take the day-ahead price")
    spread = (price - base.values).fillna(0.0)
    if (wrong := ~spread.between(limits[0] - 0.011, limits[1] + 0.011)).any():
        when, other_years = wrong.idxmax(), not origins.equals(base.origins)
        raise InputError(
            f"its difference from the day-ahead price is {spread[when]:g} on {when:%d %B at %H:%M}, but must be "
            f"{'at most' if limits[1] == 0 else 'at least'} 0. "
            + (
                f"Give prices of the same year, {_years(base.origins)}."
                if other_years
                else "Correct the value or its unit."
            )
        )
    if limits[0] < 0 < limits[1] and abs(spread.mean()) > MAX_MEAN_SPREAD * base.values.abs().mean():
        remarks.caution(
            f"on average it is {spread.mean():+.3g} from the day-ahead price, so buying in one market and selling in "
            "the other pays by itself; check that both files are of one zone and currency"
        )
    if factor != 1:
        remarks.note(f"it is scaled by {factor:.4g}, as the day-ahead price is")
    return factor * spread.clip(*limits)


def _hours_for(read: Read, same: pd.DatetimeIndex, clock: Clock, year: int | None) -> pd.DatetimeIndex:
    """The base price's hours if the file has them, or else those of another year."""
    for hours in (same, clock.hours.tz_localize(clock.zone).tz_convert("UTC")):
        if (~hours.isin(read.origins)).sum() <= MAX_LACKING_H and year in (None, hours[len(hours) // 2].year):
            return hours
    return clock.origins(read.origins, year)


def _years(hours: pd.DatetimeIndex) -> str:
    """Without those that only a zone's difference reaches into."""
    counts = hours.year.value_counts().sort_index()
    return " and ".join(map(str, counts.index[counts > 26]))
