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
    latitude_deg: float = setting(..., "North is positive.", "assumed", ge=-90, le=90)
    longitude_deg: float = setting(..., "East is positive.", "assumed", ge=-180, le=180)
    utc_offset_h: float = setting(
        ..., "The model's clock: local standard time, as 5.5 for India.", "assumed", ge=-12, le=14, multiple_of=0.25
    )
    elevation_m: float | None = setting(
        None, "For the air's density. If null, the weather file's, or else standard air.", ge=-450, le=9000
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
        None, "Zone of time stamps that state none, such as Asia/Shanghai. Default: the model's clock."
    )
    year: int | None = setting(None, "Which year to take from a file that holds several.", ge=1900, le=2200)
    sheet: str | None = setting(None, "Which sheet of a spreadsheet, if several could be meant.")
    time_column: str | None = setting(None, "Which column of times, if several could be meant.")
    stamps: Literal["beginning", "ending"] | None = setting(None, "Which end of its interval a stamp marks.")
    day_first: bool | None = setting(None, "Whether 01/02 is 1 February, if the file leaves it open.")
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark, if the file leaves it open.")
    encoding: str | None = setting(None, "Of a text file, such as cp1251, if the guess is wrong.")
    separator: str | None = setting(None, "Between a text file's cells, if the guess is wrong: one sign, or `tab`.")
    header_row: int | None = setting(None, "The header's line from 1, if the guess is wrong. 0 means none.", ge=0)
    publisher: str | None = setting(None, "Whose layout the file has, such as omie, if it is not recognised. Or none.")
    step_h: int | None = setting(None, "For rows of several hours: each value holds for this long.", ge=2, le=24)
    where: dict[str, str] | None = setting(None, "In a file of stacked series, keep the rows with these cells.")
    missing: tuple[float, ...] | None = setting(None, "Numbers that mean no value. If null, outlying rows of nines.")
    fill_gaps_h: int = setting(3, "Gaps of up to this many hours are interpolated.", ge=0, le=72)
    blank_is_zero: bool = setting(False, "Empty cells mean zero, as in a load that is out of season.")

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

    monthly_mean: PositiveMonthly = setting(..., "January to December. Met exactly.", "assumed")
    daily_shape: Hourly = setting((1.0,) * 24, "Relative level in each hour from 00:00.", "assumed")
    weekend_factor: float = setting(1.0, "Level on Saturday and Sunday over a weekday's.", "assumed", gt=0)
    variability: float = setting(0.0, "Relative spread of the random part.", "assumed", ge=0, le=2)
    persistence_h: float = setting(48.0, "Correlation time of the random part.", "assumed", gt=0)

    @field_validator("daily_shape")
    @classmethod
    def _not_all_zero(cls, shape: tuple[float, ...]) -> tuple[float, ...]:
        if not any(shape):
            raise ValueError("every hour is zero; give at least one a positive level")
        return shape


class ColumnSource(Source):
    column: str | None = setting(None, "A header, or the name of a stacked series. Needed if the file has several.")
    unit: str | None = setting(None, "Of the values, such as kW, if the file states none. Default: the study's.")


class TariffPrices(ColumnSource):
    file: Paths = setting(..., "The price of a MWh in each hour or quarter hour.")


class ReservePrices(ColumnSource):
    file: Paths = setting(..., "A price for each block, or for each hour or quarter hour.")
    unit: str | None = setting(None, "Such as EUR/MW/h or EUR/MW/block, if the file leaves it open.")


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
    scale_to_mean: float | None = setting(None, "Scale the year to this hourly mean.", gt=0)
    scale_to_total: float | None = setting(None, "Scale the year to this sum over its hours.", gt=0)
    negative_is_zero: bool = setting(False, "Values below zero count as zero, instead of being refused.")
    synthetic: Pattern

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.scale_to_mean is not None and self.scale_to_total is not None:
            raise ValueError("scale_to_mean and scale_to_total are both set; keep one")
        return self


class OutputInput(ColumnSource):
    file: Paths | None = setting(None, "Output or capacity factors, in place of those from the weather.")
    unit: str | None = setting(None, "Of power, such as kW, if the file states none. Default: shares of capacity.")
    capacity_kw: float | None = setting(None, "Of the plant whose power the file gives, unless it says so.", gt=0)


