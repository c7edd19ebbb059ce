import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.inputs.time.clock import Clock


def table(start, hours):
    return pd.DataFrame({"x": np.arange(hours)}, pd.date_range(start, periods=hours, freq="h", tz="UTC"))


def test_a_utc_year_wraps_round_new_year():
    aligned = Clock(2018, 8).align(table("2023", 8760))["x"]
    assert aligned["2018-01-01 08:00"] == 0
    assert aligned["2018-01-01 00:00"] == 8752
    assert sorted(aligned) == list(range(8760))


def test_a_leap_day_is_dropped():
    aligned = Clock(2019, 0).align(table("2020", 8784))["x"]
    assert len(aligned) == 8760
    assert aligned["2019-03-01 00:00"] == 60 * 24


def test_a_missing_leap_day_repeats_the_day_before():
    aligned = Clock(2020, 0).align(table("2019", 8760))["x"]
    assert len(aligned) == 8784
    assert list(aligned["2020-02-29"]) == list(aligned["2020-02-28"])


def test_a_year_may_begin_in_any_month():
    assert Clock(2019, 0).align(table("2017-07-01", 8760))["x"]["2019-07-01 00:00"] == 0


def test_one_of_several_years_must_be_chosen():
    years = table("2021", 2 * 8760)
    with pytest.raises(EquigridError, match=r"2021, 2022.*`year`"):
        Clock(2018, 0).align(years)
    assert Clock(2018, 0).align(years, 2022)["x"].iloc[0] == 8760
    assert Clock(2022, 0).align(years)["x"].iloc[0] == 8760
    with pytest.raises(EquigridError, match="lacks some of 2023"):
        Clock(2018, 0).align(years, 2023)


def test_less_than_a_year_is_refused():
    with pytest.raises(EquigridError, match="less than a year"):
        Clock(2019, 0).align(table("2019", 8759))
