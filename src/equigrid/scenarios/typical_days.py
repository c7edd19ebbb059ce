"""Typical days, by k-means or by month."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from equigrid.inputs.settings import SEASONS
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import WEIGHT, dates_of, every_day, is_southern, season_of
from equigrid.scenarios.day_errors import errors_against_year, series_of
from equigrid.scenarios.settings import Days, Groups
from equigrid.scenarios.ties import first_highest

# A real day that had to be scaled by more than this would no longer be one.
MAX_SCALING = 4.0


def typical_days(year: xr.Dataset, settings: Days, southern: bool = False, peaks: Sequence[str] = ()) -> xr.Dataset:
    """Each series on (day, hour), with each day's `weight` in days, `season` and `central_date`.

    A series counts in the clustering unless its attribute `clustered` is 0. `day_of_date` says which
    typical day stands for each date, and `error` what that costs. The date on which each series in `peaks`
    is highest stands for itself. If the settings ask for the real year, the days are those of the study's paper.
    """
    season = season_of(dates_of(year), southern)
    method = settings.method if settings.is_typical else settings.typical_method()
    if method == "weighted":
        clusters = _weighted_clusters(year, season, settings)
    else:
        clusters = _seasonal_clusters(_features(year), season, settings)
    groups = _with_peaks(clusters, year, peaks)
    days = _represented(year, groups, settings)

    def season_name(group: str) -> str:
        """A cluster is named for its season. A peak has that of its date."""
        prefix, _, _ = group.partition("-")
        return prefix if prefix in SEASONS else SEASONS[season[groups[group][0]]]

    return days.assign(season=("day", [season_name(group) for group in days["day"].to_numpy().tolist()]))


def typical_and_every_day(year: xr.Dataset, settings: Days, peaks: Sequence[str] = ()) -> xr.Dataset:
    southern = is_southern(year)
    return with_beside(typical_days(year, settings, southern, peaks), "real", every_day(year, southern))


def monthly_days(year: xr.Dataset, settings: Groups) -> xr.Dataset:
    """As `typical_days`, with one day for each month, named for it."""
    month = dates_of(year).month_name()
    return _represented(year, {name: np.flatnonzero(month == name) for name in month.unique()}, settings)


def with_own_days(days: xr.Dataset, year: xr.Dataset, dates: Sequence[int]) -> xr.Dataset:
    """Mean days, from whose groups these dates are taken out to stand for themselves. `year` is on (day, hour)."""
    group = days["day_of_date"].to_numpy().copy()
    group[list(dates)] = days.sizes["day"] + np.arange(len(dates))
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    days = year.isel(day=first).assign(weight=("day", np.bincount(group)), day_of_date=("date", group))
    return days.assign({name: (("day", "hour"), mean_days(days, year[name].to_numpy())) for name in series_of(year)})


def mean_days(days: xr.Dataset, by_date: np.ndarray) -> np.ndarray:
    """For each of `days`, the mean of the dates that it stands for. A tariff that never changes is not rounded."""
    group = days["day_of_date"].to_numpy()
    stands_for = group == np.arange(days.sizes["day"])[:, None]
    share = stands_for / np.bincount(group)[:, None]
    dates_differ = np.ptp(by_date, axis=0).any()
    return np.where(dates_differ, share @ by_date, by_date[0])


def _by_date(year: xr.Dataset, names: Sequence[Hashable]) -> np.ndarray:
    """These series on (date, series, hour)."""
    return np.stack([year[name].to_numpy().reshape(-1, 24) for name in names], axis=1)


def _represented(year: xr.Dataset, groups: dict[str, np.ndarray], settings: Groups) -> xr.Dataset:
    """One day for each group of dates, in the order of the calendar."""
    names = [str(name) for name in year.data_vars]
    dates = dates_of(year)
    values = _by_date(year, names)
    features = _features(year)
    central = {name: _most_central(features, rows) for name, rows in groups.items()}
    groups = {name: groups[name] for name in sorted(groups, key=central.__getitem__)}
    day_of_date = np.empty(len(dates), dtype=int)
    for day, rows in enumerate(groups.values()):
        day_of_date[rows] = day
    weight = np.bincount(day_of_date)
    medoids = [central[name] for name in groups]
    typical = np.stack([values[rows].mean(axis=0) for rows in groups.values()])
    if settings.representative == "medoid":
        for i in range(len(names)):
            typical[:, i] = _with_total_of(typical[:, i], values[medoids, i], weight, values[:, i])
    days = xr.Dataset(
        {name: (("day", "hour"), typical[:, i], year[name].attrs) for i, name in enumerate(names)},
        coords={"day": list(groups), "hour": np.arange(24), "date": dates.to_numpy()},
    )
    days["day_kind"] = "typical"
    days["weight"] = ("day", weight, WEIGHT)
    days["central_date"] = ("day", dates[medoids].to_numpy())
    days["day_of_date"] = ("date", day_of_date, {"units": "1", "long_name": "position of the date's day"})
    return days.assign(error=errors_against_year(every_day(year), days))


def _with_total_of(means: np.ndarray, medoids: np.ndarray, weight: np.ndarray, year: np.ndarray) -> np.ndarray:
    """One series' medoids, stretched from the year's lowest value and within its highest, until they give its total.

    A day that stands for itself stays as it is. Where no moderate stretch will do, the means take their place.
    """

    def stretched(factor: float) -> np.ndarray:
        moved = (year.min() + factor * (medoids - year.min())).clip(max=year.max())
        return np.where(weight[:, None] > 1, moved, medoids)

    def excess(factor: float) -> float:
        return float(weight @ (stretched(factor) - means).sum(axis=1))

    if excess(1 / MAX_SCALING) * excess(MAX_SCALING) >= 0:
        return means
    return stretched(brentq(excess, 1 / MAX_SCALING, MAX_SCALING, xtol=1e-14))


def _clustered(year: xr.Dataset) -> np.ndarray:
    return _by_date(year, [name for name in year.data_vars if year[name].attrs.get("clustered", 1)])


def _features(year: xr.Dataset) -> np.ndarray:
    """One row a day. Each series is divided by its spread over the year, so that units do not matter."""
    values = _clustered(year)
    spread = values.std(axis=(0, 2), keepdims=True)
    varies = spread > 1e-12 * np.abs(values).max(axis=(0, 2), keepdims=True)
    return (values / np.where(varies, spread, np.inf)).reshape(len(values), -1)


def _clusters(features: np.ndarray, rows: np.ndarray, count: int, seed: int) -> list[np.ndarray]:
    """The dates in each, from the largest."""
    # Imported here, because it takes longer to load than a study without clusters takes to run.
    from sklearn.cluster import KMeans

    count = min(count, len(np.unique(features[rows], axis=0)))
    # With several threads the order of summation, and so now and then the clusters, would vary.
    with threadpool_limits(1):
        labels = KMeans(count, n_init=20, random_state=seed).fit_predict(features[rows])
    clusters = [rows[labels == label] for label in set(labels)]
    return sorted(clusters, key=lambda dates: (-len(dates), dates[0]))


def _seasonal_clusters(features: np.ndarray, season: np.ndarray, settings: Days) -> dict[str, np.ndarray]:
    """Named `spring-1`, `spring-2`, ... from the largest."""
    groups: dict[str, np.ndarray] = {}
    for index, name in enumerate(SEASONS):
        members = _clusters(features, np.flatnonzero(season == index), settings.per_season, settings.seed)
        groups |= {f"{name}-{rank}": dates for rank, dates in enumerate(members, start=1)}
    return groups


def _weighted_clusters(year: xr.Dataset, season: np.ndarray, settings: Days) -> dict[str, np.ndarray]:
    """Of the whole year. Each is named for the season of most of its dates, but every season gets one."""
    from scipy.optimize import linear_sum_assignment

    from equigrid.scenarios.weighting import weighted_features

    features = weighted_features(_clustered(year))
    clusters = _clusters(features, np.arange(len(season)), 4 * settings.per_season, settings.seed)
    dates_by_season = np.array([np.bincount(season[dates], minlength=4) for dates in clusters])
    season_of_cluster = dates_by_season.argmax(axis=1)
    matched_clusters, matched_seasons = linear_sum_assignment(dates_by_season, maximize=True)
    season_of_cluster[matched_clusters] = matched_seasons
    groups = {}
    ranks = dict.fromkeys(SEASONS, 0)
    for dates, index in zip(clusters, season_of_cluster, strict=True):
        name = SEASONS[index]
        ranks[name] += 1
        groups[f"{name}-{ranks[name]}"] = dates
    return groups


def _with_peaks(groups: dict[str, np.ndarray], year: xr.Dataset, peaks: Sequence[str]) -> dict[str, np.ndarray]:
    """The date on which each of these series is highest leaves its group, and becomes one of its own."""
    series_of_date = {int(year[name].argmax("time")) // 24: name for name in peaks if year[name].max() > 0}
    with_peaks = {}
    for name, dates in groups.items():
        rest = np.setdiff1d(dates, list(series_of_date))
        if len(rest):
            with_peaks[name] = rest
    for date, series in series_of_date.items():
        with_peaks[f"peak-{series}"] = np.array([date])
    return with_peaks


def _most_central(features: np.ndarray, rows: np.ndarray) -> int:
    distance = np.linalg.norm(features[rows] - features[rows].mean(axis=0), axis=1)
    return int(rows[first_highest(-distance, size=1.0)])