class Climate(Settings):
    """The statistics that synthetic weather follows. Monthly means are met exactly."""

    wind_m_per_s: PositiveMonthly = setting(..., "Monthly mean speed at `wind_height_m`.", "published")
    irradiation_kwh_per_m2_day: PositiveMonthly = setting(..., "Monthly mean, horizontal.", "published")
    temperature_c: Monthly = setting(..., "Monthly mean of the air.", "published")
    weibull_shape: float = setting(2.0, "Shape of the wind speed's distribution.", "assumed", ge=1, le=10)
    wind_persistence_h: float = setting(12.0, "Correlation time of the wind.", "assumed", gt=0)
    afternoon_wind_gain: float = setting(
        0.12, "Share by which the wind at 15:00 is above its mean. Negative on many ridges.", "assumed", gt=-1, lt=1
    )
    cloud_persistence_h: float = setting(
        30.0,
        "Correlation time of the cloud cover. Dull spells test storage, so it is on the long side: each day's sun then "
        "correlates with the next by 0.45, where four sites of the China Standard Weather Data have 0.11 to 0.45.",
        "assumed",
        gt=0,
    )
    daily_temperature_range_c: float = setting(12.0, "From night to afternoon.", "assumed", ge=0, le=40)


class AssumedClimate(Climate):
    """For a paper that gives none."""

    wind_m_per_s: PositiveMonthly = setting(..., "Monthly mean speed at `wind_height_m`.", "assumed")
    irradiation_kwh_per_m2_day: PositiveMonthly = setting(..., "Monthly mean, horizontal.", "assumed")
    temperature_c: Monthly = setting(..., "Monthly mean of the air.", "assumed")


class WeatherColumns(Settings):
    irradiance: str = setting("ghi", "Header of global horizontal irradiance, if it is none of the usual ones.")
    temperature: str = setting("temp_air", "Likewise, of air temperature.")
    wind: str = setting("wind_speed", "Likewise, of wind speed. Naming one leaves out the file's other heights.")
    beam: str | None = setting(None, "Likewise, of direct normal irradiance.")
    diffuse: str | None = setting(None, "Likewise, of diffuse horizontal irradiance.")
    pressure: str | None = setting(None, "Likewise, of the air's pressure at the site.")


class WeatherUnits(Settings):
    irradiance: str | None = setting(None, "If the file states none. Default: W/m2.")
    temperature: str | None = setting(None, "If the file states none. Default: degrees C.")
    wind: str | None = setting(None, "If the file states none. Default: m/s.")


class WeatherInput(Source):
    columns: WeatherColumns = WeatherColumns()
    units: WeatherUnits = WeatherUnits()
    wind_height_m: float = setting(10.0, "Of the wind speed, where the file states none.", "assumed", gt=0)
    sunlight_at_h: float | None = setting(
        None,
        "When each row's sunlight holds, in hours from its start. If null, as its publisher says, or 0.5.",
        ge=-2,
        le=2,
    )
    use_beam: bool | None = setting(
        None,
        "Whether to use the file's beam and diffuse sunlight, or to estimate them. If null they are used, except in "
        "hybrid_plant where they do not add up to the global sunlight.",
    )
    scale_wind_to_mean_m_per_s: float | None = setting(None, "Scale the wind to this mean.", gt=0, le=25)
    scale_irradiation_to_kwh_per_m2: float | None = setting(
        None, "Scale the sunlight to this yearly total.", gt=0, le=3500
    )
    synthetic: Climate


class Inputs(Settings):
    """What every study of an hourly year has. A study adds its own series."""

    year: int = setting(2018, "The model's calendar: weekdays and leap day.", ge=1900, le=2200)
    seed: int = setting(1, "Seed of all synthetic series.", ge=0, lt=2**32)
    site: Site
    clock_from: Literal["file", "config"] = setting(
        "file", "Whether the files' zone or `site.utc_offset_h` holds. Naming that key makes it `config`."
    )
    wind_height_from: Literal["file", "config"] = setting(
        "file", "Likewise, of a lone wind column's height and `weather.wind_height_m`."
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
