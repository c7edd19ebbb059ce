"""A project's input files, and the series that they give for each pair of years."""

import calendar
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from equigrid.errors import InputError, located
from equigrid.inputs.series.input_file import StudyColumn
from equigrid.inputs.series.location import locate
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.series.reserve_files import reserve_prices, with_length_of_rows
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.series.whole_years import dates_of
from equigrid.inputs.settings import ColumnSource, WeatherInput
from equigrid.inputs.time.clock import Clock, nominal_year
from equigrid.inputs.time.local_time import local_time, standard_offset_h
from equigrid.inputs.time.twelve_months import NEW_YEAR, TwelveMonths
from equigrid.inputs.time.weekdays import require_weekend
from equigrid.inputs.units.currencies import CODES
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.markets.tariffs import prices_at
from equigrid.plant.output import plant_share
from equigrid.studies.hybrid_plant.project.file_doubts import fit_for_plants, require_megawatts
from equigrid.studies.hybrid_plant.project.file_years import (
    PRICE,
    TARIFF,
    cut_into_years,
    follows,
    key_of_reserve,
    notes_on_cuts,
)
from equigrid.studies.hybrid_plant.project.pairing import Pair
from equigrid.studies.hybrid_plant.settings import Hybrid

AnySource = TypeVar("AnySource", bound=ColumnSource | WeatherInput)
Series = dict[str, np.ndarray]
"""By name, the values of a year, each in its own steps."""
WEATHER = "inputs.weather"
FORECAST = "operation.forecast"


class _Prices(NamedTuple):
    series: Series
    """The `price`, and its `forecast` if that has a file."""
    factor: float
    """By which they were scaled."""
    weekdays: np.ndarray
    """Of each hour in the year that it is from, with Monday as 0."""


def series_name(settings: Hybrid, plant: str) -> str:
    """NetCDF does not allow every name that a plant may have."""
    number = list(settings.plants).index(plant) + 1
    plain_name = re.sub(r"[^A-Za-z0-9]+", "_", plant)[:40]
    return f"plant{number}_{plain_name}"


def reserve_series(settings: Hybrid, reserve: str) -> str:
    """The name of its prices among the series."""
    return f"reserve{list(settings.reserves).index(reserve) + 1}_price"


def _sources_with_a_file(settings: Hybrid) -> dict[str, ColumnSource | WeatherInput]:
    """By their keys in the config."""
    sources: dict[str, ColumnSource | WeatherInput | None] = {}
    if settings.needs_weather:
        sources[WEATHER] = settings.inputs.weather
    for name, plant in settings.plants.items():
        sources[f"plants.{name}.output"] = plant.output
        sources[f"plants.{name}.demand"] = plant.demand
    sources[PRICE] = settings.inputs.price
    sources[TARIFF] = settings.inputs.tariff.prices_file
    sources |= {key_of_reserve(name): reserve.prices_file for name, reserve in settings.reserves.items()}
    return {key: source for key, source in sources.items() if source and source.file}


