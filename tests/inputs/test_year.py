import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.inputs.series.readings import recorded
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.settings import ColumnSource
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.studies.cross_regional.settings import StudyInputs


def year_of(**inputs):
    given = StudyInputs(**inputs)
    return Year(given, given.weather), given


def weather_of(**source):
    weather = year_of(weather=source)[0].weather
    return weather.table[["ghi", "temp_air"]].assign(wind_speed=weather.winds[10])


def load_of(source):
    year, inputs = year_of(load=source)
    return year.series("load", inputs.load, demand("MW"))


@pytest.fixture(scope="module")
def weather():
    return weather_of().round(3)


def test_a_bare_path_names_a_file_on_the_models_clock(tmp_path):
    pd.Series(np.arange(8760) + 0.5, pd.date_range("2022", periods=8760, freq="h"), name="MW").to_csv(
        tmp_path / "l.csv"
    )
    np.testing.assert_array_equal(load_of(str(tmp_path / "l.csv")), np.arange(8760) + 0.5)


def test_scaling_to_a_mean_or_a_total_keeps_the_shape():
    usual, by_mean, by_total = (load_of(s) for s in ({}, {"scale_to_mean": 5}, {"scale_to_total": 876}))
    assert (by_mean.mean(), by_total.sum()) == pytest.approx((5, 876))
    np.testing.assert_allclose(by_mean / 5, usual / usual.mean())


def test_weather_is_scaled():
    scaled = weather_of(scale_wind_to_mean_m_per_s=7, scale_irradiation_to_kwh_per_m2=1500)
    assert (scaled["wind_speed"].mean(), scaled["ghi"].sum()) == pytest.approx((7, 1.5e6))


def test_weather_from_a_plain_csv(tmp_path, weather):
    weather.rename(columns={"ghi": "sun"}).to_csv(tmp_path / "w.csv")
    np.testing.assert_allclose(weather_of(file=str(tmp_path / "w.csv"), columns={"irradiance": "sun"}), weather)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w: w.shift(-8, freq="h"), r"peaks 8\.0 h before the sun.*`timezone`"),
        (lambda w: w.assign(temp_air=w["temp_air"] + 273), "line 2, column 'temp_air': 2.* must be from -90 to 60"),
        (lambda w: w.assign(ghi=w["ghi"] / 1000), "Set units.irradiance"),
    ],
)
def test_a_wrong_zone_or_unit_is_noticed(tmp_path, weather, change, message):
    change(weather).to_csv(tmp_path / "w.csv")
    with pytest.raises(EquigridError, match=rf"inputs\.weather, file .*w\.csv: .*{message}"):
        weather_of(file=str(tmp_path / "w.csv"))


def test_a_negative_load_is_refused(tmp_path):
    (tmp_path / "l.csv").write_text("\n".join(["load", "1", "-2", *["1"] * 8758]))
    with pytest.raises(EquigridError, match="line 3, column 'load': -2 is impossible"):
        load_of(str(tmp_path / "l.csv"))


def test_a_negative_load_counts_as_zero_only_on_request(tmp_path):
    values = np.append([-1e-16, -3.0], np.full(8758, 2.5))
    path = str(tmp_path / "l.csv")
    pd.Series(values, pd.date_range("2022", periods=8760, freq="h"), name="MW").to_csv(path)
    with pytest.raises(EquigridError, match=r"line 3, column 'MW': -3 .*negative_is_zero"):
        load_of(path)
    np.testing.assert_array_equal(load_of({"file": path, "negative_is_zero": True}), values.clip(0))


@pytest.mark.parametrize(
    ("header", "unit", "mw"), [("Load (kW)", None, 0.5), ("load", "kW", 0.5), ("load", "0.1 GW", 5e4)]
)
def test_a_load_comes_in_the_studys_unit(tmp_path, header, unit, mw):
    (tmp_path / "l.csv").write_text("\n".join([header, *["500"] * 8760]))
    np.testing.assert_allclose(load_of({"file": str(tmp_path / "l.csv"), "unit": unit}), mw)


