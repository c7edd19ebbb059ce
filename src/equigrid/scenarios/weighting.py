"""Multi-attribute weights for clustering, after Zhang, Zhang, Li and Sun (2025), Eq. 23-27."""

import numpy as np
from scipy.ndimage import convolve1d

# Of a series' range. Without it, a series that lacks a daily cycle or noise would take all the weight.
LEAST_PART = 0.01


def attribute_weights(series: np.ndarray) -> np.ndarray:
    """For rows of hourly values from 0 to 1: the slow part's size over those of the daily and the random part.

    Eq. 25 has plain means, but those of the last two are zero by construction. Its delta cancels in Eq. 26.
    The parts are those of the classical additive decomposition: a centred mean over a day, the mean of the rest at each
    hour of the day, and what is left. The first and last twelve hours have no centred mean.
    """
    centred_day = np.array([0.5, *[1.0] * 23, 0.5]) / 24
    trend = convolve1d(series, centred_day, axis=1, mode="constant", cval=np.nan)
    by_day = (series - trend).reshape(len(series), -1, 24)
    cycle = np.nanmean(by_day, axis=1, keepdims=True)
    cycle -= cycle.mean(axis=2, keepdims=True)

    slow = np.nanmean(np.abs(trend), axis=1)
    daily = np.abs(cycle).mean(axis=(1, 2))
    random = np.nanmean(np.abs(by_day - cycle), axis=(1, 2))
    weights = slow / (daily.clip(LEAST_PART) * random.clip(LEAST_PART))
    return weights / (weights.sum() or 1.0)


def weighted_features(by_date: np.ndarray) -> np.ndarray:
    """One row a day, from values on (date, series, hour)."""
    low = by_date.min(axis=(0, 2), keepdims=True)
    high = by_date.max(axis=(0, 2), keepdims=True)
    varies = high - low > 1e-12 * np.abs(high)
    scaled = (by_date - low) / np.where(varies, high - low, np.inf)
    by_series = scaled.transpose(1, 0, 2).reshape(scaled.shape[1], -1)
    weights = attribute_weights(by_series)
    return (scaled * weights[:, None]).reshape(len(scaled), -1)