class ProjectFiles:
    """A project's input files, from which the series of any pair of years can be read."""

    def __init__(self, settings: Hybrid) -> None:
        _require_prices_to_forecast(settings)
        self._settings = settings
        inputs = settings.inputs
        sources = _sources_with_a_file(settings)
        self._parsed = ParsedFiles(every_year_of=[source for source in sources.values() if not source.year])
        columns = [source for source in sources.values() if isinstance(source, ColumnSource)]
        self._location = locate(inputs, inputs.weather, self._parsed, columns)
        if settings.timezone and not self._location.has_own_clock:
            site = self._location.site.model_copy(
                update={"utc_offset_h": standard_offset_h(settings.timezone, inputs.year)}
            )
            self._location = self._location._replace(site=site, has_own_clock=bool(inputs.timezone))
        clock = Clock(inputs.year, self._location.site.utc_offset_h)
        for name, reserve in settings.reserves.items():
            if file := reserve.prices_file:
                with located(f"{key_of_reserve(name)}, file {file.label}"):
                    sources[key_of_reserve(name)] = with_length_of_rows(file, reserve.block_h, clock, self._parsed)
        self._dates = {}
        for key, source in sources.items():
            with located(f"{key}, file {source.label}"):
                self._dates[key] = dates_of(source, clock, self._parsed)
        self.years = cut_into_years(self._dates, prices_lead=settings.outlook.years == "in_order")
        """The whole years of each file, by its key in the config."""
        # A year serves many pairs, but is read once.
        self._output = cache(self._read_output)
        self._price = cache(self._read_price)
        self._factors = cache(self._read_factors)

    @property
    def weather_years(self) -> dict[str, list[TwelveMonths]]:
        """The years of the files of weather, and of measured output."""
        return {key: years for key, years in self.years.items() if key == WEATHER or key.endswith(".output")}

    @property
    def _following_years(self) -> dict[str, list[TwelveMonths]]:
        return {key: years for key, years in self.years.items() if follows(key)}

    def known_of_site(self) -> dict[str, Any]:
        """Its latitude and so on, if the config or a file says where it is."""
        if not self._location.is_placed:
            return {}
        return {name: value for name, value in vars(self._location.site).items() if value is not None}

    def period_of(self, pair: Pair) -> TwelveMonths:
        """The dates on which a pair is solved. Prices from a file keep their order, and the rest is turned to match."""
        if pair.price:
            return pair.price
        if not pair.weather:
            return TwelveMonths(self._settings.inputs.year)
        return TwelveMonths(pair.weather.calendar) if PRICE in self.years else pair.weather

    def local_time(self, standard: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return local_time(standard, self._location.site.utc_offset_h, self._settings.timezone)

    def series(self, pair: Pair, all_pairs: list[Pair]) -> Series:
        """A pair's prices, output and loads, from January to December.

        A mean to scale to is that of all years together, so a windy or dear year stays windier or dearer than the rest.
        """
        year = self.period_of(pair).calendar
        series = self._tariff(pair)
        if "price" not in series:
            price_years = dict.fromkeys(each.price for each in all_pairs)
            factors = {each: self._price(each, each.calendar if each else year).factor for each in price_years}
            level = _relative_level(factors, pair.price)
            series |= {name: values * level for name, values in self._price(pair.price, year).series.items()}
        weather_years = tuple(dict.fromkeys(each.weather for each in all_pairs))
        output = self._output(pair.weather, self._weather_calendar(pair.weather, year), weather_years)
        return series | output | self._read_loads(pair) | self._read_reserves(pair)

    def _weather_calendar(self, weather: TwelveMonths | None, year: int) -> int:
        """The weather stays on its own calendar, unless that has another number of days than the `year`."""
        is_leap = calendar.isleap(year)
        if weather and calendar.isleap(weather.calendar) == is_leap:
            return weather.calendar
        # So that a typical year is read twice for a project's whole life, and not once for each of its years.
        return nominal_year(is_leap) if self._settings.outlook.years == "in_order" else year

    def notes(self, pairs: list[Pair]) -> list[str]:
        return [*notes_on_cuts(self._dates, self.years), *self._notes_on_stand_ins(pairs)]

    def _notes_on_stand_ins(self, pairs: list[Pair]) -> list[str]:
        """Where a file that follows the others does not have the years that are solved."""
        dated_pairs = [pair for pair in pairs if pair.weather or pair.price]
        notes = []
        for key, years in self._following_years.items():
            lacks_a_pair = any(pair.weather not in years and pair.price not in years for pair in dated_pairs)
            if years and lacks_a_pair:
                notes.append(
                    f"The file of {key} lacks some of the years that are solved, so its year {years[-1]} stands for "
                    "those."
                )
            if len(years) > 1 and not dated_pairs:
                notes.append(
                    f"Only one year of {key} is solved, since no weather or price is of a certain year. Choose it with "
                    "`year`."
                )
        return notes

    def require_known_clock(self) -> None:
        """Hours without a zone can stand beside hours with one only if the site's clock is known."""
        zoned = [file for file, has_zone in self._parsed.has_zone.items() if has_zone]
        zoneless = [file for file, has_zone in self._parsed.has_zone.items() if not has_zone]
        if self._location.has_own_clock or not zoned:
            return
        rates = self._settings.inputs.tariff.rates.values()
        if any(isinstance(rate, tuple) for rate in rates):
            raise InputError(
                f"{zoned[0]} has a time zone, but the tariff's hours have none. Set inputs.timezone, or "
                "inputs.site.utc_offset_h if they are in standard time."
            )
        if zoneless:
            raise InputError(
                f"{zoned[0]} has a time zone, but {zoneless[0]} has none, so the two could be hours apart. Set its "
                "`timezone`, such as Europe/Berlin or UTC, or inputs.site.utc_offset_h if it is in standard time."
            )

    def _tariff(self, pair: Pair) -> Series:
        """The tariff's rates in each hour, as far as it has any."""
        tariff = self._settings.inputs.tariff
        if not (tariff.rates or tariff.prices_file):
            return {}
        period = self.period_of(pair)
        standard = pd.date_range(period.start, periods=period.hours, freq="h")
        standard = standard[np.roll(np.arange(period.hours), period.hours_after_new_year)]
        local = self.local_time(standard)
        # Prices of no certain year may have other days of the week than the dates that are solved.
        weekdays = self._weekdays(pair)
        local_weekdays = (weekdays + local.day_of_week - standard.day_of_week).to_numpy() % 7
        names = {"export_per_mwh": "price", "import_per_mwh": "import_price"}
        series = {names[key]: prices_at(rate, local, local_weekdays) for key, rate in tariff.rates.items()}
        if tariff.prices_file:
            source = self._of_year(TARIFF, tariff.prices_file, period)
            prices = self._reader(TARIFF, period.calendar).measured(TARIFF, source, self._per_mwh, weekdays)
            series["import_price"] = prices.in_own_steps().to_numpy()
        return series

    @property
    def _per_mwh(self) -> Quantity:
        currency = self._settings.currency
        return Quantity(unit=f"{currency}/MWh" if currency in CODES else None)

    def _of_year(self, key: str, source: AnySource, *wanted: TwelveMonths | None) -> AnySource:
        """The source, set to the first of the `wanted` years that its file has, or else to one that stands in."""
        years = self.years.get(key, [])
        year = next((each for each in wanted if each in years), None)
        if years and not year:
            year = years[-1] if follows(key) else _stand_in(years, wanted[0])
        return source.model_copy(update={"year": year.year if year else None})  # type: ignore[return-value]

    def _reader(self, key: str, year: int, weather: WeatherInput | None = None) -> Year:
        """What lays the file of this key on the calendar of `year`. Without `weather`, it reads no file of weather."""
        inputs = self._settings.inputs.model_copy(update={"year": year})
        weather = weather or inputs.weather.model_copy(update={"file": None})
        years = self.years.get(key)
        first_day = years[0].first_day if years else NEW_YEAR
        return Year(inputs, weather, self._parsed, self._location, first_day)

    def _reader_with_weather(self, wanted: TwelveMonths | None, year: int) -> Year:
        """With the weather of the `wanted` year, on the calendar of `year`."""
        if WEATHER not in self.years:
            return self._reader(WEATHER, year)
        source = self._of_year(WEATHER, self._settings.inputs.weather, wanted)
        reader = self._reader(WEATHER, year, source)
        weather = reader.weather
        with located(f"{WEATHER}, file {source.label}"):
            reader.weather = fit_for_plants(weather, self._settings, self._location.is_placed)
        return reader

    def _read_factors(self, year: TwelveMonths) -> dict[str, float]:
        """By which the `wind` and `sun` of a year in the file of weather are scaled."""
        return self._reader_with_weather(year, year.calendar).factors

    def _weather_level(self, kind: str, year: TwelveMonths | None, all_years: tuple[TwelveMonths | None, ...]) -> float:
        """A year's `wind` or `sun` over the mean of all years, if scaling has made them equal. Otherwise 1."""
        source = self._settings.inputs.weather
        is_scaled = source.scale_wind_to_mean_m_per_s or source.scale_irradiation_to_kwh_per_m2
        if not (is_scaled and len(all_years) > 1 and WEATHER in self.years):
            return 1.0
        factors = {each: self._factors(each)[kind] for each in all_years}
        return _relative_level(factors, year)

    def _read_output(
        self, wanted: TwelveMonths | None, year: int, weather_years: tuple[TwelveMonths | None, ...]
    ) -> Series:
        """What each wind and PV plant can give, as a share of its capacity."""
        wind_level = self._weather_level("wind", wanted, weather_years)
        sun_level = self._weather_level("sun", wanted, weather_years)
        with_weather = self._reader_with_weather(wanted, year)
        series = {}
        for name, plant in self._settings.plants.items():
            if not plant.follows_weather:
                continue
            key = f"plants.{name}.output"
            source = self._of_year(key, plant.output, wanted)
            reader = self._reader(key, year) if source.file else with_weather
            if plant.kind == "wind":
                share = plant_share(reader, key, source, plant.turbine, wind_level, own_steps=True)
            else:
                share = plant_share(reader, key, source, plant.panel, sun_level, own_steps=True)
            series[series_name(self._settings, name)] = share.to_numpy()
        return series

    def _read_price(self, wanted: TwelveMonths | None, year: int) -> _Prices:
        currency = self._settings.currency
        reader = self._reader(PRICE, year)
        source = self._of_year(PRICE, self._settings.inputs.price, wanted)
        quantity = self._per_mwh
        if not source.file:
            synthetic = reader.series("price", source, quantity)
            return _Prices({"price": synthetic.to_numpy()}, 1.0, reader.clock.hours.day_of_week.to_numpy())
        if not quantity.unit:
            _require_no_unit(reader.measured(PRICE, source, quantity), "prices", currency)
        reader.series("price", source, quantity)
        price = reader.read["price"]
        if self._following_years and not price.dated:
            with located(f"{PRICE}, file {source.label}"):
                require_weekend(price.values.set_axis(price.origins), reader.clock.zone)
        columns = {"price": price}
        if self._settings.operation.forecast.file:
            columns["forecast"] = self._read_forecast(reader, quantity, price)
        factor = reader.factors["price"]
        series = {name: column.in_own_steps().to_numpy() * factor for name, column in columns.items()}
        return _Prices(series, factor, price.origins.tz_convert(reader.clock.zone).day_of_week.to_numpy())

    def _read_forecast(self, reader: Year, quantity: Quantity, price: StudyColumn) -> StudyColumn:
        """Read as the price is. If that is scaled and has no unit, its forecast needs none either."""
        source = self._settings.inputs.price
        is_scaled = bool(source.scale_to_mean or source.scale_to_total)
        wanted = replace(quantity, negative_is_zero=source.negative_is_zero, trusted=is_scaled and not price.has_unit)
        forecast = reader.forecast(FORECAST, self._settings.operation.forecast, wanted, price)
        if not quantity.unit:
            _require_no_unit(forecast, "forecast prices", self._settings.currency)
        return forecast

    def _weekdays(self, pair: Pair) -> np.ndarray:
        """Of each hour from January to December: the prices' day of the week, or else that of the date solved."""
        period = self.period_of(pair)
        if not self._settings.has_tariff:
            return self._price(pair.price, period.calendar).weekdays
        hours = pd.date_range(period.start, periods=period.hours, freq="h")
        return np.roll(hours.day_of_week, period.hours_after_new_year)

    def _read_loads(self, pair: Pair) -> Series:
        """Each on the prices' days of the week. Otherwise a factory would work at the weekend's prices."""
        period = self.period_of(pair)
        weekdays = self._weekdays(pair)
        series = {}
        for name, plant in self._settings.plants.items():
            if not plant.demand.file:
                continue
            key = f"plants.{name}.demand"
            source = self._of_year(key, plant.demand, pair.weather, period)
            load = self._reader(key, period.calendar).measured(key, source, demand("MW"), weekdays)
            if not load.has_unit:
                with located(f"{key}, file {plant.demand.label}"):
                    require_megawatts(load.values, self._settings.connection)
            series[series_name(self._settings, name)] = load.in_own_steps().to_numpy()
        return series

    def _read_reserves(self, pair: Pair) -> Series:
        """The prices of those that have a file, on the days of the week of the market's prices."""
        settings = self._settings
        period = self.period_of(pair)
        series = {}
        for name, reserve in settings.reserves.items():
            if not reserve.prices_file:
                continue
            key = key_of_reserve(name)
            source = self._of_year(key, reserve.prices_file, period)
            clock = self._reader(key, period.calendar).clock
            with located(f"{key}, file {source.label}"):
                prices = reserve_prices(
                    source, reserve.block_h, settings.currency, clock, self._parsed, self._weekdays(pair)
                )
            series[reserve_series(settings, name)] = prices.in_own_steps().to_numpy()
        return series


def _require_prices_to_forecast(settings: Hybrid) -> None:
    if not settings.operation.forecast.file:
        return
    if settings.has_tariff:
        raise InputError(
            f"{FORECAST} names a file, but a tariff is always known, so it would have no effect. Remove it, or give "
            "inputs.price in place of inputs.tariff.export_per_mwh."
        )
    if not settings.inputs.price.file:
        raise InputError(f"{FORECAST} names a file, but the prices are synthetic. Remove it, or set inputs.price.")


def _require_no_unit(prices: StudyColumn, what: str, currency: str) -> None:
    """For a currency that is not known, so that no unit can be checked against it."""
    if prices.unit:
        raise InputError(f"the {what} are in {prices.unit}. Give them in {currency}/MWh, without a unit in the file.")


def _stand_in(years: list[TwelveMonths], lacking: TwelveMonths | None) -> TwelveMonths:
    """A file's own years take turns for those that it lacks, so that no one of them decides the mean."""
    if not lacking:
        return years[-1]
    turn = (lacking.year - years[0].year) % len(years)
    return years[turn]


def _relative_level(factors: Mapping[TwelveMonths | None, float], year: TwelveMonths | None) -> float:
    """A year's level over the mean of all years, from the factors that scaled each of them to the same mean.

    (1 / factors[year]) / mean(1 / factors)
    """
    levels = {each: 1 / factor for each, factor in factors.items()}
    return levels[year] / float(np.mean(list(levels.values())))
