"""Multi-attribute weights for clustering, after Zhang, Zhang, Li and Sun (2025), Eq. 23-27."""

import numpy as np
from statsmodels.tsa.seasonal import seasonal_decompose

# Of a series' range. Without it, a series that lacks a daily cycle or noise would take all the weight.
LEAST_PART = 0.01


def attribute_weights(series: np.ndarray) -> np.ndarray:
    """For rows of hourly values from 0 to 1: the slow part's size over those of the daily and the random part.

    Eq. 25 has plain means, but those of the last two are zero by construction. Its delta cancels in Eq. 26.
    """

    def mean_size(part: np.ndarray) -> np.ndarray:
        return np.nanmean(np.abs(np.reshape(part, series.T.shape)), axis=0)

    parts = seasonal_decompose(series.T, period=24)
    slow = mean_size(parts.trend)
    daily = mean_size(parts.seasonal)
    random = mean_size(parts.resid)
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
