"""Settings that say where each series comes from."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    Field,
    FiniteFloat,
    NonNegativeFloat,
    PositiveFloat,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from equigrid.errors import SettingsError, unknown
from equigrid.inputs.files.limits import MAX_FILE_MB
from equigrid.inputs.files.paths import name_of
from equigrid.inputs.publishers import NAMES
from equigrid.inputs.time.zone_names import checked_zone
from equigrid.settings import Settings, setting, validated

SEASONS = ("winter", "spring", "summer", "autumn")

Monthly = Annotated[tuple[float, ...], Field(min_length=12, max_length=12)]
PositiveMonthly = Annotated[tuple[PositiveFloat, ...], Field(min_length=12, max_length=12)]
Hourly = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=24, max_length=24)]
Paths = str | tuple[str, ...]


class Site(Settings):
    latitude_deg: float = setting(..., "The site's latitude in degrees. North is positive.", "assumed", ge=-90, le=90)
    longitude_deg: float = setting(
        ..., "The site's longitude in degrees. East is positive.", "assumed", ge=-180, le=180
    )
    utc_offset_h: float = setting(
        ...,
        "The hours by which the model's clock, which is local standard time, is ahead of UTC, such as 5.5 for India.",
        "assumed",
        ge=-12,
        le=14,
        multiple_of=0.25,
    )
    elevation_m: float | None = setting(
        None,
        "The site's height above sea level in m, which sets the air's density. If null, the weather file's height is "
        "used, or else standard air.",
        ge=-450,
        le=9000,
    )


class File(Settings):
    """A setting that names an input file. Editing the file starts again the jobs that depend on it.

    In a config, a bare path is short for `{file: path}`. Without a file, the results call the input synthetic.
    `file` may also be a pattern such as `prices/*.csv`, or a list, which `read_series` takes as it is.

    >>> class Site(Settings):
    ...     prices: File = File()
    >>> Site(prices="prices.csv").prices.file
    'prices.csv'
    """

    max_mb: ClassVar[int] = MAX_FILE_MB
    may_be_folder: ClassVar[bool] = False

    file: Paths | None = setting(None, "Your file, or a pattern or list of files. Without one, the input is synthetic.")

    @field_validator("file", mode="before")
    @classmethod
    def _names_files(cls, file: object) -> object:
        if file is None:
            return None
        entries = file if isinstance(file, list | tuple) else [file]
        are_paths = all(isinstance(each, str | int) and each != "" for each in entries)
        if not entries or not are_paths:
            raise ValueError("it should be a path, a pattern such as prices/*.csv, or a list of those")
        return file

    @property
    def entries(self) -> tuple[str, ...]:
        """The paths and patterns that `file` gives."""
        if isinstance(self.file, str):
            return (self.file,)
        return self.file or ()

    @property
    def label(self) -> str:
        """What messages and tables call its files."""
        return name_of(self.entries)

    @property
    def may_be_several(self) -> bool:
        """A section that can only use one file, such as a network, declares `file` as plain text."""
        return type(self).model_fields["file"].annotation != (str | None)

    @classmethod
    def expand_shorthand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | list | tuple) else value


class Source(File):
    timezone: str | None = setting(
        None,
        "The time zone of time stamps that state none, such as Asia/Shanghai. If null, they are on the model's clock.",
    )
    year: int | None = setting(None, "Which year to take from a file that holds several.", ge=1900, le=2200)
    sheet: str | None = setting(None, "Which sheet of a spreadsheet, if several could be meant.")
    time_column: str | None = setting(None, "The header of the column of times, if several columns could be meant.")
    stamps: Literal["beginning", "ending"] | None = setting(None, "Which end of its interval a time stamp marks.")
    day_first: bool | None = setting(None, "Whether 01/02 is 1 February, if the file leaves it open.")
    decimal: Literal[".", ","] | None = setting(
        None, "The decimal mark of the file's numbers, if the file leaves it open."
    )
    encoding: str | None = setting(None, "The encoding of a text file, such as cp1251, if it is guessed wrongly.")
    separator: str | None = setting(
        None, "The separator between a text file's cells, if it is guessed wrongly: one character, or `tab`."
    )
    header_row: int | None = setting(
        None,
        "The line that holds the header, counted from 1, if it is guessed wrongly. 0 means that there is no header.",
        ge=0,
    )
    publisher: str | None = setting(
        None,
        "The publisher whose layout the file has, such as omie, if it is not recognised. With `none`, no "
        "publisher's conventions are assumed.",
    )
    step_h: int | None = setting(
        None, "How many hours each value holds for, in a file whose rows are several hours apart.", ge=2, le=24
    )
    where: dict[str, str] | None = setting(
        None, "The rows to keep from a file of stacked series, by the cells that they must have, such as {country: DE}."
    )
    missing: tuple[float, ...] | None = setting(
        None,
        "The numbers that stand for a missing value, such as [-999]. If null, outlying values made of nines count as "
        "missing.",
    )
    fill_gaps_h: int = setting(3, "Gaps of up to this many hours are interpolated.", ge=0, le=72)
    blank_is_zero: bool = setting(False, "Whether empty cells mean zero, as in a load that is out of season.")

    _zone_exists = field_validator("timezone")(checked_zone)

    @field_validator("publisher")
    @classmethod
    def _publisher_is_known(cls, name: str | None) -> str | None:
        if name is not None and name not in NAMES:
            raise ValueError(f"there is no such publisher. {unknown(name, NAMES).removesuffix('.')}")
        return name

    @model_validator(mode="after")
    def _file_options_have_a_file(self) -> Self:
        for key in (
            "column",
            "unit",
            "timezone",
            "year",
            "sheet",
            "time_column",
            "stamps",
            "day_first",
            "decimal",
            "where",
            "encoding",
            "separator",
            "header_row",
            "publisher",
            "step_h",
            "capacity_kw",
            "sunlight_at_h",
        ):
            if self.file is None and getattr(self, key, None) is not None:
                raise ValueError(f"`{key}` describes a file, but none is named; add `file` or remove `{key}`")
        return self


class Pattern(Settings):
    """The statistics that a synthetic load, inflow or price follows."""

    monthly_mean: PositiveMonthly = setting(
        ...,
        "The synthetic series' mean in each month from January to December, in the input's unit. It is met exactly.",
        "assumed",
    )
    daily_shape: Hourly = setting(
        (1.0,) * 24, "The synthetic series' relative level in each of the 24 hours from 00:00.", "assumed"
    )
    weekend_factor: float = setting(
        1.0, "The synthetic series' level on Saturday and Sunday, as a multiple of a weekday's.", "assumed", gt=0
    )
    variability: float = setting(
        0.0,
        "The spread of the synthetic series' random part, relative to its level. 0.1 means 10 %.",
        "assumed",
        ge=0,
        le=2,
    )
    persistence_h: float = setting(
        48.0, "The correlation time of the synthetic series' random part, in hours.", "assumed", gt=0
    )

    @field_validator("daily_shape")
    @classmethod
    def _not_all_zero(cls, shape: tuple[float, ...]) -> tuple[float, ...]:
        if not any(shape):
            raise ValueError("every hour is zero; give at least one a positive level")
        return shape


class ColumnSource(Source):
    column: str | None = setting(
        None, "The header of the column to read, or the name of a stacked series. It is needed if the file has several."
    )
    unit: str | None = setting(
        None, "The unit of the values, such as kW, if the file states none. If null, they are in the study's unit."
    )


class TariffPrices(ColumnSource):
    file: Paths = setting(..., "A file with the price of a MWh in each hour or quarter hour.")


class ReservePrices(ColumnSource):
    file: Paths = setting(..., "A file with the reserve's price for each block, or for each hour or quarter hour.")
    unit: str | None = setting(
        None, "The unit of the reserve's prices, such as EUR/MW/h or EUR/MW/block, if the file leaves it open."
    )


def number_or_file(given: Any, kind: type[File]) -> float | File:
    """For a validator of a setting that may be either. It gives one message, where pydantic has one for each form."""
    if isinstance(given, kind):
        return given
    if isinstance(given, Mapping | list | tuple) or (isinstance(given, str) and Path(given).suffix[1:2].isalpha()):
        try:
            return validated(kind, kind.expand_shorthand(given))
        except SettingsError as error:
            raise ValueError(str(error)) from None
    try:
        return TypeAdapter(FiniteFloat).validate_python(given)
    except ValidationError:
        raise ValueError(
            "it should be a plain number, such as 15 or 0.5, without a unit or a comma, or a file"
        ) from None


class SeriesInput(ColumnSource):
    scale_to_mean: float | None = setting(
        None, "The hourly mean to which the series is scaled. If null, its level stays as it is.", gt=0
    )
    scale_to_total: float | None = setting(
        None, "The sum over a year's hours to which the series is scaled, such as a yearly consumption.", gt=0
    )
    negative_is_zero: bool = setting(False, "Whether values below zero count as zero. If false, they are refused.")
    synthetic: Pattern

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.scale_to_mean is not None and self.scale_to_total is not None:
            raise ValueError("scale_to_mean and scale_to_total are both set; keep one")
        return self


class OutputInput(ColumnSource):
    file: Paths | None = setting(
        None, "A file of the plant's output or capacity factors, which replace those computed from the weather."
    )
    unit: str | None = setting(
        None,
        "The unit of the power in the file, such as kW, if it states none. If null, the values are shares of capacity.",
    )
    capacity_kw: float | None = setting(
        None, "The capacity in kW of the plant whose power the file gives, unless the file states it.", gt=0
    )


class Climate(Settings):
    """The statistics that synthetic weather follows. Monthly means are met exactly."""

    wind_m_per_s: PositiveMonthly = setting(
        ...,
        "The synthetic weather's mean wind speed in m/s at `wind_height_m`, in each month from January.",
        "published",
    )
    irradiation_kwh_per_m2_day: PositiveMonthly = setting(
        ...,
        "The synthetic weather's mean daily sunlight on level ground in kWh/m2, in each month from January.",
        "published",
    )
    temperature_c: Monthly = setting(
        ..., "The synthetic weather's mean air temperature in degrees C, in each month from January.", "published"
    )
    weibull_shape: float = setting(
        2.0,
        "The shape parameter of the synthetic wind speed's Weibull distribution. A higher one gives steadier wind.",
        "assumed",
        ge=1,
        le=10,
    )
    wind_persistence_h: float = setting(
        12.0, "The correlation time of the synthetic wind speed, in hours.", "assumed", gt=0
    )
    afternoon_wind_gain: float = setting(
        0.12,
        "The share by which the synthetic wind at 15:00 is above its mean. It is negative on many ridges.",
        "assumed",
        gt=-1,
        lt=1,
    )
    cloud_persistence_h: float = setting(
        30.0,
        "The correlation time of the synthetic cloud cover, in hours. Dull spells test storage, so the default is on "
        "the long side: each day's sun then correlates with the next by 0.45, where four sites of the China Standard "
        "Weather Data have 0.11 to 0.45.",
        "assumed",
        gt=0,
    )
    daily_temperature_range_c: float = setting(
        12.0, "How many degrees C the synthetic air temperature rises from night to afternoon.", "assumed", ge=0, le=40
    )


class AssumedClimate(Climate):
    """For a paper that gives none."""

    wind_m_per_s: PositiveMonthly = setting(
        ..., "The synthetic weather's mean wind speed in m/s at `wind_height_m`, in each month from January.", "assumed"
    )
    irradiation_kwh_per_m2_day: PositiveMonthly = setting(
        ...,
        "The synthetic weather's mean daily sunlight on level ground in kWh/m2, in each month from January.",
        "assumed",
    )
    temperature_c: Monthly = setting(
        ..., "The synthetic weather's mean air temperature in degrees C, in each month from January.", "assumed"
    )


class WeatherColumns(Settings):
    irradiance: str = setting(
        "ghi", "The header of the column of global horizontal irradiance, if it is none of the usual ones."
    )
    temperature: str = setting(
        "temp_air", "The header of the column of air temperature, if it is none of the usual ones."
    )
    wind: str = setting(
        "wind_speed",
        "The header of the column of wind speed, if it is none of the usual ones. Naming one leaves out the file's "
        "other heights.",
    )
    beam: str | None = setting(
        None, "The header of the column of direct normal irradiance, if it is none of the usual ones."
    )
    diffuse: str | None = setting(
        None, "The header of the column of diffuse horizontal irradiance, if it is none of the usual ones."
    )
    pressure: str | None = setting(
        None, "The header of the column of air pressure at the site, if it is none of the usual ones."
    )


class WeatherUnits(Settings):
    irradiance: str | None = setting(
        None, "The unit of irradiance, if the weather file states none. If null, it is W/m2."
    )
    temperature: str | None = setting(
        None, "The unit of air temperature, if the weather file states none. If null, it is degrees C."
    )
    wind: str | None = setting(None, "The unit of wind speed, if the weather file states none. If null, it is m/s.")


class WeatherInput(Source):
    columns: WeatherColumns = WeatherColumns()
    units: WeatherUnits = WeatherUnits()
    wind_height_m: float = setting(
        10.0, "The height above ground in m at which the wind speed holds, where the file states none.", "assumed", gt=0
    )
    sunlight_at_h: float | None = setting(
        None,
        "When each row's sunlight holds, in hours from the row's start. If null, it is as the file's publisher says, "
        "or else 0.5.",
        ge=-2,
        le=2,
    )
    use_beam: bool | None = setting(
        None,
        "Whether to use the file's beam and diffuse sunlight, or to estimate them. If null they are used, except in "
        "hybrid_plant where they do not add up to the global sunlight.",
    )
    scale_wind_to_mean_m_per_s: float | None = setting(
        None,
        "The mean in m/s to which the wind speed is scaled. One factor applies to all years, so a windy year stays "
        "windier than a calm one.",
        gt=0,
        le=25,
    )
    scale_irradiation_to_kwh_per_m2: float | None = setting(
        None, "The yearly total in kWh/m2 to which the sunlight is scaled.", gt=0, le=3500
    )
    synthetic: Climate


class Inputs(Settings):
    """What every study of an hourly year has. A study adds its own series."""

    year: int = setting(2018, "The calendar year of the model, which sets its weekdays and leap day.", ge=1900, le=2200)
    seed: int = setting(1, "The random seed of all synthetic series.", ge=0, lt=2**32)
    site: Site
    clock_from: Literal["file", "config"] = setting(
        "file",
        "Whether the model's clock follows the files' time zone or `site.utc_offset_h`. Naming that key makes this "
        "`config`.",
    )
    wind_height_from: Literal["file", "config"] = setting(
        "file",
        "Whether the height of a lone wind column is the one that the file states or `weather.wind_height_m`. Naming "
        "that key makes this `config`.",
    )

    @classmethod
    def implied(cls, named: Collection[str]) -> dict[str, Any]:
        """A value that the config gives wins over a file's, even if it equals the default."""
        keys = {"site.utc_offset_h": "clock_from", "weather.wind_height_m": "wind_height_from"}
        return {implied: "config" for key, implied in keys.items() if key in named}

    @property
    def usual_site(self) -> Site:
        """The study's own, which a weather file's site replaces."""
        default = type(self).model_fields["site"].default
        return default if isinstance(default, Site) else self.site


