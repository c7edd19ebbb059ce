"""Normal distributions fitted to history, one row a day, and samples from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Normal:
    """A joint normal distribution of all columns, so that it keeps the correlation between any two."""

    mean: np.ndarray
    factor: np.ndarray
    """The covariance is factor' @ factor. This form needs no more days of history than there are."""

    @classmethod
    def fit(cls, history: np.ndarray) -> Self:
        mean = history.mean(axis=0)
        return cls(mean, (history - mean) / np.sqrt(max(len(history) - 1, 1)))

    def sample(self, count: int, rng: np.random.Generator, spread: float = 1.0) -> np.ndarray:
        """`spread` scales the deviations, for the part of them that a forecast leaves."""
        return self.mean + spread * rng.standard_normal((count, len(self.factor))) @ self.factor


@dataclass(frozen=True)
class Dependent:
    """Columns that move with a driver's, hour for hour, plus a residual that is independent of it.

    That is what lets a product tree branch on the two separately and still keep their correlation. One
    slope for each column can be fitted to a month of days; a full regression would fit the noise.
    """

    slope: np.ndarray
    residual: Normal

    @classmethod
    def fit(cls, history: np.ndarray, driver: np.ndarray) -> Self:
        """`driver` has the shape of `history`."""
        deviation = driver - driver.mean(axis=0)
        variance = (deviation**2).sum(axis=0)
        slope = (deviation * history).sum(axis=0) / np.where(variance > 1e-12, variance, np.inf)
        return cls(slope, Normal.fit(history - slope * driver))


def with_mean(
    values: np.ndarray, weights: np.ndarray, mean: np.ndarray, lower: float = -np.inf, upper: float = np.inf
) -> np.ndarray:
    """Rows shifted, column by column, so that after clipping their weighted mean is `mean`.

    Clipping a normal sample moves its mean, and so does keeping only a few scenarios of it.
    """
    reach = np.abs(values - mean).max(axis=0)
    low = -reach
    high = reach
    # Bisection, for all columns at once.
    for _ in range(60):
        shift = (low + high) / 2
        too_high = weights @ (values + shift).clip(lower, upper) > mean
        low = np.where(too_high, low, shift)
        high = np.where(too_high, shift, high)
    return (values + low).clip(lower, upper)
