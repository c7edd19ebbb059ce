"""The prices that the supplier may set: 24 each for industrial power, residential power and heat, in a row."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from equigrid.errors import SettingsError
from equigrid.studies.rural_energy.settings import ByPeriod, Prices

TARIFFS = ("industrial", "residential", "heat")
INDUSTRIAL, RESIDENTIAL, HEAT = (slice(24 * index, 24 * (index + 1)) for index in range(3))


def by_hour(prices: Prices, values: ByPeriod) -> np.ndarray:
    return np.array([{"p": values.peak, "f": values.flat, "v": values.valley}[period] for period in prices.periods])


@dataclass(frozen=True)
class Bands:
    lower: np.ndarray
    upper: np.ndarray
    max_total: np.ndarray
    """Of each tariff's 24 prices."""

    @classmethod
    @cache
    def of(cls, prices: Prices) -> Self:
        bands = [getattr(prices, name) for name in TARIFFS]
        lower, upper = (np.array([by_hour(prices, getattr(band, end)) for band in bands]) for end in ("low", "high"))
        if prices.capped_at_grid:
            upper = np.minimum(
                upper, [by_hour(prices, grid.high) for grid in (prices.grid, prices.grid, prices.heat_grid)]
            )
        caps = np.array([24 * (band.max_mean_yuan_per_kwh or np.inf) for band in bands])
        for name, low, high, cap in zip(TARIFFS, lower, upper, caps, strict=True):
            if (low > high).any() or low.sum() > cap:
                raise SettingsError(f"prices.{name}.low is above the grid's price or the cap on its mean. Lower it.")
        return cls(lower.ravel(), upper.ravel(), caps)

    def repaired(self, prices: np.ndarray) -> np.ndarray:
        """Within the bands, and shrunk towards their floors until each mean meets its cap."""
        above = (prices.clip(self.lower, self.upper) - self.lower).reshape(3, 24)
        room = self.max_total - self.lower.reshape(3, 24).sum(axis=1)
        return self.lower + (above * np.minimum(room / np.maximum(above.sum(axis=1), 1e-12), 1)[:, None]).ravel()

    def at(self, position: float) -> np.ndarray:
        return self.repaired(self.lower + position * (self.upper - self.lower))
