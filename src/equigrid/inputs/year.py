"""A study's series on the model's calendar: from a file or synthetic, checked, then scaled."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from equigrid.errors import InputError, located
from equigrid.inputs.clock import Clock
from equigrid.inputs.series import Layout, read_columns
from equigrid.inputs.settings import ColumnSource, Inputs, SeriesInput, Source, WeatherInput
from equigrid.inputs.synthetic import generator, synthetic_series, synthetic_weather

# Pyranometers read a little below zero at night.
POSSIBLE = {"ghi": (-20, 1500, "W/m2"), "temp_air": (-90, 60, "degrees C"), "wind_speed": (0, 75, "m/s")}
MAX_NOON_SHIFT_H = 1.5
MAX_LACKING_H = 72


class Year:
    def __init__(self, inputs: Inputs) -> None:
        self._site, self._seed = inputs.site, inputs.seed
        self.clock = Clock(inputs.year, inputs.site.utc_offset_h)

    def series(self, name: str, source: SeriesInput, *, positive: bool = False, signed: bool = False) -> pd.Series:
        """A load, an inflow or a price. Only a `signed` one may go below zero."""
        with located(_place(name, source)):
            if source.file is None:
                values = synthetic_series(source.synthetic, self.clock, generator(self._seed, name))
            else:
                values = self._read(source, [source.column])[0].iloc[:, 0]
                # A spreadsheet's subtraction can leave -1e-16 for zero.
                values = values.mask(values.abs() < 1e-12 * values.abs().max(), 0.0)
            if source.negative_is_zero:
                values = values.clip(lower=0)
            if not signed:
                allowed = "above zero" if positive else "0 or more, unless `negative_is_zero` is set"
                _refuse(values, values <= 0 if positive else values < 0, allowed)
            total = source.scale_to_total
            return _scaled(values, source.scale_to_mean if total is None else total / len(values))

    def weather(self, source: WeatherInput) -> pd.DataFrame:
        """Hourly `ghi`, `temp_air` and `wind_speed`."""
        with located(_place("weather", source)):
            if source.file is None:
                weather = synthetic_weather(source.synthetic, self._site, self.clock, self._seed)
            else:
                weather = self._measured_weather(source)
            total = source.scale_irradiation_to_kwh_per_m2
            return weather.assign(
                ghi=_scaled(weather["ghi"], total and total * 1000 / len(weather)),
                wind_speed=_scaled(weather["wind_speed"], source.scale_wind_to_mean_m_per_s),
            )

    def _read(self, source: Source, names: Sequence[str | None]) -> tuple[pd.DataFrame, float]:
        table, sampled_at_h = read_columns(Path(str(source.file)), names, self._layout(source))
        return self.clock.align(table, source.year), sampled_at_h

    def _layout(self, source: Source) -> Layout:
        given = {field.name: getattr(source, field.name) for field in fields(Layout)}
        return replace(Layout(**given), timezone=source.timezone or self.clock.zone)

    def differences(self, name: str, source: ColumnSource, base: pd.Series, limits: tuple[float, float]) -> pd.Series:
        """A price from a file, less the `base` price of the same hours. It is zero on days that the file lacks."""
        with located(_place(name, source)):
            table, _ = read_columns(Path(str(source.file)), [source.column], self._layout(source))
            price = table.iloc[:, 0].tz_convert(self.clock.zone).tz_localize(None).reindex(self.clock.hours)
            if price.isna().sum() > MAX_LACKING_H:
                raise InputError(
                    f"lacks {price.isna().sum()} hours of {self.clock.year}. Set inputs.year to the year of the prices."
                )
            difference = (price - base).fillna(0.0).rename("its difference from the day-ahead price")
            side = "at most 0" if limits[1] == 0 else "at least 0"
            _refuse(difference, ~difference.between(limits[0] - 0.011, limits[1] + 0.011), side)
            return difference.clip(*limits)

    def _measured_weather(self, source: WeatherInput) -> pd.DataFrame:
        columns = source.columns
        weather, sampled_at_h = self._read(source, [columns.irradiance, columns.temperature, columns.wind])
        weather.columns = list(POSSIBLE)
        for name, (low, high, unit) in POSSIBLE.items():
            _refuse(weather[name], ~weather[name].between(low, high), f"from {low} to {high} {unit}")
        if weather["ghi"].max() < 50:
            raise InputError(f"the irradiance never passes {weather['ghi'].max():g}. Give it in W/m2.")
        hours = np.arange(len(weather))
        weather["ghi"] = np.interp(hours + 0.5, hours + sampled_at_h, weather["ghi"].clip(lower=0))
        self._require_sun_at_noon(weather["ghi"])
        return weather

    def _require_sun_at_noon(self, ghi: pd.Series) -> None:
        """A wrong zone or site would move PV against the load, and nothing later would show it."""
        site, angle = self._site, np.exp(2j * np.pi * (np.arange(len(ghi)) + 0.5) / 24)
        zenith = pvlib.solarposition.ephemeris(self.clock.midpoints, site.latitude_deg, site.longitude_deg)
        height = np.cos(np.radians(zenith["zenith"].to_numpy())).clip(0)
        shift_h = np.angle((ghi.to_numpy() @ angle) / (height @ angle)) * 24 / (2 * np.pi)
        if abs(shift_h) > MAX_NOON_SHIFT_H:
            raise InputError(
                f"its sunlight peaks {abs(shift_h):.1f} h {'after' if shift_h > 0 else 'before'} the sun does at "
                "the site. Set inputs.site to where the weather is from, or `timezone` to the file's zone."
            )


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
