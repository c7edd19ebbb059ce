from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid.errors import Infeasible, TimedOut
from equigrid.model.networks import network_of_days
from equigrid.operation.unsolved import Unsolved, solve_year
from equigrid.results.year_error import sampling_error
from equigrid.scenarios.both_days import notes_of, on_days, reported, solve_both, with_beside
from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.real_days import sample_days
from equigrid.scenarios.settings import SampledDays
from equigrid.scenarios.typical_days import typical_days


def hourly(seed):
    rng = np.random.default_rng(seed)
    time = pd.date_range("2019", periods=8760, freq="h")
    wind = (np.repeat(rng.random(365), 24) * rng.random(8760)) ** 2
    return xr.Dataset({"wind": ("time", wind), "load": ("time", 0.3 + 0.1 * rng.random(8760))}, {"time": time})


def shortfall(days):
    return (days["load"] - days["wind"]).clip(min=0).sum("hour").to_numpy()


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(12, 60))
def test_a_sample_is_of_real_days_and_has_every_total(seed, count):
    year = every_day(hourly(seed))
    days = sample_days(year, [shortfall(year)], count, seed)
    xr.testing.assert_equal(days["wind"], year["wind"].sel(day=days["day"]))
    assert days["weight"].sum() == pytest.approx(365) and days["weight"].min() >= 1
    for name in ("wind", "load"):
        assert (days[name] * days["weight"]).sum() == pytest.approx(year[name].sum().item())
    assert shortfall(days) @ days["weight"].to_numpy() == pytest.approx(shortfall(year).sum())
    assert sampling_error(days, shortfall(days)) == pytest.approx(0, abs=1e-6)


def test_the_error_covers_the_true_total_about_19_times_in_20():
    year = every_day(hourly(0))
    misses = []
    for seed in range(100):
        days = sample_days(year, [], 24, seed)
        missed = shortfall(days) @ days["weight"].to_numpy() - shortfall(year).sum()
        misses.append(abs(missed) / sampling_error(days, shortfall(days)))
    assert np.mean(np.array(misses) <= 1) >= 0.88
    assert np.median(misses) > 0.15  # Nor is it idly wide.


def test_a_day_unlike_any_other_is_in_the_sample_once():
    year = every_day(hourly(1))
    days = sample_days(year, [1.0 * (np.arange(365) == 77)], 24, 1)
    assert days["weight"].sel(day=year["day"][77]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("given", "own", "beside"),
    [
        ({}, 36, 12),
        ({"method": "all"}, 365, 12),
        ({"method": "kmeans", "sample_days": 20}, 12, 20),
        ({"method": "kmeans", "sample_days": 0}, 12, None),
    ],
)
def test_the_days_asked_for_are_reported_and_the_others_kept(given, own, beside, tmp_path):
    choice = SampledDays(**given)
    year = hourly(2)
    days = with_beside(typical_days(year, choice), "real", every_day(year))
    case = Unsolved.built(lambda _, each: network_of_days("", each), SimpleNamespace(days=choice), days)
    network, record = solve_year(choice, case, lambda *both: both, lambda _, each: [shortfall(each)])
    np.testing.assert_array_equal(network.snapshot_weightings["objective"][::24], record["weight"])
    record.to_netcdf(tmp_path / "record.nc")
    record = xr.load_dataset(tmp_path / "record.nc")
    assert len(network.snapshots) / 24 == reported(record).sizes["day"] == own
    assert (on_days(record, record.attrs["beside"]).sizes["day"] if "beside" in record.attrs else None) == beside


def test_typical_days_whose_year_has_no_answer_say_so():
    def fails(error):
        def solve():
            raise error("the calm of 3 May")

        return solve

    def works():
        return None, xr.Dataset()

    assert "the calm of 3 May" in notes_of(solve_both(SampledDays(method="kmeans"), works, fails(Infeasible))[1])[0]
    with pytest.raises(Infeasible):
        solve_both(SampledDays(), works, fails(Infeasible))
    with pytest.raises(TimedOut):
        solve_both(SampledDays(method="kmeans"), works, fails(TimedOut))


def test_rare_and_costly_days_are_all_solved():
    """The true cost of each blackout is off the relaxed one by a share that no other day can show."""
    year = every_day(hourly(2))
    rng = np.random.default_rng(0)
    relaxed = np.zeros(365)
    relaxed[20:40] = rng.uniform(50, 150, 20)
    true = relaxed * rng.uniform(0.5, 1, 365)
    days = sample_days(year, [relaxed], 16, 1, relaxed > 0)
    rows = year.indexes["day"].get_indexer(days["day"].to_numpy())
    assert days.sizes["day"] == 16 + 20 and days["weight"].sum() == pytest.approx(365)
    assert days["weight"].to_numpy() @ true[rows] == pytest.approx(true.sum())
    assert sampling_error(days, true[rows]) == pytest.approx(0, abs=1e-9)
