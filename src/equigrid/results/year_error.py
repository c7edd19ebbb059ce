"""How far a case's yearly figures may be from those of solving every day."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from equigrid.finance.project import Project
from equigrid.results.indicators import Indicator

WIDE_YEAR_ERROR = 0.02
"""Above this, the report warns against relying on a case."""


def year_error(value: float) -> dict[str, Indicator]:
    about = "how far ROI may be from that of solving every day, for the worst actor, at 95 %"
    return {"year_error": Indicator(value, "1", about)}


def sampling_error(record: xr.Dataset, daily: np.ndarray) -> float:
    """How far the weighted sum of `daily` may be from its sum over the year, at 95 %. 0 if the days are no sample."""
    if "control" not in record:
        return 0.0
    known, weight = record["control"].transpose("day", ...).to_numpy(), record["weight"].to_numpy()
    drawn = known.any(axis=1)
    known, weight, daily = known[drawn], weight[drawn], daily[drawn]
    fit, _, rank, _ = np.linalg.lstsq(known, daily)
    freedom = len(daily) - rank
    variance = np.sum((daily - known @ fit) ** 2) / freedom * (weight @ weight - weight.sum())
    return float(stdtrit(freedom, 0.975) * np.sqrt(variance))


def roi_by_day(project: Project, revenue: np.ndarray, cost: np.ndarray | float) -> np.ndarray:
    """What each day adds to the project's ROI, to first order. Its sampling error is that of the ROI."""
    if not math.isfinite(roi := project.roi):
        return np.zeros_like(revenue)
    flows = project.flows
    # Each day of the first year stands for that day in all years.
    revenue_factor, cost_factor = (
        project.levelised(each) / first if (first := each[flows.year == 1].item()) else 1.0
        for each in (flows.revenue, flows.running_cost)
    )
    return (revenue_factor * revenue - (1 + roi) * cost_factor * cost) / project.yearly_cost


def distance_from_year(typical: Mapping[str, Indicator], real: Mapping[str, Indicator]) -> float:
    """The `year_error` of typical days: their distance from the estimate of the year, and its own error.

    Where nobody invests there is no ROI, and the distance is that of the profits, over the largest.
    """
    rois, profits = (xr.align(*(_by_actor(each[name]) for each in (typical, real))) for name in ("roi", "profit"))
    distance = float(abs(rois[0] - rois[1]).max()) if rois[1].notnull().any() else math.nan
    if math.isnan(distance) and profits[1].notnull().any():
        distance = float(abs(profits[0] - profits[1]).max()) / max(float(abs(profits[1]).max()), 1e-9)
    return distance + float(real["year_error"].value)  # type: ignore[arg-type]


def contenders(values: pd.Series, errors: pd.Series) -> pd.Index:
    """Those that may be the highest, given each one's error. An unknown error rules nothing out."""
    values, errors = values.dropna(), errors[values.notna().to_numpy()].fillna(math.inf)
    return values.index[(values + errors >= (values - errors).max()).to_numpy()]


def _by_actor(indicator: Indicator) -> xr.DataArray:
    assert isinstance(indicator.value, Mapping)
    return xr.DataArray(list(indicator.value.values()), {"actor": list(indicator.value)})
