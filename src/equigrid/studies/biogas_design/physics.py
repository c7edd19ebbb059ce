"""The digester, the engine's curves, and the quality of energy (Eq. 1-17)."""

import numpy as np

from equigrid.studies.biogas_design.equipment import Digester
from equigrid.studies.biogas_design.settings import Operation, Supply

KELVIN = 273.15
WATER_KWH_PER_M3_C = 4.186 / 3.6


def methane_rate(digester: Digester) -> float:
    """In m3 a day from each m3 of digester (Eq. 1)."""
    k, days = digester.kinetic_constant, digester.retention_days
    ultimate = digester.ultimate_methane_m3_per_kg * digester.solids_kg_per_m3 / days
    return ultimate * (1 - k / (digester.growth_per_day * days - 1 + k))


def volume_m3(digester: Digester, biogas_m3_per_day: float) -> float:
    return digester.methane_share * biogas_m3_per_day / methane_rate(digester)


def area_m2(digester: Digester, biogas_m3_per_day: float) -> float:
    diameter = (4 * volume_m3(digester, biogas_m3_per_day) / (np.pi * digester.aspect_ratio)) ** (1 / 3)
    return np.pi * diameter**2 * (digester.aspect_ratio + 0.5)


def heat_rates(digester: Digester, air_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In kW: to warm the feed of each m3 of biogas a day, and lost through each m2 (Eq. 3 and 4)."""
    colder = (digester.temperature_c - air_c).clip(0)
    feed_m3_per_h = volume_m3(digester, 1.0) / (24 * digester.retention_days)
    return feed_m3_per_h * WATER_KWH_PER_M3_C * colder, digester.loss_kw_per_m2_c * colder


def feedstock_yuan_per_m3(digester: Digester) -> float:
    """Of biogas made, whether or not it is burnt."""
    solids_kg = volume_m3(digester, 1.0) / digester.retention_days * digester.solids_kg_per_m3
    return solids_kg / digester.volatile_share / 1000 * digester.feedstock_yuan_per_t


def rated_efficiency(settings: Operation, size_kw: float) -> float:
    """Eq. 17, which is in per cent."""
    supply = settings.supply
    fuel = supply.biogas if settings.plant.engine.fuel == "biogas" else supply.gas
    ratio = fuel.heating_value_kwh_per_m3 / supply.gas.heating_value_kwh_per_m3
    return (0.102 * ratio + 0.897) * 0.2808 * size_kw**0.0563


def relative_fuel(load: np.ndarray) -> np.ndarray:
    """Fuel at a share of full load, over that at full load (Eq. 16)."""
    return load / (0.13 + load * (2.47 - 1.6 * load))


def relative_fuel_slope(load: np.ndarray) -> np.ndarray:
    return (0.13 + 1.6 * load**2) / (0.13 + load * (2.47 - 1.6 * load)) ** 2


def engine_fuel(settings: Operation, size_kw: float, output_kw: np.ndarray) -> np.ndarray:
    if not size_kw:
        return np.zeros_like(output_kw)
    return size_kw * relative_fuel(output_kw / size_kw) / rated_efficiency(settings, size_kw)


def chords(min_load: float, pieces: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Slopes and intercepts of chords over the relative fuel, and the most by which each lies above it."""
    ends = min_load + (1 - min_load) * np.linspace(0, 1, pieces + 1) ** 0.7  # Closer where the curve bends more.
    slopes = np.diff(relative_fuel(ends)) / np.diff(ends)
    intercepts = relative_fuel(ends[1:]) - slopes * ends[1:]
    between = np.linspace(ends[:-1], ends[1:], 201)
    return slopes, intercepts, 1.001 * (intercepts + slopes * between - relative_fuel(between)).max(axis=0)


def gas_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    """Exergy over energy (Eq. 7)."""
    air, flame = air_c + KELVIN, supply.gas.flame_c + KELVIN
    return 1 - air / (flame - air) * np.log(flame / air)


def heat_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    return (1 - (air_c + KELVIN) / (supply.hot_water_c + KELVIN)).clip(0)


def cold_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    return ((air_c + KELVIN) / (supply.cold_water_c + KELVIN) - 1).clip(0)
