"""A study's series on the model's calendar: from a file or synthetic, checked, then scaled."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from equigrid.errors import InputError, located
from equigrid.inputs.columns import column_of, hourly
from equigrid.inputs.files.formats import open_table
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.readings import remark
from equigrid.inputs.settings import ColumnSource, Inputs, SeriesInput, Source, WeatherInput
from equigrid.inputs.synthetic import generator, synthetic_series, synthetic_weather
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import WEATHER, Quantity
from equigrid.inputs.weather.sunlight import checked_sunlight

MAX_LACKING_H = 72


class Year:
    def __init__(self, inputs: Inputs) -> None:
        self.site, self._seed = inputs.site, inputs.seed
        self.clock = Clock(inputs.year, inputs.site.utc_offset_h)

    def series(self, name: str, source: SeriesInput, wanted: Quantity) -> pd.Series:
        """A load, an inflow or a price."""
        with located(_place(name, source)):
            if source.file is None:
                values = synthetic_series(source.synthetic, self.clock, generator(self._seed, name))
                wanted.require_possible(values, lambda when: f"the synthetic series on {when:%d %B at %H:%M}")
            else:
                wanted = replace(wanted.of(source.column, source.unit), negative_is_zero=source.negative_is_zero)
                values = self.clock.align(self._read(source, [wanted])[0], source.year).iloc[:, 0]
            total = source.scale_to_total
            return _scaled(values, source.scale_to_mean if total is None else total / len(values))

    def weather(self, source: WeatherInput) -> pd.DataFrame:
        """Hourly `ghi`, `temp_air` and `wind_speed`."""
        with located(_place("weather", source)):
            if source.file is None:
                weather = synthetic_weather(source.synthetic, self.site, self.clock, self._seed)
            else:
                weather = self._measured_weather(source)
            total = source.scale_irradiation_to_kwh_per_m2
            return weather.assign(
                ghi=_scaled(weather["ghi"], total and total * 1000 / len(weather)),
                wind_speed=_scaled(weather["wind_speed"], source.scale_wind_to_mean_m_per_s),
            )

    def _read(self, source: Source, wanted: Sequence[Quantity]) -> tuple[pd.DataFrame, float]:
        """The hours that all the columns have, and when in its hour the first one holds."""
        given = {field.name: getattr(source, field.name) for field in fields(Layout) if field.name != "usual_zone"}
        layout, file = Layout(**given, usual_zone=self.clock.zone), str(source.file)
        opened = open_table(Path(file), [each.column for each in wanted], source.sheet)
        columns = [column_of(opened, each.column, layout) for each in wanted]
        means = [hourly(file, column, each, layout)[0] for column, each in zip(columns, wanted, strict=True)]
        table = pd.concat(means, axis=1, join="inner")
        if table.empty:
            raise InputError("its columns have no hour in common. Check them.")
        return table, columns[0].sampled_at_h

    def differences(
        self, name: str, source: ColumnSource, wanted: Quantity, base: pd.Series, limits: tuple[float, float]
    ) -> pd.Series:
        """A price from a file, less the `base` price of the same hours. It is zero on days that the file lacks."""
        with located(_place(name, source)):
            table, _ = self._read(source, [wanted.of(source.column, source.unit)])
            price = table.iloc[:, 0].tz_convert(self.clock.zone).tz_localize(None).reindex(self.clock.hours)
            if price.isna().sum() > MAX_LACKING_H:
                raise InputError(
                    f"lacks {price.isna().sum()} hours of {self.clock.year}. Set inputs.year to the year of the prices."
                )
            if lacking := price.isna().sum():
                remark(f"{lacking} hours of {self.clock.year} that it lacks take the day-ahead price")
            difference = (price - base).fillna(0.0).rename("its difference from the day-ahead price")
            side = "at most 0" if limits[1] == 0 else "at least 0"
            _refuse(difference, ~difference.between(limits[0] - 0.011, limits[1] + 0.011), side)
            return difference.clip(*limits)

    def _measured_weather(self, source: WeatherInput) -> pd.DataFrame:
        named = zip(WEATHER.values(), vars(source.columns).values(), vars(source.units).values(), strict=True)
        table, sampled_at_h = self._read(source, [quantity.of(column, unit) for quantity, column, unit in named])
        weather = self.clock.align(table.set_axis(list(WEATHER), axis=1), source.year)
        return weather.assign(ghi=checked_sunlight(weather["ghi"], sampled_at_h, self.site, self.clock))


def profiles_of(**series: tuple[pd.Series, str]) -> xr.Dataset:
    """From each series with its unit."""
    return xr.Dataset({name: xr.DataArray(values, attrs={"units": unit}) for name, (values, unit) in series.items()})


def _place(name: str, source: Source) -> str:
    return f"inputs.{name}" + (f", file {source.file}" if source.file else "")


def _refuse(values: pd.Series, wrong: pd.Series, allowed: str) -> None:
    if wrong.any():
        when = wrong.idxmax()
        raise InputError(
            f"{values.name or 'the series'} is {values[when]:g} on {when:%d %B at %H:%M}, but must be {allowed}. "
            "Correct the value or its unit."
        )


def _scaled(values: pd.Series, mean: float | None) -> pd.Series:
    if mean is None:
        return values
    if values.mean() <= 0:
        raise InputError(f"has a mean of {values.mean():g}, so it cannot be scaled. Check the column.")
    return values * (mean / values.mean())
