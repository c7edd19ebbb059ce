"""How far the series of a few weighted days are from those of the full year."""

import numpy as np
import xarray as xr

MEASURES = ("mean", "peak", "hourly", "duration")


def series_of(days: xr.Dataset) -> list[str]:
    return [str(name) for name, values in days.data_vars.items() if values.dims == ("day", "hour")]


def errors_against_year(year: xr.Dataset, days: xr.Dataset) -> xr.DataArray:
    """Both are on (day, hour). Without a `day_of_date`, each date is set against the day that is most like it."""
    names = series_of(year)
    # Both on (day, series, hour).
    real = np.stack([year[name].to_numpy() for name in names], axis=1)
    chosen = np.stack([days[name].to_numpy() for name in names], axis=1)
    if "day_of_date" in days:
        day_of_date = days["day_of_date"].to_numpy()
    else:
        spread = real.std(axis=(0, 2), keepdims=True).clip(1e-12)
        distances = [(((real - day) / spread) ** 2).sum(axis=(1, 2)) for day in chosen]
        day_of_date = np.argmin(distances, axis=0)
    weight = days["weight"].to_numpy()
    return xr.DataArray(
        [_series_errors(real[:, i], chosen[:, i], weight, day_of_date) for i in range(len(names))],
        coords={"series": names, "measure": list(MEASURES)},
        attrs={"units": "1", "long_name": "error of the days against the full year"},
    )


def _series_errors(real: np.ndarray, chosen: np.ndarray, weight: np.ndarray, day_of_date: np.ndarray) -> list[float]:
    """Relative errors of the mean and the peak, and root-mean-square errors by hour and of the duration curve."""
    size = np.abs(real).mean() or 1.0
    mean = (np.average(chosen.mean(axis=1), weights=weight) - real.mean()) / size
    peak = (chosen.max() - real.max()) / (abs(real.max()) or 1.0)
    hourly = _root_mean_square(chosen[day_of_date] - real) / size
    duration = _root_mean_square(_duration_curve(chosen, weight, real.size) - np.sort(real, axis=None)) / size
    return [mean, peak, hourly, duration]


def _duration_curve(days: np.ndarray, weight: np.ndarray, hours: int) -> np.ndarray:
    """The values of weighted days in rising order, with one for each of the year's hours."""
    order = days.argsort(axis=None)
    hours_reached = np.repeat(weight, 24)[order].cumsum()
    return days.ravel()[order][np.searchsorted(hours_reached, np.arange(hours) + 0.5)]


def _root_mean_square(differences: np.ndarray) -> float:
    return np.sqrt(np.mean(differences**2))
