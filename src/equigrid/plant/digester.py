"""A biogas digester: its size and its heat, after Eq. 1-4 of Zhang, Zhang, Li and Sun (2025).

A study that is given the heat for each degree needs only `degrees_above_air`.
"""

from typing import Any, NamedTuple

import numpy as np

from equigrid.plant.settings import Fermentation

WATER_KWH_PER_M3_C = 4.186 / 3.6


class HeatRates(NamedTuple):
    """In kW."""

    feed: np.ndarray
    """To warm the feed, for each m3 of biogas a day."""
    walls: np.ndarray
    """Lost through each m2 of wall, floor and roof."""


def degrees_above_air(temperature_c: float, air_c: Any) -> Any:
    """Nothing is gained from air that is warmer."""
    return np.maximum(temperature_c - air_c, 0.0)


def methane_rate(digester: Fermentation) -> float:
    """In m3 a day from each m3 of digester (Eq. 1): B x S / HRT x (1 - K / (growth x HRT - 1 + K))."""
    kinetic = digester.kinetic_constant
    days = digester.retention_days
    ultimate = digester.ultimate_methane_m3_per_kg * digester.solids_kg_per_m3 / days
    return ultimate * (1 - kinetic / (digester.growth_per_day * days - 1 + kinetic))


def volume_m3(digester: Fermentation, biogas_m3_per_day: float) -> float:
    """Of the digester that makes so much: its daily methane over `methane_rate`."""
    return digester.methane_share * biogas_m3_per_day / methane_rate(digester)


def area_m2(digester: Fermentation, biogas_m3_per_day: float) -> float:
    """Of that cylinder's wall, floor and roof: pi x diameter^2 x (height / diameter + 1/2)."""
    diameter = (4 * volume_m3(digester, biogas_m3_per_day) / (np.pi * digester.aspect_ratio)) ** (1 / 3)
    return np.pi * diameter**2 * (digester.aspect_ratio + 0.5)


def heat_rates(digester: Fermentation, air_c: np.ndarray) -> HeatRates:
    """Both are in proportion to the degrees by which the digester is warmer than the air (Eq. 3 and 4)."""
    degrees = degrees_above_air(digester.temperature_c, air_c)
    feed_m3_per_h = volume_m3(digester, 1.0) / (24 * digester.retention_days)
    return HeatRates(feed=feed_m3_per_h * WATER_KWH_PER_M3_C * degrees, walls=digester.loss_kw_per_m2_c * degrees)
