"""The hourly year as its days."""

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.inputs.settings import SEASONS
from equigrid.scenarios.day_errors import errors_against_year

WEIGHT = {"units": "d", "long_name": "days represented"}


def every_day(year: xr.Dataset, southern: bool = False) -> xr.Dataset:
    """Each series on (day, hour). Each day is named for its date, and has a `weight`, `season` and `central_date`."""
    dates = dates_of(year)
    days = xr.Dataset(
        {name: (("day", "hour"), values.to_numpy().reshape(-1, 24), values.attrs) for name, values in year.items()},
        coords={"day": dates.strftime("%Y-%m-%d").tolist(), "hour": np.arange(24)},
    )
    days["day_kind"] = "every"
    days["weight"] = ("day", np.ones(len(dates), dtype=int), WEIGHT)
    days["central_date"] = ("day", dates.to_numpy())
    days["season"] = ("day", np.array(SEASONS)[season_of(dates, southern)])
    each_for_itself = days.assign(day_of_date=("date", np.arange(len(dates))))
    return days.assign(error=errors_against_year(days, each_for_itself))


def dates_of(year: xr.Dataset) -> pd.DatetimeIndex:
    """The first hour of each day."""
    return year["time"].to_index()[::24]


def season_of(dates: pd.DatetimeIndex, southern: bool) -> np.ndarray:
    """Each date's position in `SEASONS`. The first is December to February, or June to August in the south."""
    month = dates.month + 6 if southern else dates.month
    return np.asarray(month % 12 // 3)


def is_southern(year: xr.Dataset) -> bool:
    return bool(year.attrs.get("latitude_deg", 0) < 0)
