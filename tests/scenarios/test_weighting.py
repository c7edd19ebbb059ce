import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid.inputs.settings import SEASONS
from equigrid.scenarios.settings import Days
from equigrid.scenarios.typical_days import typical_days
from equigrid.scenarios.weighting import attribute_weights

HOURS = np.arange(8760)


def test_weights_of_series_with_known_parts():
    """A square wave's mean magnitude is its height. Noise of +-0.1 keeps about that much after the split."""
    square = np.where(HOURS % 24 < 12, 1, -1)
    noise = np.random.default_rng(0).choice([-1, 1], 8760)
    series = np.array([0.5 + 0.1 * square + 0.1 * noise, 0.5 + 0.3 * square + 0.1 * noise, 0 * HOURS])
    assert attribute_weights(series) == pytest.approx([0.75, 0.25, 0], abs=0.01)


@pytest.mark.parametrize("method", ["weighted", "kmeans"])
def test_peak_days_keep_the_peak_and_the_totals(method):
    rng = np.random.default_rng(1)
    series = {"heat": 2 + np.cos(HOURS / 1394) + rng.random(8760), "wind": rng.random(8760), "none": 0.0 * HOURS}
    year = xr.Dataset(
        {k: ("time", v) for k, v in series.items()}, {"time": pd.date_range("2019", periods=8760, freq="h")}
    )
    days = typical_days(year, Days(method=method, per_season=2), peaks=("heat", "none"))
    assert days.sizes["day"] == 9
    assert days["heat"].sel(day="peak-heat").max() == series["heat"].max()
    assert (days["heat"] * days["weight"]).sum() == pytest.approx(series["heat"].sum())
    assert set(days["season"].to_numpy()) == set(SEASONS)
