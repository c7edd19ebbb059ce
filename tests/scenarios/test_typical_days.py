import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.settings import Days
from equigrid.scenarios.typical_days import typical_days, with_own_days


def year_of(year=2019, **series):
    time = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")
    return xr.Dataset({name: ("time", values[: len(time)]) for name, values in series.items()}, {"time": time})


def noise(seed):
    return np.random.default_rng(seed).random(8784)


@settings(max_examples=6)
@given(st.integers(0, 99), st.integers(1, 4), st.sampled_from([2019, 2020]))
def test_weights_cover_the_year_and_keep_its_totals(seed, per_season, calendar):
    year = year_of(calendar, a=noise(seed), b=1000 * noise(seed + 1))
    days = typical_days(year, Days(per_season=per_season))
    by_season = days["weight"].groupby(days["season"]).sum().to_series().to_dict()
    assert by_season == {"spring": 92, "summer": 92, "autumn": 91, "winter": 90 + (calendar == 2020)}
    assert days.sizes["day"] == 4 * per_season
    for name in "ab":
        assert (days[name] * days["weight"]).sum() == pytest.approx(year[name].sum().item())


def test_planted_day_types_are_found_exactly():
    shapes = np.random.default_rng(0).random((3, 24))
    days = typical_days(year_of(a=shapes[np.arange(365) % 3].ravel()), Days(per_season=5))
    assert days.sizes["day"] == 12
    np.testing.assert_allclose(days["error"], 0, atol=1e-12)


def test_the_error_of_one_mean_day():
    # Each season's days are 1 in one half and 3 in the other half of the day, the halves swapping daily.
    values = np.where((np.arange(8760) // 12 + np.arange(8760) // 24) % 2, 1.0, 3.0)
    error = typical_days(year_of(a=values), Days(per_season=1))["error"].sel(series="a")
    np.testing.assert_allclose(
        error.sel(measure=["mean", "peak", "hourly", "duration"]), [0, -1 / 3, 0.5, 0.5], atol=0.01
    )


def test_clusters_repeat_and_do_not_depend_on_units():
    first = typical_days(year_of(a=noise(1), b=noise(2)), Days())
    again = typical_days(year_of(a=noise(1), b=1024 * noise(2)), Days())
    np.testing.assert_array_equal(first["day_of_date"], again["day_of_date"])


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(1, 3), st.sampled_from(["kmeans", "weighted"]))
def test_medoids_keep_the_years_totals_and_range(seed, per_season, method):
    gusty = (np.repeat(noise(seed)[:366], 24) * noise(seed + 1)) ** 3
    year = year_of(wind=gusty, price=50 * noise(seed + 2) - 10)
    days = typical_days(year, Days(method=method, representative="medoid", per_season=per_season), peaks=["price"])
    for name, values in year.items():
        assert (days[name] * days["weight"]).sum() == pytest.approx(values.sum().item())
        assert values.min() - 1e-9 <= days[name].min() and days[name].max() <= values.max() + 1e-9


def test_medoids_have_the_shape_of_real_days():
    year = year_of(a=noise(1))
    days = typical_days(year, Days(representative="medoid"))
    for date, values in zip(days["central_date"].to_index(), days["a"], strict=True):
        assert np.corrcoef(values, year["a"].sel(time=f"{date:%Y-%m-%d}"))[0, 1] > 0.999


def test_dates_taken_out_of_their_groups_stand_for_themselves_and_keep_the_totals():
    year = year_of(a=noise(1))
    days = with_own_days(typical_days(year, Days(per_season=1)), every_day(year), [3, 200])
    assert sorted(days["weight"].to_numpy()) == [1, 1, 89, 91, 91, 92]
    np.testing.assert_array_equal(days["a"].sel(day="2019-01-04"), year["a"].sel(time="2019-01-04"))
    assert (days["a"] * days["weight"]).sum() == pytest.approx(year["a"].sum().item())


def test_all_days_are_the_year_itself():
    year = year_of(2020, a=noise(1))
    days = every_day(year, southern=True)
    np.testing.assert_array_equal(days["a"].to_numpy().ravel(), year["a"])
    assert set(days["weight"].to_numpy()) == {1}
    assert days["season"].sel(day="2020-01-15") == "summer"
