"""A weighted sample of real days that stands for the year.

Some quantities are known for every day at little cost: the daily totals of the input series, and the results of
a relaxed model. The days and their weights are chosen so that the sample gives the year's total of each exactly
(calibration weighting, Deville and Särndal 1992). Whatever part of a result follows those quantities linearly is
then estimated without error. Only the scatter about that line is left, and the sample shows how large it is:
see `results.year_error`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.scenarios.day_errors import errors_against_year, series_of

DRAWS = 2000
LEAST_WEIGHT_D = 1.0
RARE = 1 / 6
"""As a share of the days."""


class _Draw(NamedTuple):
    days: np.ndarray
    weights: np.ndarray


def sample_days(
    year: xr.Dataset, results: Sequence[np.ndarray], count: int, seed: int, costly: np.ndarray | None = None
) -> xr.Dataset:
    """`count` of the days in `year`, or more if no weights of so few meet the totals.

    `results` are those of the relaxed model, each with a value for every day.

    `costly` marks days that weigh far more than the rest. If they are rare, one or two would stand for them all, and
    could not show how they differ. So each is then solved as well, and stands for itself.
    """
    daily_totals = [year[name].sum("hour").to_numpy() for name in series_of(year)]
    quantities = np.column_stack([*daily_totals, *results])
    certain = np.zeros(len(quantities), dtype=bool)
    if costly is not None and costly.mean() <= RARE:
        certain = costly
    weight, control = _sample(quantities, certain, count, seed)
    if weight.all():
        return year
    rows = np.flatnonzero(weight)
    about = "quantities whose yearly totals the weights meet; 0 if the day stands for itself"
    days = year.isel(day=rows).assign(weight=("day", weight[rows], year["weight"].attrs))
    return days.assign(
        day_kind="sample",
        control=(("day", "quantity"), control[rows], {"units": "1", "long_name": about}),
        error=errors_against_year(year, days),
    )


def _sample(quantities: np.ndarray, certain: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """For every day of the year: its weight, and the quantities that its weight meets if it is drawn."""
    rng = np.random.default_rng(seed)
    rest = np.flatnonzero(~certain)
    known = _independent(quantities[rest])
    weight = certain.astype(float)
    control = np.zeros((len(certain), known.shape[1]))
    fewest = max(count, known.shape[1] + 3)
    for size in range(fewest, len(rest), 4):
        if draw := _best_draw(known, size, rng):
            weight[rest[draw.days]] = draw.weights
            control[rest[draw.days]] = known[draw.days]
            return weight, control
    return np.ones(len(certain)), control


def _independent(columns: np.ndarray) -> np.ndarray:
    """A column of ones, and uncorrelated columns of mean 0 that span the same quantities."""
    centred = columns - columns.mean(axis=0)
    varies = centred.std(axis=0) > 1e-7 * np.abs(columns).max(axis=0).clip(1e-6)
    basis, sizes, _ = np.linalg.svd(centred[:, varies] / centred[:, varies].std(axis=0), full_matrices=False)
    return np.column_stack([np.ones(len(columns)), basis[:, sizes > 1e-6] * np.sqrt(len(columns))])


def _best_draw(known: np.ndarray, count: int, rng: np.random.Generator) -> _Draw | None:
    """Each draw takes one day from each of `count` stretches of the calendar. The best has the evenest weights."""
    edges = np.linspace(0, len(known), count + 1).round().astype(int)
    rows = rng.integers(edges[:-1], edges[1:], (DRAWS, count))
    drawn = known[rows]
    totals = known.sum(axis=0)
    weights = totals @ np.linalg.pinv(drawn)
    exact = np.abs(np.einsum("ds,dsq->dq", weights, drawn) - totals).max(axis=1) < 1e-7
    usable = exact & (weights.min(axis=1) >= LEAST_WEIGHT_D)
    if not usable.any():
        return None
    unevenness = np.where(usable, (weights**2).sum(axis=1), np.inf)
    best = int(unevenness.argmin())
    return _Draw(rows[best], weights[best])