class PlantInputs(Inputs):
    """Of a study with wind and solar plant."""

    needs_air: ClassVar[bool] = False
    """Whether it needs the weather for more than their output."""

    weather: WeatherInput
    wind_output: OutputInput = OutputInput()
    solar_output: OutputInput = OutputInput()

    @property
    def unused_files(self) -> set[str]:
        unused = {name for name in ("wind_output", "solar_output") if not getattr(self, name).file}
        has_both_outputs = not unused
        if has_both_outputs and not self.needs_air and not self.weather.file:
            unused.add("weather")
        return unused


def input_files(value: Any, key: str = "") -> dict[str, File]:
    """Every `File` anywhere in these settings, by its dotted key."""
    if isinstance(value, File):
        return {key.removeprefix("."): value}
    if isinstance(value, Settings):
        held = {name: item for name, item in vars(value).items() if name in _holding_files(type(value))}
        unused = {f"{key}.{name}".removeprefix(".") for name in value.unused_files}
        return {place: file for place, file in input_files(held, key).items() if place not in unused}
    if isinstance(value, tuple | list):
        value = dict(enumerate(value))
    files: dict[str, File] = {}
    if isinstance(value, dict):
        for name, item in value.items():
            files |= input_files(item, f"{key}.{name}")
    return files


def paths_named(settings: Settings, others: Iterable[str] = ()) -> set[str]:
    """Every path and pattern in these settings, and the `others`."""
    paths = set(others)
    for file in input_files(settings).values():
        paths.update(file.entries)
    return paths


@cache
def _holding_files(section: type[Settings]) -> set[str]:
    """Looking only into these fields keeps the planning of a large sweep quick."""

    def holds(kind: Any) -> bool:
        if isinstance(kind, type) and issubclass(kind, Settings):
            return issubclass(kind, File) or bool(_holding_files(kind))
        return any(map(holds, get_args(kind)))

    return {name for name, field in section.model_fields.items() if holds(field.annotation)}
