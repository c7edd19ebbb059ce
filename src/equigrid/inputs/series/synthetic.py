"""Seeded synthetic years that meet stated monthly means."""

import zlib

import numpy as np
import pandas as pd
import pvlib
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import expit, log_ndtr

from equigrid.errors import SettingsError
from equigrid.inputs.settings import Climate, Pattern, Site
from equigrid.inputs.time.clock import Clock

# The share of extraterrestrial sunlight that reaches the ground under thick cloud and under none.
OVERCAST = 0.08
CLEAR = 0.85
# The standard deviation and the correlation time of the temperature's random part.
TEMPERATURE_SPREAD_C = 2.5
TEMPERATURE_PERSISTENCE_H = 72.0


def generator(seed: int, name: str) -> np.random.Generator:
    """A stream for one series, so that replacing another series by a file leaves this one as it was."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def synthetic_series(pattern: Pattern, clock: Clock, rng: np.random.Generator) -> pd.Series:
    """Season x hour of day x day of week x persistent log-normal noise."""
    hours = clock.hours
    values = (
        _through_the_year(pattern.monthly_mean, hours)
        * np.asarray(pattern.daily_shape)[hours.hour]
        * np.where(hours.day_of_week >= 5, pattern.weekend_factor, 1.0)
        * np.exp(pattern.variability * persistent_noise(len(hours), pattern.persistence_h, rng))
    )
    return _scaled_by_month(pd.Series(values, hours), pattern.monthly_mean)


def synthetic_weather(climate: Climate, site: Site, clock: Clock, seed: int) -> pd.DataFrame:
    """Hourly `ghi` in W/m2, `temp_air` in °C and `wind_speed` in m/s. Air and wind peak at 15:00 solar time."""
    sun = pvlib.solarposition.get_solarposition(clock.midpoints, site.latitude_deg, site.longitude_deg)
    solar_hour = clock.hours.hour + 0.5 + site.longitude_deg / 15 - site.utc_offset_h
    afternoon = np.cos(2 * np.pi * (np.asarray(solar_hour) - 15) / 24)
    return pd.DataFrame(
        {
            "ghi": _irradiance(climate, sun, clock.hours, generator(seed, "cloud")),
            "temp_air": _temperature(climate, afternoon, clock.hours, generator(seed, "temperature")),
            "wind_speed": _wind(climate, afternoon, clock.hours, generator(seed, "wind")),
        }
    )


def _irradiance(climate: Climate, sun: pd.DataFrame, hours: pd.DatetimeIndex, rng: np.random.Generator) -> pd.Series:
    """Sunlight above the atmosphere x a persistent clearness, shifted each month to meet its mean."""
    height = np.cos(np.radians(sun["zenith"].to_numpy())).clip(0)
    # A low sun shines through more air.
    reaching = pvlib.irradiance.get_extra_radiation(sun.index).to_numpy() * height**1.08
    cloud = 1.5 * persistent_noise(len(hours), climate.cloud_persistence_h, rng)
    ghi = np.zeros(len(hours))
    for month, target in enumerate(climate.irradiation_kwh_per_m2_day, start=1):
        rows = hours.month == month
        ghi[rows] = _cloudy_month(reaching[rows], cloud[rows], target, month)
    return pd.Series(ghi, hours)


def _cloudy_month(reaching: np.ndarray, cloud: np.ndarray, kwh_per_day: float, month: int) -> np.ndarray:
    """ghi = reaching x (OVERCAST + (CLEAR - OVERCAST) x logistic(cloud + shift)), in W/m2.

    The shift is the one that makes the month's mean `kwh_per_day`, in kWh/m2.
    """

    def ghi(shift: float) -> np.ndarray:
        return reaching * (OVERCAST + (CLEAR - OVERCAST) * expit(cloud + shift))

    def daily_kwh(shift: float) -> float:
        return float(ghi(shift).mean()) * 24 / 1000

    if not daily_kwh(-30) < kwh_per_day < daily_kwh(30):
        raise SettingsError(
            f"synthetic.irradiation_kwh_per_m2_day is {kwh_per_day} in month {month}, but at this latitude "
            f"the sky gives {daily_kwh(-30):.2f} to {daily_kwh(30):.2f}. Correct it, or inputs.site."
        )
    return ghi(brentq(lambda shift: daily_kwh(shift) - kwh_per_day, -30, 30))


def _wind(climate: Climate, afternoon: np.ndarray, hours: pd.DatetimeIndex, rng: np.random.Generator) -> pd.Series:
    """Persistent Weibull speeds that freshen in the afternoon."""
    noise = persistent_noise(len(hours), climate.wind_persistence_h, rng)
    weibull = (-log_ndtr(-noise)) ** (1 / climate.weibull_shape)
    speed = weibull * (1 + climate.afternoon_wind_gain * afternoon)
    return _scaled_by_month(pd.Series(speed, hours), climate.wind_m_per_s)


def _temperature(
    climate: Climate, afternoon: np.ndarray, hours: pd.DatetimeIndex, rng: np.random.Generator
) -> pd.Series:
    """Season + half the daily range x `afternoon` + persistent noise, in °C, shifted each month to meet its mean."""
    air = pd.Series(
        _through_the_year(climate.temperature_c, hours)
        + climate.daily_temperature_range_c / 2 * afternoon
        + TEMPERATURE_SPREAD_C * persistent_noise(len(hours), TEMPERATURE_PERSISTENCE_H, rng),
        hours,
    )
    monthly_mean = air.groupby(hours.month).transform("mean")
    return air - monthly_mean + np.array(climate.temperature_c)[hours.month - 1]


def persistent_noise(hours: int, persistence_h: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal values whose correlation falls to 1/e after `persistence_h`."""
    memory = np.exp(-1 / persistence_h)
    shocks = rng.standard_normal(hours)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1.0], [1.0, -memory], shocks)


def _through_the_year(monthly: tuple[float, ...], hours: pd.DatetimeIndex) -> np.ndarray:
    """Monthly values joined from mid-month to mid-month, and constant within a day."""
    position = hours.month - 1 + (hours.day - 0.5) / hours.days_in_month
    return np.interp(position, np.arange(12) + 0.5, monthly, period=12)


def _scaled_by_month(series: pd.Series, means: tuple[float, ...]) -> pd.Series:
    month = series.index.month
    now = series.groupby(month).transform("mean")
    return series / now.where(now > 0, 1.0) * np.array(means)[month - 1]
