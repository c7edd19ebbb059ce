import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.inputs.year import Year
from equigrid.studies.cross_regional.settings import StudyInputs


def weather_of(**source):
    inputs = StudyInputs(weather=source)
    return Year(inputs).weather(inputs.weather)


def load_of(source):
    inputs = StudyInputs(load=source)
    return Year(inputs).series("load", inputs.load)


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
        (lambda w: w.assign(temp_air=w["temp_air"] + 273), "temp_air is 2.* must be from -90 to 60"),
        (lambda w: w.assign(ghi=w["ghi"] / 1000), "Give it in W/m2"),
    ],
)
def test_a_wrong_zone_or_unit_is_noticed(tmp_path, weather, change, message):
    change(weather).to_csv(tmp_path / "w.csv")
    with pytest.raises(EquigridError, match=rf"inputs\.weather, file .*w\.csv: .*{message}"):
        weather_of(file=str(tmp_path / "w.csv"))


def test_a_negative_load_is_refused(tmp_path):
    (tmp_path / "l.csv").write_text("\n".join(["load", "1", "-2", *["1"] * 8758]))
    with pytest.raises(EquigridError, match="load is -2 on 01 January at 01:00"):
        load_of(str(tmp_path / "l.csv"))


def test_a_negative_load_counts_as_zero_only_on_request(tmp_path):
    values, path = np.append([-1e-16, -3.0], np.full(8758, 2.5)), str(tmp_path / "l.csv")
    pd.Series(values, pd.date_range("2022", periods=8760, freq="h"), name="MW").to_csv(path)
    with pytest.raises(EquigridError, match=r"-3 on 01 January at 01:00.*negative_is_zero"):
        load_of(path)
    np.testing.assert_array_equal(load_of({"file": path, "negative_is_zero": True}), values.clip(0))