@pytest.mark.parametrize(
    ("header", "message"), [("Load (kW)", "in kW, but `unit` says MW"), ("EUR/MWh", "`unit` says")]
)
def test_a_unit_that_the_file_contradicts_is_refused(tmp_path, header, message):
    (tmp_path / "l.csv").write_text("\n".join([header, *["500"] * 8760]))
    with pytest.raises(EquigridError, match=message):
        load_of({"file": str(tmp_path / "l.csv"), "unit": "MW"})


def test_weather_in_other_units(tmp_path, weather):
    other = {"ghi": weather["ghi"] / 1000, "temp_air [K]": weather["temp_air"] + 273.15}
    pd.DataFrame(other | {"wind_speed (km/h)": 3.6 * weather["wind_speed"]}).to_csv(tmp_path / "w.csv")
    read = weather_of(file=str(tmp_path / "w.csv"), units={"irradiance": "kW/m2"})
    np.testing.assert_allclose(read, weather, atol=1e-9)


def prices(path, first, level, **more):
    hours = pd.date_range(first, f"{first[:4]}-12-31 23:00", freq="h")
    pd.Series(level + hours.hour, hours, name="price").to_csv(path)
    return {"file": str(path), **more}


def spread_between(base, later):
    year, inputs = year_of(price=base)
    with recorded() as readings:
        year.series("price", inputs.price, Quantity())
        return year.spread("later", ColumnSource(**later), Quantity(), "price", (-np.inf, np.inf)), readings[-1]


@pytest.mark.parametrize("year", ["2018", "2022"])
def test_days_that_a_later_market_lacks_are_reported(tmp_path, year):
    spread, reading = spread_between(prices(tmp_path / "a", year, 50), prices(tmp_path / "b", f"{year}-01-02", 55))
    np.testing.assert_array_equal(spread, [0] * 24 + [5] * 8736)
    assert reading.notes == (f"24 hours of {year} that it lacks take the day-ahead price",)


@pytest.mark.parametrize(("first", "second"), [("2017", "2018"), ("2018", "2019"), ("2021", "2022")])
def test_a_spread_between_two_years_is_warned_of(tmp_path, first, second):
    _, reading = spread_between(prices(tmp_path / "a", first, 50), prices(tmp_path / "b", second, 51))
    assert len(reading.cautions) == 1 and f"of {second}, but the day-ahead prices are of {first}" in reading.cautions[0]


def test_scaling_one_price_scales_the_other_and_opens_no_arbitrage(tmp_path):
    base = prices(tmp_path / "a", "2018", 38.5, scale_to_mean=100)
    spread, reading = spread_between(base, prices(tmp_path / "b", "2018", 39.5))
    np.testing.assert_allclose(spread, 2)
    assert reading.notes == ("it is scaled by 2, as the day-ahead price is",)
    assert "pays by itself" in spread_between(base, prices(tmp_path / "b", "2018", 80))[1].cautions[0]


@pytest.mark.parametrize("layout", ["stamps", "parts", "netcdf"])
def test_faults_in_other_years_do_not_matter(tmp_path, layout):
    hours = pd.date_range("2016", "2020", freq="h", inclusive="left")
    load = pd.Series(100.0 * hours.year + hours.hour, hours, name="load").rename_axis("time")
    load["2017-03-01":"2017-12-30"] = np.nan
    load["2019-05-05 05:00"] = -5
    path = tmp_path / "load"
    if layout == "netcdf":
        load.to_xarray().to_netcdf(path)
    else:
        parts = {"year": hours.year, "month": hours.month, "day": hours.day, "hour": hours.hour}
        times = {"time": hours} if layout == "stamps" else parts
        table = pd.DataFrame(times | {"load": load.to_numpy(object)})
        table.loc[500, "load"] = "broken"
        table.to_csv(path, index=False)
    with recorded() as readings:
        np.testing.assert_array_equal(load_of({"file": str(path), "timezone": "UTC+8"}), load["2018"])
    assert (readings[0].first, readings[0].mean) == ("2017-12-31 16:00 UTC", 201_811.5)
    with pytest.raises(EquigridError, match="-5 is impossible"):
        load_of({"file": str(path), "year": 2019})
