"""The digester's feedstock and heat, the engine's fuel, and the quality of energy (Eq. 3-17)."""

import numpy as np

from equigrid.plant.digester import area_m2, heat_rates, volume_m3
from equigrid.plant.engine import full_load_efficiency, relative_fuel
from equigrid.studies.biogas_design.paper.equipment import Digester
from equigrid.studies.biogas_design.settings import DesignSettings, Supply

KELVIN = 273.15


def feedstock_yuan_per_m3(digester: Digester) -> float:
    """Of biogas made, whether or not it is burnt."""
    solids_kg = volume_m3(digester, 1.0) / digester.retention_days * digester.solids_kg_per_m3
    return solids_kg / digester.volatile_share / 1000 * digester.feedstock_yuan_per_t


def feed_kw_per_m3_c(digester: Digester) -> float:
    """The heat that warms the feed for one m3 of biogas a day by one degree (Eq. 3)."""
    feed, _ = heat_rates(digester, np.array(digester.temperature_c - 1.0))
    return float(feed)


def digester_kw_per_c(digester: Digester, biogas_m3_per_day: float) -> float:
    """The heat for its feed and its losses, for each degree by which the air is colder (Eq. 3 and 4)."""
    feed = feed_kw_per_m3_c(digester) * biogas_m3_per_day
    return feed + digester.loss_kw_per_m2_c * area_m2(digester, biogas_m3_per_day)


def rated_efficiency(settings: DesignSettings, size_kw: float) -> float:
    """Of an engine of this size at full load (Eq. 17)."""
    supply = settings.supply
    fuel = supply.biogas if settings.plant.engine.fuel == "biogas" else supply.gas
    return full_load_efficiency(size_kw, fuel.heating_value_kwh_per_m3 / supply.gas.heating_value_kwh_per_m3)


def engine_fuel(settings: DesignSettings, size_kw: float, output_kw: np.ndarray) -> np.ndarray:
    """size x relative fuel at this load / rated efficiency, in kW (Eq. 16)."""
    if not size_kw:
        return np.zeros_like(output_kw)
    return size_kw * relative_fuel(output_kw / size_kw) / rated_efficiency(settings, size_kw)


def gas_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    """Exergy over energy: 1 - air / (flame - air) x ln(flame / air), in K (Eq. 7)."""
    air = air_c + KELVIN
    flame = supply.gas.flame_c + KELVIN
    return 1 - air / (flame - air) * np.log(flame / air)


def heat_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    """1 - air / hot water, in K (Eq. 9)."""
    return (1 - (air_c + KELVIN) / (supply.hot_water_c + KELVIN)).clip(0)


def cold_quality(supply: Supply, air_c: np.ndarray) -> np.ndarray:
    """air / cold water - 1, in K (Eq. 10)."""
    return ((air_c + KELVIN) / (supply.cold_water_c + KELVIN) - 1).clip(0)
