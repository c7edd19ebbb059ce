"""Every year's series in that year's own steps, one year after the other."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.inputs.time.clock import HOUR
from equigrid.inputs.time.twelve_months import TwelveMonths
from equigrid.markets.reserves import blocks_of
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.hybrid_plant.project.file_years import PRICE
from equigrid.studies.hybrid_plant.project.files import ProjectFiles, Series, reserve_series
from equigrid.studies.hybrid_plant.project.files import series_name as series_name
from equigrid.studies.hybrid_plant.project.pairing import Pair, Pairing, in_order, paired
from equigrid.studies.hybrid_plant.settings import Hybrid

# A year that stands in for another has its clock changes a few days off.
MAX_UNEVEN_BLOCKS = 0.05


def series_of_all_years(settings: Hybrid) -> xr.Dataset:
    """`time` counts on from the first year. Each `year` has `steps` of its entries, which last `step_h` hours.

    A year begins at midnight on the first day of its prices, and is in the finest step that any of its series has.
    """
    files = ProjectFiles(settings)
    shares, notes = _pairing(settings, files)
    pairs = list(shares)
    periods = [files.period_of(pair) for pair in pairs]
    years = [_in_one_step(files.series(pair, pairs), period) for pair, period in zip(pairs, periods, strict=True)]
    files.require_known_clock()

    hours = np.array([period.hours for period in periods])
    steps = np.array([len(series["price"]) for series in years])
    step_h = hours / steps
    lengths_h = step_h.repeat(steps)
    coordinates = {"time": _starts(periods[0].start, lengths_h), "year": [pair.label for pair in pairs]}
    data = xr.Dataset(_end_to_end(settings, years), coordinates, attrs=files.known_of_site())
    # Years that follow one another show no spread between the years that could have been.
    of_mean_year = [pair for pair in pairs if shares[pair]]
    data = data.assign(
        weather_years=_fewest_weather_years(settings, files.weather_years, of_mean_year),
        year_share=("year", list(shares.values())),
        weather_year=("year", [pair.weather.year if pair.weather else 0 for pair in pairs]),
        price_year=("year", [pair.price.year if pair.price else 0 for pair in pairs]),
        price_years=_price_years(settings, of_mean_year),
        hours=("year", hours),
        steps=("year", steps),
        step_h=("year", step_h),
    )
    if settings.reserves or settings.inputs.tariff.highest_demand_charge:
        standard = [
            pd.date_range(each.start, each.end, count + 1)[:-1] for each, count in zip(periods, steps, strict=True)
        ]
        data["local_time"] = ("time", np.concatenate([files.local_time(times) for times in standard]))
    notes += _notes_on_cheap_imports(settings, data, lengths_h)
    notes += _notes_on_blocks(settings, data, lengths_h)
    return with_notes(data, [*notes, *files.notes(pairs)])


def _pairing(settings: Hybrid, files: ProjectFiles) -> Pairing:
    prices = files.years.get(PRICE, [])
    if settings.outlook.years == "in_order":
        return in_order(files.weather_years, prices)
    may_be_correlated = bool(files.weather_years) and PRICE in files.years
    return paired(files.weather_years, prices, independent=not may_be_correlated)


def _in_one_step(series: Series, period: TwelveMonths) -> Series:
    """From January to December in their own steps, to the finest of those and the order of the `period`."""
    steps = max(len(values) for values in series.values())
    first_step = period.hours_after_new_year * steps // period.hours
    held = {name: values.repeat(steps // len(values)) for name, values in series.items()}
    return {name: np.roll(values, -first_step) for name, values in held.items()}


def _starts(first: pd.Timestamp, lengths_h: np.ndarray) -> pd.DatetimeIndex:
    hours_before = lengths_h.cumsum() - lengths_h
    return first + pd.TimedeltaIndex(hours_before * HOUR.to_numpy())


def _end_to_end(settings: Hybrid, years: list[Series]) -> dict[str, xr.Variable]:
    """Each series over all the years, with its unit."""
    units = dict.fromkeys(("price", "forecast", "import_price"), f"{settings.currency}/MWh")
    for name, plant in settings.plants.items():
        units[series_name(settings, name)] = "MW" if plant.kind == "load" else "MW/MW"
    units |= {reserve_series(settings, name): f"{settings.currency}/(MW h)" for name in settings.reserves}
    variables = {}
    for name in years[0]:
        values = np.concatenate([series[name] for series in years])
        variables[name] = xr.Variable("time", values, {"units": units[name]})
    return variables


def _fewest_weather_years(settings: Hybrid, years_by_file: Mapping[str, list[TwelveMonths]], pairs: list[Pair]) -> int:
    """How many different years of weather are solved, for the plant that has fewest. An undated year counts as one."""
    if not years_by_file:
        return 1 if settings.needs_weather else 0
    solved = {pair.weather for pair in pairs}
    fewest = min(len(solved.intersection(years)) for years in years_by_file.values())
    return max(fewest, 1)


def _price_years(settings: Hybrid, pairs: list[Pair]) -> int:
    """How many different years of prices are solved. A tariff is certain, but a file of a reserve's prices is not."""
    if settings.has_tariff:
        return int(any(reserve.prices_file for reserve in settings.reserves.values()))
    return len({pair.price for pair in pairs})


def _notes_on_cheap_imports(settings: Hybrid, data: xr.Dataset, lengths_h: np.ndarray) -> list[str]:
    if "import_price" not in data or not settings.can_import:
        return []
    fees = settings.connection.import_fee_per_mwh + settings.connection.export_fee_per_mwh
    is_cheap = data["import_price"] + fees < data["price"]
    hours = lengths_h[is_cheap.to_numpy()].sum()
    if not hours:
        return []
    return [f"In {hours:.10g} hours an import would cost less than an export earns, and is priced as that."]


def _notes_on_blocks(settings: Hybrid, data: xr.Dataset, lengths_h: np.ndarray) -> Iterator[str]:
    """A market has one price for each block, so prices that change within them show that they lie elsewhere."""
    for name, reserve in settings.reserves.items():
        if not reserve.prices_file:
            continue
        blocks = blocks_of(name, reserve, pd.DatetimeIndex(data["local_time"]), lengths_h)
        block_numbers = np.cumsum(np.diff(blocks, prepend=blocks[0]) != 0)
        prices_in_each = pd.Series(data[reserve_series(settings, name)].to_numpy()).groupby(block_numbers).nunique()
        share = (prices_in_each > 1).mean()
        if share > MAX_UNEVEN_BLOCKS:
            yield (
                f"The price of {name} changes within {share:.0%} of its blocks, each of which earns its mean price. "
                "Check block_h, inputs.timezone and the file's `timezone`."
            )
