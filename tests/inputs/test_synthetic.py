from itertools import groupby

import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid import EquigridError
from equigrid.inputs.series.synthetic import generator, synthetic_series, synthetic_weather
from equigrid.inputs.settings import Climate, Pattern, Site
from equigrid.inputs.time.clock import Clock

SITE = Site(latitude_deg=36, longitude_deg=100.5, utc_offset_h=8)
CLOCK = Clock(2020, 8)
CLIMATE = Climate(
    wind_m_per_s=np.linspace(3, 6, 12).tolist(),
    irradiation_kwh_per_m2_day=[3, 4, 5, 6, 6, 6, 6, 5.5, 4.5, 4, 3.5, 3],
    temperature_c=np.linspace(-10, 12, 12).tolist(),
)


@pytest.fixture(scope="module")
def weather():
    return synthetic_weather(CLIMATE, SITE, CLOCK, seed=3)


def test_weather_meets_its_monthly_means(weather):
    monthly = weather.groupby(weather.index.month).mean()
    assert len(weather) == 8784
    np.testing.assert_allclose(monthly["wind_speed"], CLIMATE.wind_m_per_s)
    np.testing.assert_allclose(monthly["ghi"] * 0.024, CLIMATE.irradiation_kwh_per_m2_day)
    np.testing.assert_allclose(monthly["temp_air"], CLIMATE.temperature_c, atol=1e-9)


def test_sunlight_follows_the_sun(weather):
    zenith = pvlib.solarposition.ephemeris(CLOCK.midpoints, 36, 100.5)["zenith"].to_numpy()
    ghi = weather["ghi"].to_numpy()
    assert not ghi[zenith > 90.1].any()
    assert (ghi <= 1415 * np.cos(np.radians(zenith)).clip(0) + 1).all()
    # 100.5 E lies 1.3 hours west of the meridian of UTC+8.
    assert np.average(weather.index.hour + 0.5, weights=ghi) == pytest.approx(13.3, abs=0.1)


def test_wind_and_cloud_persist(weather):
    assert 0.85 < weather["wind_speed"].autocorr(1) < 0.97
    assert abs(weather["wind_speed"].diff(240).autocorr(100)) < 0.15
    daily = weather["ghi"].resample("D").mean()
    assert (daily / daily.groupby(daily.index.month).transform("mean")).autocorr(1) > 0.15


def test_the_seed_decides_the_year(weather):
    assert weather.equals(synthetic_weather(CLIMATE, SITE, CLOCK, seed=3))
    assert not weather.equals(synthetic_weather(CLIMATE, SITE, CLOCK, seed=4))


def test_more_sun_than_the_sky_gives_is_refused():
    with pytest.raises(EquigridError, match=r"month 1.*inputs\.site"):
        synthetic_weather(CLIMATE, SITE.model_copy(update={"latitude_deg": 65}), CLOCK, seed=3)


@given(st.lists(st.floats(0.1, 1e5), min_size=12, max_size=12), st.floats(0, 1), st.integers(0, 99))
def test_a_series_is_positive_and_meets_its_monthly_means(means, variability, seed):
    series = synthetic_series(Pattern(monthly_mean=means, variability=variability), CLOCK, generator(seed, "x"))
    assert (series > 0).all()
    np.testing.assert_allclose(series.groupby(series.index.month).mean(), means)


def test_a_load_has_its_daily_and_weekly_shape():
    pattern = Pattern(monthly_mean=[10] * 12, daily_shape=[1] * 12 + [2] * 12, weekend_factor=0.8)
    load = synthetic_series(pattern, CLOCK, generator(1, "load"))
    assert load["2020-01-10 15:00"] / load["2020-01-10 03:00"] == pytest.approx(2)
    assert load["2020-01-11 15:00"] / load["2020-01-10 15:00"] == pytest.approx(0.8)  # Saturday over Friday


def days_in_long_spells(hourly):
    """Of three or more days that have under half of their month's mean."""
    daily = hourly.resample("D").mean()
    low = daily < daily.groupby(daily.index.month).transform("mean") / 2
    spells = [len(list(days)) for is_low, days in groupby(low) if is_low]
    return sum(length for length in spells if length >= 3)


def dull_and_calm_days(weather):
    return [days_in_long_spells(weather["ghi"]), days_in_long_spells(weather["wind_speed"] ** 3)]


def test_dull_and_calm_spells_are_no_kinder_than_measured_ones(real_data):
    clock = Clock(2019, 8)
    real = []
    synthetic = []
    for name in ("Jinan", "Changsha", "Youyang", "Gangca"):
        measured, about = pvlib.iotools.read_epw(next(real_data.rglob(f"CHN_*{name}*.epw")), coerce_year=2019)
        means = measured[["ghi", "wind_speed"]].groupby(measured.index.month).mean()
        given = {"wind_m_per_s": means["wind_speed"].tolist(), "irradiation_kwh_per_m2_day": list(0.024 * means["ghi"])}
        site = Site(latitude_deg=about["latitude"], longitude_deg=about["longitude"], utc_offset_h=8)
        years = [synthetic_weather(CLIMATE.model_copy(update=given), site, clock, seed) for seed in range(4)]
        real.append(dull_and_calm_days(measured))
        synthetic += map(dull_and_calm_days, years)
    assert (np.mean(synthetic, axis=0) >= 0.9 * np.mean(real, axis=0)).all()
