"""Every year's hourly series, one after the other."""

import calendar
import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import InputError, located
from equigrid.inputs.series.location import locate
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.series.whole_years import whole_years
from equigrid.inputs.settings import ColumnSource, WeatherInput
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.time.weekdays import require_weekend
from equigrid.inputs.units.currencies import CODES
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.plant.output import plant_share
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.hybrid_plant.project.file_doubts import fit_for_plants, require_megawatts
from equigrid.studies.hybrid_plant.project.pairing import Pair, paired
from equigrid.studies.hybrid_plant.settings import Hybrid

AnySource = TypeVar("AnySource", bound=ColumnSource | WeatherInput)
Series = dict[str, np.ndarray]
WEATHER = "inputs.weather"
PRICE = "inputs.price"


class _Prices(NamedTuple):
    values: np.ndarray
    factor: float
    """By which they were scaled."""
    weekdays: np.ndarray
    """Of each hour in the year that it is from, with Monday as 0."""


def series_name(settings: Hybrid, plant: str) -> str:
    """NetCDF does not allow every name that a plant may have."""
    number = list(settings.plants).index(plant) + 1
    plain_name = re.sub(r"[^A-Za-z0-9]+", "_", plant)[:40]
    return f"plant{number}_{plain_name}"


def hourly_years(settings: Hybrid) -> xr.Dataset:
    """`time` counts on from the first year. `hours` says how many of them belong to each `year`."""
    files = _Files(settings)
    may_be_correlated = bool(files.weather_years) and PRICE in files.years
    shares, notes = paired(files.weather_years, files.years.get(PRICE, []), independent=not may_be_correlated)
    pairs = list(shares)
    calendars = [pair.price or pair.weather or settings.inputs.year for pair in pairs]
    years = [files.series(pair, year, pairs) for pair, year in zip(pairs, calendars, strict=True)]
    files.require_known_clock()

    hours = [len(series["price"]) for series in years]
    coordinates = {
        "time": pd.date_range(str(calendars[0]), periods=sum(hours), freq="h"),
        "year": [pair.label for pair in pairs],
    }
    data = xr.Dataset(_end_to_end(settings, years), coordinates, attrs=files.known_of_site())
    data = data.assign(
        weather_years=_fewest_weather_years(settings, files.weather_years, pairs),
        year_share=("year", list(shares.values())),
        weather_year=("year", [pair.weather or 0 for pair in pairs]),
        price_year=("year", [pair.price or 0 for pair in pairs]),
        price_years=0 if settings.has_tariff else len({pair.price for pair in pairs}),
        hours=("year", hours),
    )
    return with_notes(data, [*notes, *_notes_on_cheap_imports(settings, data), *files.notes_on_loads(pairs)])


def _end_to_end(settings: Hybrid, years: list[Series]) -> dict[str, xr.Variable]:
    """Each series over all the years, with its unit."""
    units = dict.fromkeys(("price", "import_price"), f"{settings.currency}/MWh")
    for name, plant in settings.plants.items():
        units[series_name(settings, name)] = "MW" if plant.kind == "load" else "MW/MW"
    variables = {}
    for name in years[0]:
        values = np.concatenate([series[name] for series in years])
        variables[name] = xr.Variable("time", values, {"units": units[name]})
    return variables


def _fewest_weather_years(settings: Hybrid, years_by_file: Mapping[str, list[int]], pairs: list[Pair]) -> int:
    """How many different years of weather are solved, for the plant that has fewest. An undated year counts as one."""
    if not years_by_file:
        return 1 if settings.needs_weather else 0
    solved = {pair.weather for pair in pairs}
    fewest = min(len(solved.intersection(years)) for years in years_by_file.values())
    return max(fewest, 1)


def _notes_on_cheap_imports(settings: Hybrid, data: xr.Dataset) -> list[str]:
    if "import_price" not in data or not settings.can_import:
        return []
    fees = settings.connection.import_fee_per_mwh + settings.connection.export_fee_per_mwh
    hours = int((data["import_price"] + fees < data["price"]).sum())
    if not hours:
        return []
    return [f"In {hours} hours an import would cost less than an export earns, and is priced as that."]


def _sources_with_a_file(settings: Hybrid) -> dict[str, ColumnSource | WeatherInput]:
    """By their keys in the config."""
    sources: dict[str, ColumnSource | WeatherInput] = {}
    if settings.needs_weather:
        sources[WEATHER] = settings.inputs.weather
    for name, plant in settings.plants.items():
        sources[f"plants.{name}.output"] = plant.output
        sources[f"plants.{name}.demand"] = plant.demand
    sources[PRICE] = settings.inputs.price
    return {key: source for key, source in sources.items() if source.file}


