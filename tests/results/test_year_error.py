import math

import numpy as np
import pandas as pd
import pytest

from equigrid.finance.settings import Terms
from equigrid.plant.store import limited_store
from equigrid.results.case_indicators import doubt
from equigrid.results.indicators import Indicator
from equigrid.results.year_error import contenders, distance_from_year, roi_by_day
from tests.finance.books import project_of


@pytest.mark.parametrize(
    ("errors", "sizes"),
    [
        ([0, 0, 0], [500]),
        ([0.002, 0.002, 0.002], [250, 500]),
        ([0.03, 0, 0], [0, 500]),
        ([math.nan] * 3, [0, 250, 500]),
    ],
)
def test_a_size_is_ruled_out_only_beyond_both_errors(errors, sizes):
    roi = pd.Series([0.08, 0.1, 0.103], [0, 250, 500])
    assert contenders(roi, pd.Series(errors, roi.index)).tolist() == sizes


def test_a_days_part_in_the_roi_is_its_slope():
    def roi(revenue, cost):
        return (1200 + revenue) / (1000 + cost) - 1

    parts = roi_by_day(project_of([], Terms(), sales=1200, fixed_cost=1000), np.array([0.01, 0]), np.array([0, 0.01]))
    assert parts == pytest.approx([roi(0.01, 0) - 0.2, roi(0, 0.01) - 0.2], rel=1e-4)


def test_typical_days_err_by_their_distance_and_the_samples_error():
    def case(roi, profit, error=0.0):
        values = {"roi": dict(zip("ab", roi, strict=True)), "profit": dict(zip("ab", profit, strict=True))}
        return {name: Indicator(value, "", "") for name, value in (values | {"year_error": error}).items()}

    assert distance_from_year(case([0.17, 0.3], [1, 1]), case([0.1, 0.31], [1, 1], 0.005)) == pytest.approx(0.075)
    assert distance_from_year(case([math.nan] * 2, [0, 5]), case([math.nan] * 2, [8, 5])) == 1


def test_only_a_wide_or_unknown_error_raises_doubt():
    assert not doubt("36 real days", 0.019)
    assert "7.0 points" in doubt("12 typical days", 0.07)
    assert "not checked" in doubt("12 typical days", math.nan)


def test_only_a_store_that_outlasts_a_day_is_named():
    assert not limited_store("The battery", 80, 20, 20, "half full")
    assert "The lake takes 30 h" in limited_store("The lake", 200, 10, 20, "half full")[0]
