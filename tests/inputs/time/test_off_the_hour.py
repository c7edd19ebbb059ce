"""Sites whose clock is not a whole number of hours from UTC."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from equigrid import EquigridError, read_series
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.inputs.weather.sunlight import hours_after_noon
from tests.inputs.test_year import year_of
from tests.inputs.weather.test_measured import WIND, epw

ZONES = {"Asia/Kolkata": 5.5, "Asia/Kathmandu": 5.75, "Australia/Darwin": 9.5, "America/St_Johns": -3.5}
VALUES = np.random.default_rng(0).integers(20, 200, 8760).astype(float)


def written(path, zone, stamped_in=None):
    hours = pd.date_range("2018", periods=8760, freq="h", tz=zone, name="time")
    pd.Series(VALUES, hours.tz_convert(stamped_in or zone), name="value").to_csv(path)
    return str(path)


@pytest.mark.parametrize("zone", ZONES)
def test_the_clock_comes_from_a_file_and_each_hour_stays_whole(tmp_path, zone):
    year, inputs = year_of(load=written(tmp_path / "l.csv", zone))
    assert year.site.utc_offset_h == ZONES[zone]
    np.testing.assert_array_equal(year.series("load", inputs.load, demand("MW")), VALUES)


@pytest.mark.parametrize("stamped_in", [None, "UTC"])
def test_read_series_keeps_the_zones_own_hours(tmp_path, stamped_in):
    series = read_series(written(tmp_path / "l.csv", "Asia/Kolkata", stamped_in), timezone="Asia/Kolkata")
    assert series.index[0] == pd.Timestamp("2017-12-31 18:30", tz="UTC")
    np.testing.assert_array_equal(series, VALUES)


def test_quarter_hours_are_gathered_into_local_hours(tmp_path):
    quarters = pd.date_range("2018", periods=96, freq="15min", tz="Asia/Kathmandu", name="time")
    pd.Series(quarters.hour, quarters, name="value").to_csv(tmp_path / "l.csv")
    assert read_series(tmp_path / "l.csv").tolist() == list(range(24))


def test_local_hours_that_are_stamped_in_utc(tmp_path):
    year, inputs = year_of(price=written(tmp_path / "p.csv", "Asia/Kolkata", "UTC"), site={"utc_offset_h": 5.5})
    np.testing.assert_array_equal(year.series("price", inputs.price, Quantity()), VALUES)


@pytest.mark.parametrize(("zone", "offset_h"), [("Asia/Kolkata", 5), ("UTC", 5.5)])
def test_prices_that_a_stated_clock_would_mix_are_refused(tmp_path, zone, offset_h):
    year, inputs = year_of(price=written(tmp_path / "p.csv", zone), site={"utc_offset_h": offset_h})
    with pytest.raises(EquigridError, match=r"30 minutes off.*inputs\.site\.utc_offset_h"):
        year.series("price", inputs.price, Quantity())


@pytest.mark.parametrize("site", [{}, {"latitude_deg": -32, "longitude_deg": 116}])
def test_an_epw_file_gives_its_clock(tmp_path, site):
    (tmp_path / "w.epw").write_text(epw().replace(",116,8,", ",116,7.75,"))
    year = year_of(weather=str(tmp_path / "w.epw"), site=site)[0]
    assert year.site.utc_offset_h == 7.75
    np.testing.assert_array_equal(year.weather.winds[10], WIND)


def test_weather_in_utc_keeps_its_gusts_and_its_noon(tmp_path):
    hours = pd.date_range("2018", periods=8760, freq="h", tz="UTC", name="time")
    sky = pvlib.location.Location(23, 77).get_clearsky(hours + pd.Timedelta(minutes=30), model="simplified_solis")
    pd.DataFrame({"ghi": sky["ghi"].to_numpy(), "wind_speed": VALUES / 10}, hours).to_csv(tmp_path / "w.csv")
    site = {"latitude_deg": 23, "longitude_deg": 77, "utc_offset_h": 5.5}
    year = year_of(weather=str(tmp_path / "w.csv"), site=site)[0]
    np.testing.assert_array_equal(np.sort(year.weather.winds[10]), np.sort(VALUES / 10))
    assert hours_after_noon(year.weather["ghi"], year.site, year.clock) == pytest.approx(0, abs=0.02)
