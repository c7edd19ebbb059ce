"""The study's year, which may start in any month, and the months of a network's snapshots."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

FEED_IN = "agreed feed-in"
"""The operator's load. Its series `month` says which month of the study's year each snapshot is in."""


def from_start_month(days: xr.Dataset, month: int) -> xr.Dataset:
    """In the order of the study's year. Each day gets the position of its `month` in that, and whether it ends it."""
    position = (days["central_date"].dt.month.to_numpy() - month) % 12
    ends = 1 * (position != np.roll(position, -1))
    days = days.assign(month=("day", position), month_end=("day", ends, {"units": "1", "long_name": "ends its month"}))
    return days.isel(day=np.argsort(position, kind="stable"))


def store_months(network: pypsa.Network, days: xr.Dataset) -> None:
    """The snapshots' dates cannot tell the month: a year that starts late may run into a February of another length."""
    months = np.repeat(days["month"].to_numpy(), 24).astype(float)
    network.loads_t["month"] = pd.DataFrame({FEED_IN: months}, network.snapshots).rename_axis(columns="name")


def months_of(network: pypsa.Network) -> np.ndarray:
    """Of each snapshot, from 0 for the month in which the year starts."""
    return network.loads_t["month"][FEED_IN].to_numpy().round().astype(int)


def at_month_end(months: np.ndarray) -> np.ndarray:
    """For each snapshot, whether it is the last of its month."""
    return np.append(months[1:] != months[:-1], True)
