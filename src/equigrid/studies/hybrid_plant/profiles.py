"""Every year's hourly series, one after the other."""

import calendar
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple, TypeVar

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
WEATHER, PRICE = "inputs.weather", "inputs.price"


class _Prices(NamedTuple):
    values: np.ndarray
    factor: float
    """By which they were scaled."""
    weekdays: np.ndarray
    """Of each hour in the year that it is from, with Monday as 0."""


def series_name(settings: Hybrid, plant: str) -> str:
    """NetCDF does not allow every name that a plant may have."""
    return f"plant{list(settings.plants).index(plant) + 1}_{re.sub(r'[^A-Za-z0-9]+', '_', plant)[:40]}"


def hourly_years(settings: Hybrid) -> xr.Dataset:
    """`time` counts on from the first year. `hours` says how many of them belong to each `year`."""
    files = _Files(settings)
    of_output = {key: years for key, years in files.years.items() if key == WEATHER or key.endswith(".output")}
    shares, notes = paired(of_output, files.years.get(PRICE, []), independent=not (of_output and PRICE in files.years))
    pairs = list(shares)
    calendars = [pair.price or pair.weather or settings.inputs.year for pair in pairs]
    years = [files.series(pair, year, pairs) for pair, year in zip(pairs, calendars, strict=True)]
    files.require_known_clock()
    site = vars(files.location.site) if files.location.is_placed else {}
    units = dict.fromkeys(("price", "import_price"), f"{settings.currency}/MWh")
    units |= {series_name(settings, name): "MW" if p.kind == "load" else "MW/MW" for name, p in settings.plants.items()}
    hours = [len(each["price"]) for each in years]
    data = xr.Dataset(
        {name: ("time", np.concatenate([each[name] for each in years]), {"units": units[name]}) for name in years[0]},
        {
            "time": pd.date_range(str(calendars[0]), periods=sum(hours), freq="h"),
            "year": [each.label for each in pairs],
        },
        {name: value for name, value in site.items() if value is not None},
    )
    counts = {
        # Those of the plant that has fewest.
        "weather_years": min(
            (len({each.weather for each in pairs} & {*years}) or 1 for years in of_output.values()),
            default=int(settings.needs_weather),
        ),
        "year_share": ("year", list(shares.values())),
        "weather_year": ("year", [each.weather or 0 for each in pairs]),
        "price_year": ("year", [each.price or 0 for each in pairs]),
        "price_years": 0 if settings.has_tariff else len({each.price for each in pairs}),
    }
    if "import_price" in data and settings.can_import:
        fees = settings.connection.import_fee_per_mwh + settings.connection.export_fee_per_mwh
        if cheaper := int((data["import_price"] + fees < data["price"]).sum()):
            notes.append(f"In {cheaper} hours an import would cost less than an export earns, and is priced as that.")
    return with_notes(data.assign(counts).assign(hours=("year", hours)), [*notes, *files.notes(pairs)])