class _Files:
    """A project's input files, from which the series of any pair of years can be read."""

    def __init__(self, settings: Hybrid) -> None:
        self._settings = settings
        inputs = settings.inputs
        sources = _sources_with_a_file(settings)
        self._parsed = ParsedFiles(every_year_of=[source for source in sources.values() if not source.year])
        columns = [source for source in sources.values() if isinstance(source, ColumnSource)]
        self._location = locate(inputs, inputs.weather, self._parsed, columns)
        clock = Clock(inputs.year, self._location.site.utc_offset_h)
        self.years: dict[str, list[int]] = {}
        """The whole years of each file, by its key in the config."""
        for key, source in sources.items():
            with located(f"{key}, file {source.label}"):
                self.years[key] = whole_years(source, clock, self._parsed)
        # A year serves many pairs, but is read once.
        self._output = cache(self._read_output)
        self._price = cache(self._read_price)
        self._factors = cache(self._read_factors)
        self._loads = cache(self._read_loads)

    @property
    def weather_years(self) -> dict[str, list[int]]:
        """The years of the files of weather, and of measured output."""
        return {key: years for key, years in self.years.items() if key == WEATHER or key.endswith(".output")}

    @property
    def _load_years(self) -> dict[str, list[int]]:
        return {key: years for key, years in self.years.items() if key.endswith(".demand")}

    def known_of_site(self) -> dict[str, Any]:
        """Its latitude and so on, if the config or a file says where it is."""
        if not self._location.is_placed:
            return {}
        return {name: value for name, value in vars(self._location.site).items() if value is not None}

    def series(self, pair: Pair, year: int, all_pairs: list[Pair]) -> Series:
        """A pair's prices, output and loads, on the calendar of `year`.

        A mean to scale to is that of all years together, so a windy or dear year stays windier or dearer than the rest.
        """
        series = self._tariff(year)
        if "price" not in series:
            price_years = dict.fromkeys(each.price for each in all_pairs)
            factors = {each: self._price(each, each or year).factor for each in price_years}
            series["price"] = self._price(pair.price, year).values * _relative_level(factors, pair.price)
        weather_years = tuple(dict.fromkeys(each.weather for each in all_pairs))
        # The weather stays on its own calendar, unless that has another number of days.
        weather_calendar = year
        if pair.weather and calendar.isleap(pair.weather) == calendar.isleap(year):
            weather_calendar = pair.weather
        output = self._output(pair.weather, weather_calendar, weather_years)
        return series | output | self._loads(pair, year)

    def notes_on_loads(self, pairs: list[Pair]) -> list[str]:
        """Where a load's file does not have the years that are solved."""
        dated_pairs = [pair for pair in pairs if pair.weather or pair.price]
        notes = []
        for key, years in self._load_years.items():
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
        rates = vars(self._settings.inputs.tariff).values()
        if any(isinstance(rate, tuple) for rate in rates):
            raise InputError(
                f"{zoned[0]} has a time zone, but the tariff's hours have none. Set inputs.site.utc_offset_h to "
                "that of the site's standard time."
            )
        if zoneless:
            raise InputError(
                f"{zoned[0]} has a time zone, but {zoneless[0]} has none, so the two could be hours apart. Set its "
                "`timezone`, such as Europe/Berlin or UTC, or inputs.site.utc_offset_h if it is in standard time."
            )

    def _tariff(self, year: int) -> Series:
        """The tariff's rates in each hour, as far as it has any."""
        tariff = self._settings.inputs.tariff
        days = len(Clock(year, 0).hours) // 24
        series = {}
        for name, rate in (("price", tariff.export_per_mwh), ("import_price", tariff.import_per_mwh)):
            if rate is not None:
                series[name] = np.tile(np.broadcast_to(rate, 24), days)
        return series

    def _of_year(self, key: str, source: AnySource, *wanted: int | None) -> AnySource:
        """The source, set to the first of the `wanted` years that its file has, or else to one that stands in."""
        years = self.years.get(key, [])
        year = next((each for each in wanted if each in years), None)
        if years and not year:
            year = years[-1] if key in self._load_years else _stand_in(years, wanted[0])
        return source.model_copy(update={"year": year})  # type: ignore[return-value]

    def _reader(self, year: int, weather: WeatherInput | None = None) -> Year:
        """What lays series on the calendar of `year`. Without `weather`, it reads no file of weather."""
        inputs = self._settings.inputs.model_copy(update={"year": year})
        weather = weather or inputs.weather.model_copy(update={"file": None})
        return Year(inputs, weather, self._parsed, self._location)

    def _reader_with_weather(self, wanted: int | None, year: int) -> Year:
        """With the weather of the `wanted` year, on the calendar of `year`."""
        if WEATHER not in self.years:
            return self._reader(year)
        source = self._of_year(WEATHER, self._settings.inputs.weather, wanted)
        reader = self._reader(year, source)
        weather = reader.weather
        with located(f"{WEATHER}, file {source.label}"):
            reader.weather = fit_for_plants(weather, self._settings, self._location.is_placed)
        return reader

    def _read_factors(self, year: int) -> dict[str, float]:
        """By which the `wind` and `sun` of a year in the file of weather are scaled."""
        return self._reader_with_weather(year, year).factors

    def _weather_level(self, kind: str, year: int | None, all_years: tuple[int | None, ...]) -> float:
        """A year's `wind` or `sun` over the mean of all years, if scaling has made them equal. Otherwise 1."""
        source = self._settings.inputs.weather
        is_scaled = source.scale_wind_to_mean_m_per_s or source.scale_irradiation_to_kwh_per_m2
        if not (is_scaled and len(all_years) > 1 and WEATHER in self.years):
            return 1.0
        factors = {each: self._factors(each)[kind] for each in all_years}
        return _relative_level(factors, year)

    def _read_output(self, wanted: int | None, year: int, weather_years: tuple[int | None, ...]) -> Series:
        """What each wind and PV plant can give, as a share of its capacity."""
        wind_level = self._weather_level("wind", wanted, weather_years)
        sun_level = self._weather_level("sun", wanted, weather_years)
        reader = self._reader_with_weather(wanted, year)
        series = {}
        for name, plant in self._settings.plants.items():
            if not plant.follows_weather:
                continue
            key = f"plants.{name}.output"
            source = self._of_year(key, plant.output, wanted)
            if plant.kind == "wind":
                share = plant_share(reader, key, source, plant.turbine, wind_level)
            else:
                share = plant_share(reader, key, source, plant.panel, sun_level)
            series[series_name(self._settings, name)] = share.to_numpy()
        return series

    def _read_price(self, wanted: int | None, year: int) -> _Prices:
        currency = self._settings.currency
        reader = self._reader(year)
        source = self._of_year(PRICE, self._settings.inputs.price, wanted)
        is_known_currency = currency in CODES
        if source.file and not is_known_currency:
            stated_unit = reader.measured(PRICE, source, Quantity()).unit
            if stated_unit:
                raise InputError(
                    f"the prices are in {stated_unit}. Give them in {currency}/MWh, without a unit in the file."
                )
        unit = f"{currency}/MWh" if is_known_currency else None
        values = reader.series("price", source, Quantity(unit=unit))
        from_file = reader.read.get("price")
        hours = reader.clock.hours
        if from_file:
            hours = from_file.origins.tz_convert(reader.clock.zone)
            if self._load_years and not from_file.dated:
                with located(f"{PRICE}, file {source.label}"):
                    require_weekend(from_file.values.set_axis(from_file.origins), reader.clock.zone)
        return _Prices(values.to_numpy(), reader.factors.get("price", 1.0), hours.day_of_week.to_numpy())

    def _read_loads(self, pair: Pair, year: int) -> Series:
        """Each on the prices' days of the week. Otherwise a factory would work at the weekend's prices."""
        reader = self._reader(year)
        weekdays = reader.clock.hours.day_of_week.to_numpy()
        if PRICE in self.years:
            weekdays = self._price(pair.price, year).weekdays
        series = {}
        for name, plant in self._settings.plants.items():
            if not plant.demand.file:
                continue
            key = f"plants.{name}.demand"
            source = self._of_year(key, plant.demand, pair.weather, year)
            load = reader.measured(key, source, demand("MW"), weekdays)
            if not load.has_unit:
                with located(f"{key}, file {plant.demand.label}"):
                    require_megawatts(load.values, self._settings.connection)
            series[series_name(self._settings, name)] = load.values.to_numpy()
        return series


def _stand_in(years: list[int], lacking: int | None) -> int:
    """A file's own years take turns for those that it lacks, so that no one of them decides the mean."""
    if not lacking:
        return years[-1]
    turn = (lacking - years[0]) % len(years)
    return years[turn]


def _relative_level(factors: Mapping[int | None, float], year: int | None) -> float:
    """A year's level over the mean of all years, from the factors that scaled each of them to the same mean.

    (1 / factors[year]) / mean(1 / factors)
    """
    levels = {each: 1 / factor for each, factor in factors.items()}
    return levels[year] / float(np.mean(list(levels.values())))
