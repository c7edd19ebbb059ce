"""The feedstock's cost, the engine's fuel, and the quality of energy (Eq. 7-17)."""

import numpy as np

from equigrid.plant.digester import volume_m3
from equigrid.plant.engine import full_load_efficiency, relative_fuel
from equigrid.studies.biogas_design.paper.equipment import Digester
from equigrid.studies.biogas_design.settings import Operation, Supply

KELVIN = 273.15


def feedstock_yuan_per_m3(digester: Digester) -> float:
    """Of biogas made, whether or not it is burnt."""
    solids_kg = volume_m3(digester, 1.0) / digester.retention_days * digester.solids_kg_per_m3
    return solids_kg / digester.volatile_share / 1000 * digester.feedstock_yuan_per_t


def rated_efficiency(settings: Operation, size_kw: float) -> float:
    supply = settings.supply
    fuel = supply.biogas if settings.plant.engine.fuel == "biogas" else supply.gas
    return full_load_efficiency(size_kw, fuel.heating_value_kwh_per_m3 / supply.gas.heating_value_kwh_per_m3)


def engine_fuel(settings: Operation, size_kw: float, output_kw: np.ndarray) -> np.ndarray:
    if not size_kw:
        return np.zeros_like(output_kw)
    return size_kw * relative_fuel(output_kw / size_kw) / rated_efficiency(settings, size_kw)


def gas_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    """Exergy over energy (Eq. 7)."""
    air, flame = air_c + KELVIN, supply.gas.flame_c + KELVIN
    return 1 - air / (flame - air) * np.log(flame / air)


def heat_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    return (1 - (air_c + KELVIN) / (supply.hot_water_c + KELVIN)).clip(0)


def cold_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    return ((air_c + KELVIN) / (supply.cold_water_c + KELVIN) - 1).clip(0)
