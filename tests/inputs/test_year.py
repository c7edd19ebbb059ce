import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.inputs.readings import recorded
from equigrid.inputs.settings import ColumnSource
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.inputs.year import Year
from equigrid.studies.cross_regional.settings import StudyInputs


def weather_of(**source):
    inputs = StudyInputs(weather=source)
    return Year(inputs).weather(inputs.weather)


def load_of(source):
    inputs = StudyInputs(load=source)
    return Year(inputs).series("load", inputs.load, demand("MW"))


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
    values, path = np.append([-1e-16, -3.0], np.full(8758, 2.5)), str(tmp_path / "l.csv")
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


def test_days_that_a_later_market_lacks_are_reported(tmp_path):
    year = Year(StudyInputs())
    pd.Series(55.0, year.clock.hours[24:], name="price").to_csv(tmp_path / "p.csv")
    source, base = ColumnSource(file=str(tmp_path / "p.csv")), pd.Series(50.0, year.clock.hours)
    with recorded() as readings:
        spread = year.differences("later", source, Quantity(), base, (-np.inf, np.inf))
    np.testing.assert_array_equal(spread, [0] * 24 + [5] * 8736)
    assert readings[0].notes == ("24 hours of 2018 that it lacks take the day-ahead price",)
