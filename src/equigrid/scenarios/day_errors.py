"""How far the series of a few weighted days are from those of the full year."""

import numpy as np
import xarray as xr

MEASURES = ("mean", "peak", "hourly", "duration")


def series_of(days: xr.Dataset) -> list[str]:
    return [str(name) for name, values in days.data_vars.items() if values.dims == ("day", "hour")]


def errors_against_year(year: xr.Dataset, days: xr.Dataset) -> xr.DataArray:
    """Both are on (day, hour). Without a `day_of_date`, each date is set against the day that is most like it."""
    names = series_of(year)
    true, own = (np.stack([each[name].to_numpy() for name in names], axis=1) for each in (year, days))
    if "day_of_date" in days:
        standing_for = days["day_of_date"].to_numpy()
    else:
        spread = true.std(axis=(0, 2), keepdims=True).clip(1e-12)
        standing_for = np.argmin([(((true - day) / spread) ** 2).sum(axis=(1, 2)) for day in own], axis=0)
    weight = days["weight"].to_numpy()
    return xr.DataArray(
        [_series_errors(true[:, i], own[:, i], weight, standing_for) for i in range(len(names))],
        coords={"series": names, "measure": list(MEASURES)},
        attrs={"units": "1", "long_name": "error of the days against the full year"},
    )


def _series_errors(true: np.ndarray, own: np.ndarray, weight: np.ndarray, standing_for: np.ndarray) -> list[float]:
    """Relative errors of the mean and the peak, and root-mean-square errors by hour and of the duration curve."""
    size, order = np.abs(true).mean() or 1.0, own.argsort(axis=None)
    reached = np.repeat(weight, 24)[order].cumsum()
    duration = own.ravel()[order][np.searchsorted(reached, np.arange(true.size) + 0.5)]
    return [
        (np.average(own.mean(axis=1), weights=weight) - true.mean()) / size,
        (own.max() - true.max()) / (abs(true.max()) or 1.0),
        np.sqrt(np.mean((own[standing_for] - true) ** 2)) / size,
        np.sqrt(np.mean((duration - np.sort(true, axis=None)) ** 2)) / size,
    ]
