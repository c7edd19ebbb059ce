import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.inputs.time.clock import Clock


def table(start, hours):
    return pd.DataFrame({"x": np.arange(hours)}, pd.date_range(start, periods=hours, freq="h", tz="UTC"))


def laid(clock, rows, year=None):
    return rows.loc[clock.origins(rows.index, year)].set_axis(clock.hours)


def test_a_utc_year_wraps_round_new_year():
    aligned = laid(Clock(2018, 8), table("2023", 8760))["x"]
    assert aligned["2018-01-01 08:00"] == 0
    assert aligned["2018-01-01 00:00"] == 8752
    assert sorted(aligned) == list(range(8760))


def test_a_leap_day_is_dropped():
    aligned = laid(Clock(2019, 0), table("2020", 8784))["x"]
    assert len(aligned) == 8760
    assert aligned["2019-03-01 00:00"] == 60 * 24


def test_a_missing_leap_day_repeats_the_day_before():
    aligned = laid(Clock(2020, 0), table("2019", 8760))["x"]
    assert len(aligned) == 8784
    assert list(aligned["2020-02-29"]) == list(aligned["2020-02-28"])


def test_a_year_may_begin_in_any_month():
    assert laid(Clock(2019, 0), table("2017-07-01", 8760))["x"]["2019-07-01 00:00"] == 0


def test_one_of_several_years_must_be_chosen():
    years = table("2021", 2 * 8760)
    with pytest.raises(EquigridError, match=r"2021, 2022.*`year`"):
        laid(Clock(2018, 0), years)
    assert laid(Clock(2018, 0), years, 2022)["x"].iloc[0] == 8760
    assert laid(Clock(2022, 0), years)["x"].iloc[0] == 8760
    with pytest.raises(EquigridError, match="lacks some of 2023"):
        laid(Clock(2018, 0), years, 2023)


def test_less_than_a_year_is_refused():
    with pytest.raises(EquigridError, match="less than a year"):
        laid(Clock(2019, 0), table("2019", 8759))
