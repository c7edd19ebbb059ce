"""A biogas digester: its size and its heat, after Eq. 1-4 of Zhang, Zhang, Li and Sun (2025).

A study that is given the heat for each degree needs only `degrees_above_air`.
"""

from typing import Any

import numpy as np

from equigrid.plant.settings import Fermentation

WATER_KWH_PER_M3_C = 4.186 / 3.6


def degrees_above_air(temperature_c: float, air_c: Any) -> Any:
    """Nothing is gained from air that is warmer."""
    return np.maximum(temperature_c - air_c, 0.0)


def methane_rate(digester: Fermentation) -> float:
    """In m3 a day from each m3 of digester (Eq. 1)."""
    k, days = digester.kinetic_constant, digester.retention_days
    ultimate = digester.ultimate_methane_m3_per_kg * digester.solids_kg_per_m3 / days
    return ultimate * (1 - k / (digester.growth_per_day * days - 1 + k))


def volume_m3(digester: Fermentation, biogas_m3_per_day: float) -> float:
    return digester.methane_share * biogas_m3_per_day / methane_rate(digester)


def area_m2(digester: Fermentation, biogas_m3_per_day: float) -> float:
    diameter = (4 * volume_m3(digester, biogas_m3_per_day) / (np.pi * digester.aspect_ratio)) ** (1 / 3)
    return np.pi * diameter**2 * (digester.aspect_ratio + 0.5)


def heat_rates(digester: Fermentation, air_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In kW: to warm the feed of each m3 of biogas a day, and lost through each m2 (Eq. 3 and 4)."""
    colder = degrees_above_air(digester.temperature_c, air_c)
    feed_m3_per_h = volume_m3(digester, 1.0) / (24 * digester.retention_days)
    return feed_m3_per_h * WATER_KWH_PER_M3_C * colder, digester.loss_kw_per_m2_c * colder
