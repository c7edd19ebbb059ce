"""The grids' prices, and those that the supplier may set: 24 each for industrial power, residential power and heat."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.studies.rural_energy.settings import ByPeriod, Prices, Season, VillageSettings

TARIFFS = ("industrial", "residential", "heat")
PURCHASES = {"industrial": "industrial", "residential": "residential", "process heat": "heat"}
"""The links through which the followers buy from the supplier, and the tariff of each."""

# A day's prices are one vector. These are its length, and where each tariff lies in it.
PRICE_COUNT = 72
INDUSTRIAL = slice(0, 24)
RESIDENTIAL = slice(24, 48)
HEAT = slice(48, 72)
TARIFF_TOTALS = np.kron(np.eye(3), np.ones(24))
"""Times that vector, the sum of each tariff's prices."""


class GridPrice(NamedTuple):
    """Of one grid in one direction."""

    yuan_per_kwh: np.ndarray
    """By day and hour."""
    is_given: np.ndarray
    """For each day, whether a file or a season replaces the usual price."""


def by_hour(periods: str, values: ByPeriod | Iterable[float]) -> np.ndarray:
    if isinstance(values, ByPeriod):
        values = (values.peak, values.flat, values.valley)
    by_letter = dict(zip("pfv", values, strict=True))
    return np.array([by_letter[period] for period in periods])


def _seasons(prices: Prices, days: xr.Dataset) -> list[Season]:
    return [getattr(prices, season) for season in days["season"].to_numpy()]


def grid_prices(prices: Prices, days: xr.Dataset) -> dict[str, np.ndarray]:
    """On (day, hour), by the names of the connections. No export earns more than an import costs."""
    found = {}
    for at, prefix, grid in (("power", "", prices.grid), ("heat", "heat_", prices.heat_grid)):
        charged = _grid_price(prices, days, f"{prefix}import", grid.high).yuan_per_kwh
        paid, is_given = _grid_price(prices, days, f"{prefix}export", grid.low)
        too_high = is_given[:, None] & (paid > charged + 1e-9)
        if too_high.any():
            day, hour = np.argwhere(too_high)[0]
            raise SettingsError(
                f"on {days['day'].values[day]} at {hour}:00 the {at} grid pays {paid[day, hour]:g} but "
                f"charges only {charged[day, hour]:g}. Check both prices and their units."
            )
        found[f"{at} import"] = charged
        found[f"{at} export"] = np.minimum(paid, charged)
    return found


def _grid_price(prices: Prices, days: xr.Dataset, name: str, usual: ByPeriod) -> GridPrice:
    """A file's price holds before a season's, and that before the usual one."""
    if f"{name}_price" in days:
        from_file = days[f"{name}_price"].transpose("day", "hour").to_numpy()
        return GridPrice(from_file, np.ones(len(from_file), dtype=bool))
    hourly = []
    is_given = []
    for season in _seasons(prices, days):
        given = getattr(season, f"{name}_yuan_per_kwh")
        hourly.append(by_hour(season.periods or prices.periods, given or usual))
        is_given.append(given is not None)
    return GridPrice(np.array(hourly), np.array(is_given))


@dataclass(frozen=True)
class Bands:
    """The limits on one day's prices, in yuan per kWh."""

    lower: np.ndarray
    upper: np.ndarray
    max_total: np.ndarray
    """Of each tariff's 24 prices."""

    @classmethod
    def of_days(cls, prices: Prices, days: xr.Dataset) -> list[Self]:
        grids = grid_prices(prices, days)
        # By day, tariff and hour.
        charged = np.stack([grids["power import"], grids["power import"], grids["heat import"]], axis=1)
        seasons = _seasons(prices, days)
        return [cls._of_day(prices, season, charged[day], "import_price" in days) for day, season in enumerate(seasons)]

    @classmethod
    def _of_day(cls, prices: Prices, season: Season, charged: np.ndarray, has_price_file: bool) -> Self:
        """Where a season's or a file's price is below a band, the floor comes down with the ceiling.

        `charged` is what the grids charge on that day, by tariff and hour.
        """
        periods = season.periods or prices.periods
        bands = [getattr(prices, name) for name in TARIFFS]
        lower = np.array([by_hour(periods, band.low) for band in bands])
        upper = np.array([by_hour(periods, band.high) for band in bands])
        max_total = np.array([24 * (band.max_mean_yuan_per_kwh or np.inf) for band in bands])

        floor_too_high = np.zeros(len(TARIFFS), dtype=bool)
        if prices.capped_at_grid:
            power_is_given = has_price_file or season.import_yuan_per_kwh is not None
            is_given = np.array([power_is_given, power_is_given, season.heat_import_yuan_per_kwh is not None])
            floor_too_high = (lower > charged).any(axis=1) & ~is_given
            upper = upper.clip(max=charged).clip(0)
            lower = lower.clip(max=upper)
        floor_too_high |= lower.sum(axis=1) > max_total
        if floor_too_high.any():
            name = TARIFFS[floor_too_high.argmax()]
            raise SettingsError(f"prices.{name}.low is above the grid's price or the cap on its mean. Lower it.")
        return cls(lower.ravel(), upper.ravel(), max_total)

    def repaired(self, prices: np.ndarray) -> np.ndarray:
        """Within the bands, and shrunk towards their floors until each mean meets its cap."""
        above_floor = (prices.clip(self.lower, self.upper) - self.lower).reshape(3, 24)
        room = self.max_total - self.lower.reshape(3, 24).sum(axis=1)
        wanted = np.maximum(above_floor.sum(axis=1), 1e-12)
        kept_share = np.minimum(room / wanted, 1)
        return self.lower + (above_floor * kept_share[:, None]).ravel()

    def at(self, position: float) -> np.ndarray:
        """The prices that lie so far up their bands, from 0 to 1."""
        return self.repaired(self.lower + position * (self.upper - self.lower))


def fixed_tariff(bands: Bands, settings: VillageSettings) -> np.ndarray:
    return bands.at(settings.prices.fixed_tariff_position)


def expected_prices(bands: Bands, settings: VillageSettings) -> np.ndarray:
    """Before a day is played: the fixed tariff, or the ceilings, which chosen prices are near."""
    if settings.game.method in ("fixed_tariff", "central"):
        return fixed_tariff(bands, settings)
    return bands.repaired(bands.upper)
