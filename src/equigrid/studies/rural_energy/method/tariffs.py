"""The grids' prices, and those that the supplier may set: 24 each for industrial power, residential power and heat."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.studies.rural_energy.settings import ByPeriod, Prices, Season

TARIFFS = ("industrial", "residential", "heat")
INDUSTRIAL, RESIDENTIAL, HEAT = (slice(24 * index, 24 * (index + 1)) for index in range(3))


def by_hour(periods: str, values: ByPeriod | Iterable[float]) -> np.ndarray:
    peak, flat, valley = (values.peak, values.flat, values.valley) if isinstance(values, ByPeriod) else values
    return np.array([{"p": peak, "f": flat, "v": valley}[period] for period in periods])


def _seasons(prices: Prices, days: xr.Dataset) -> list[Season]:
    return [getattr(prices, season) for season in days["season"].to_numpy()]


def grid_prices(prices: Prices, days: xr.Dataset) -> dict[str, np.ndarray]:
    """On (day, hour), by the names of the connections. A file's price holds before a season's."""
    found, seasons = dict[str, np.ndarray](), _seasons(prices, days)
    for at, prefix, grid in (("power", "", prices.grid), ("heat", "heat_", prices.heat_grid)):
        ends, own = {}, {}
        for way, usual in (("import", grid.high), ("export", grid.low)):
            given = [getattr(season, f"{prefix}{way}_yuan_per_kwh") for season in seasons]
            ends[way] = np.array(
                [by_hour(s.periods or prices.periods, each or usual) for s, each in zip(seasons, given, strict=True)]
            )
            own[way] = np.array([[each is not None] for each in given])
            if (name := f"{prefix}{way}_price") in days:
                ends[way], own[way] = (
                    days[name].transpose("day", "hour").to_numpy(),
                    np.ones((len(seasons), 1), dtype=bool),
                )
        if (wrong := own["export"] & (ends["export"] > ends["import"] + 1e-9)).any():
            day, hour = np.argwhere(wrong)[0]
            raise SettingsError(
                f"on {days['day'].values[day]} at {hour}:00 the {at} grid pays {ends['export'][day, hour]:g} but "
                f"charges only {ends['import'][day, hour]:g}. Check both prices and their units."
            )
        found |= {f"{at} import": ends["import"], f"{at} export": np.minimum(ends["export"], ends["import"])}
    return found


@dataclass(frozen=True)
class Bands:
    lower: np.ndarray
    upper: np.ndarray
    max_total: np.ndarray
    """Of each tariff's 24 prices."""

    @classmethod
    def of_days(cls, prices: Prices, days: xr.Dataset) -> list[Self]:
        """Where a season's or a file's price is below a band, the floor comes down with the ceiling."""
        bands, grids = [getattr(prices, name) for name in TARIFFS], grid_prices(prices, days)
        caps, found = np.array([24 * (band.max_mean_yuan_per_kwh or np.inf) for band in bands]), []
        for day, season in enumerate(_seasons(prices, days)):
            periods = season.periods or prices.periods
            lower, upper = (np.array([by_hour(periods, getattr(b, end)) for b in bands]) for end in ("low", "high"))
            usual = [by_hour(periods, grid.high) for grid in (prices.grid, prices.grid, prices.heat_grid)]
            own_power = "import_price" in days or season.import_yuan_per_kwh is not None
            replaced = np.array([own_power, own_power, season.heat_import_yuan_per_kwh is not None])
            too_high = (lower > usual).any(axis=1) & ~replaced & prices.capped_at_grid
            if prices.capped_at_grid:
                upper = upper.clip(max=[grids[f"{at} import"][day] for at in ("power", "power", "heat")]).clip(0)
                lower = lower.clip(max=upper)
            for name in np.array(TARIFFS)[too_high | (lower.sum(axis=1) > caps)]:
                raise SettingsError(f"prices.{name}.low is above the grid's price or the cap on its mean. Lower it.")
            found.append(cls(lower.ravel(), upper.ravel(), caps))
        return found

    def repaired(self, prices: np.ndarray) -> np.ndarray:
        """Within the bands, and shrunk towards their floors until each mean meets its cap."""
        above = (prices.clip(self.lower, self.upper) - self.lower).reshape(3, 24)
        room = self.max_total - self.lower.reshape(3, 24).sum(axis=1)
        return self.lower + (above * np.minimum(room / np.maximum(above.sum(axis=1), 1e-12), 1)[:, None]).ravel()

    def at(self, position: float) -> np.ndarray:
        return self.repaired(self.lower + position * (self.upper - self.lower))
