"""The hourly year as its days."""

import numpy as np
import xarray as xr

from equigrid.inputs.settings import SEASONS
from equigrid.scenarios.day_errors import errors_against_year

WEIGHT = {"units": "d", "long_name": "days represented"}


def every_day(year: xr.Dataset, southern: bool = False) -> xr.Dataset:
    """Each series on (day, hour). Each day is named for its date, and has a `weight`, `season` and `central_date`."""
    dates = year["time"].to_index()[::24]
    days = xr.Dataset(
        {name: (("day", "hour"), values.to_numpy().reshape(-1, 24), values.attrs) for name, values in year.items()},
        coords={"day": dates.strftime("%Y-%m-%d").tolist(), "hour": np.arange(24)},
    )
    days["day_kind"] = "every"
    days["weight"] = ("day", np.ones(len(dates), dtype=int), WEIGHT)
    days["central_date"] = ("day", dates.to_numpy())
    days["season"] = ("day", np.array(SEASONS)[(dates.month + 6 * southern) % 12 // 3])
    return days.assign(error=errors_against_year(days, days.assign(day_of_date=("date", np.arange(len(dates))))))


def is_southern(year: xr.Dataset) -> bool:
    return bool(year.attrs.get("latitude_deg", 0) < 0)