class _Files:
    def __init__(self, settings: Hybrid) -> None:
        self._settings, inputs = settings, settings.inputs
        sources: dict[str, ColumnSource | WeatherInput] = {WEATHER: inputs.weather} if settings.needs_weather else {}
        for name, plant in settings.plants.items():
            sources |= {f"plants.{name}.output": plant.output, f"plants.{name}.demand": plant.demand}
        sources = {key: source for key, source in (sources | {PRICE: inputs.price}).items() if source.file}
        self._parsed = ParsedFiles(every_year_of=[source for source in sources.values() if not source.year])
        series = [source for source in sources.values() if isinstance(source, ColumnSource)]
        self.location = locate(inputs, inputs.weather, self._parsed, series)
        clock = Clock(inputs.year, self.location.site.utc_offset_h)
        self.years: dict[str, list[int]] = {}
        for key, source in sources.items():
            with located(f"{key}, file {source.label}"):
                self.years[key] = whole_years(source, clock, self._parsed)
        # A year serves many pairs, but is read once.
        self._output, self._price = cache(self._read_output), cache(self._read_price)
        self._factors, self._loads = cache(self._read_factors), cache(self._read_loads)

    def series(self, pair: Pair, year: int, pairs: list[Pair]) -> Series:
        """A mean to scale to is that of all years, so each keeps its distance from it."""
        weathers, prices = (tuple(dict.fromkeys(years)) for years in zip(*pairs, strict=True))
        like = pair.weather if pair.weather and calendar.isleap(pair.weather) == calendar.isleap(year) else year
        tariff, days = self._settings.inputs.tariff, len(Clock(year, 0).hours) // 24
        rates = {"price": tariff.export_per_mwh, "import_price": tariff.import_per_mwh}
        series = {name: np.tile(np.broadcast_to(rate, 24), days) for name, rate in rates.items() if rate is not None}
        if "price" not in series:
            factors = {each: self._price(each, each or year).factor for each in prices}
            series["price"] = self._price(pair.price, year).values * _own_part(factors, pair.price)
        return series | self._output(pair.weather, like, weathers) | self._loads(pair, year)

    def notes(self, pairs: Iterable[Pair]) -> list[str]:
        notes = [
            f"The file of {key} lacks some of the years that are solved, so its year {years[-1]} stands for those."
            for key, years in self.years.items()
            if key.endswith(".demand") and years and any(not {*pair} & {*years} and any(pair) for pair in pairs)
        ]
        notes += [
            f"Only one year of {key} is solved, since no weather or price is of a certain year. Choose it with `year`."
            for key, years in self.years.items()
            if key.endswith(".demand") and years[1:] and not any(map(any, pairs))
        ]
        return notes

    def require_known_clock(self) -> None:
        """Hours without a zone can stand beside hours with one only if the site's clock is known."""
        zoned = [file for file, has_zone in self._parsed.has_zone.items() if has_zone]
        zoneless = [file for file, has_zone in self._parsed.has_zone.items() if not has_zone]
        if self.location.has_own_clock or not zoned:
            return
        if any(isinstance(rate, tuple) for rate in vars(self._settings.inputs.tariff).values()):
            raise InputError(
                f"{zoned[0]} has a time zone, but the tariff's hours have none. Set inputs.site.utc_offset_h to "
                "that of the site's standard time."
            )
        if zoneless:
            raise InputError(
                f"{zoned[0]} has a time zone, but {zoneless[0]} has none, so the two could be hours apart. Set its "
                "`timezone`, such as Europe/Berlin or UTC, or inputs.site.utc_offset_h if it is in standard time."
            )

    def _of_year(self, key: str, source: AnySource, *wanted: int | None) -> AnySource:
        """With the first of the `wanted` years that its file has."""
        years = self.years.get(key, [])
        year = next((each for each in wanted if each in years), None)
        if years and not year:
            year = years[-1] if key.endswith(".demand") else _stand_in(years, wanted[0])
        return source.model_copy(update={"year": year})  # type: ignore[return-value]

    def _on(self, year: int, weather: WeatherInput | None = None) -> Year:
        inputs = self._settings.inputs.model_copy(update={"year": year})
        return Year(inputs, weather or inputs.weather.model_copy(update={"file": None}), self._parsed, self.location)

    def _weather(self, wanted: int | None, year: int) -> Year:
        if WEATHER not in self.years:
            return self._on(year)
        source = self._of_year(WEATHER, self._settings.inputs.weather, wanted)
        measured = self._on(year, source)
        weather = measured.weather
        with located(f"{WEATHER}, file {source.label}"):
            measured.weather = fit_for_plants(weather, self._settings, self.location.is_placed)
        return measured

    def _read_factors(self, wanted: int) -> dict[str, float]:
        year = self._weather(wanted, wanted)
        _ = year.weather
        return year.factors

    def _read_output(self, wanted: int | None, year: int, weathers: tuple[int, ...]) -> Series:
        source, own = self._settings.inputs.weather, {"wind": 1.0, "sun": 1.0}
        scaled = source.scale_wind_to_mean_m_per_s or source.scale_irradiation_to_kwh_per_m2
        if scaled and weathers[1:] and WEATHER in self.years:
            own = {kind: _own_part({each: self._factors(each)[kind] for each in weathers}, wanted) for kind in own}
        weather, series = self._weather(wanted, year), {}
        for name, plant in self._settings.plants.items():
            if plant.follows_weather:
                key = f"plants.{name}.output"
                model, factor = (plant.turbine, own["wind"]) if plant.kind == "wind" else (plant.panel, own["sun"])
                share = plant_share(weather, key, self._of_year(key, plant.output, wanted), model, factor)
                series[series_name(self._settings, name)] = share.to_numpy()
        return series

    def _read_price(self, wanted: int | None, year: int) -> _Prices:
        currency, reader = self._settings.currency, self._on(year)
        source = self._of_year(PRICE, self._settings.inputs.price, wanted)
        if currency not in CODES and (unit := source.file and reader.measured(PRICE, source, Quantity()).unit):
            raise InputError(f"the prices are in {unit}. Give them in {currency}/MWh, without a unit in the file.")
        values = reader.series("price", source, Quantity(unit=f"{currency}/MWh" if currency in CODES else None))
        hours = reader.clock.hours
        if read := reader.read.get("price"):
            hours = read.origins.tz_convert(reader.clock.zone)
        if read and not read.dated and any(key.endswith(".demand") for key in self.years):
            with located(f"{PRICE}, file {source.label}"):
                require_weekend(read.values.set_axis(read.origins), reader.clock.zone)
        return _Prices(values.to_numpy(), reader.factors.get("price", 1.0), hours.day_of_week.to_numpy())

    def _read_loads(self, pair: Pair, year: int) -> Series:
        """Each on the prices' days of the week. Otherwise a factory would work at the weekend's prices."""
        reader, series = self._on(year), {}
        weekdays = reader.clock.hours.day_of_week.to_numpy()
        if PRICE in self.years:
            weekdays = self._price(pair.price, year).weekdays
        for name, plant in self._settings.plants.items():
            if plant.demand.file:
                key = f"plants.{name}.demand"
                read = reader.measured(
                    key, self._of_year(key, plant.demand, pair.weather, year), demand("MW"), weekdays
                )
                if not read.has_unit:
                    with located(f"{key}, file {plant.demand.label}"):
                        require_megawatts(read.values, self._settings.connection)
                series[series_name(self._settings, name)] = read.values.to_numpy()
        return series


def _stand_in(years: list[int], lacking: int | None) -> int:
    """A file's own years take turns for those that it lacks, so that no one of them decides the mean."""
    return years[(lacking - years[0]) % len(years)] if lacking else years[-1]


def _own_part(factors: Mapping[int | None, float], year: int | None) -> float:
    """From the factors that brought each year to one mean: what gives this year back its own level."""
    return 1 / factors[year] / float(np.mean([1 / each for each in factors.values()]))
