"""Wind turbines."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pvlib
import windpowerlib
from windpowerlib import density, temperature

from equigrid.errors import SettingsError, unknown
from equigrid.inputs.weather.record import Weather
from equigrid.plant.settings import Turbine

STANDARD_AIR_KG_PER_M3 = 1.225


def wind_output(weather: Weather, turbine: Turbine) -> pd.Series:
    """As a share of capacity, after losses."""
    kept = (1 - turbine.wake_loss) * (1 - turbine.availability_loss) * (1 - turbine.other_loss)
    return kept * on_curve(speed_at_hub(weather, turbine), air_density(weather, turbine), turbine)


def speed_at_hub(weather: Weather, turbine: Turbine) -> pd.Series:
    """Between two measured heights, linear in the logarithm of height. Otherwise by the power law from the nearest."""
    hub = turbine.hub_height_m
    height, speed = weather.wind_near(hub)
    below = [measured for measured in weather.winds if measured < hub]
    above = [measured for measured in weather.winds if measured > hub]
    if height == hub or not (below and above):
        return speed * (hub / height) ** turbine.shear_exponent
    low = max(below)
    high = min(above)
    share = math.log(hub / low) / math.log(high / low)
    return (1 - share) * weather.winds[low] + share * weather.winds[high]


def air_density(weather: Weather, turbine: Turbine) -> pd.Series | float:
    """At the hub, in kg/m3."""
    elevation = weather.site.elevation_m
    table = weather.table
    hub = turbine.hub_height_m
    if turbine.air_density_kg_per_m3:
        return turbine.air_density_kg_per_m3
    if "air_density" in table:
        return table["air_density"]
    if "pressure" not in table and elevation is None:
        weather.on_wind.guess(
            "it has no pressure or elevation, so the air is that of sea level (`inputs.site.elevation_m`)"
        )
        return STANDARD_AIR_KG_PER_M3
    pressure = table["pressure"] if "pressure" in table else pvlib.atmosphere.alt2pres(elevation)
    air_k = 273.15 + table["temp_air"] if "temp_air" in table else 288.15 - 0.0065 * (elevation or 0)
    return density.ideal_gas(pressure, 0, hub, temperature.linear_gradient(air_k, 2, hub))


def on_curve(speed: pd.Series, air_kg_per_m3: pd.Series | float, turbine: Turbine) -> pd.Series:
    """Thin air counts as a lower speed, by the cube root of its density (IEC 61400-12-1). Cut-out is by the true speed.

    The simple curve is (v^k - v_in^k) / (v_rated^k - v_in^k), with k = 3 or 1.
    """
    felt = speed * (air_kg_per_m3 / STANDARD_AIR_KG_PER_M3) ** (1 / 3)
    if turbine.model:
        # The library's curves all end at full power, and some do so before the turbine stops.
        speeds, shares = _library_curve(turbine.model)
        return _interpolated(felt, speeds, shares).mask(speed > turbine.cut_out_m_per_s, 0.0)
    if turbine.table:
        speeds, kw = np.transpose(turbine.table)
        last_speed = speeds[kw > 0][-1]
        return _interpolated(felt, speeds, kw / kw.max()).mask(speed > last_speed, 0.0)
    power = 3 if turbine.curve == "cubic" else 1
    start = turbine.cut_in_m_per_s**power
    full = turbine.rated_m_per_s**power
    output = (felt**power - start) / (full - start)
    return output.clip(0, 1).mask(speed > turbine.cut_out_m_per_s, 0.0)


def _interpolated(felt: pd.Series, speeds: np.ndarray, shares: np.ndarray) -> pd.Series:
    """A curve's last rows of zero are its cut-out, which goes by the true speed. So its last output holds on here."""
    rows = slice(np.flatnonzero(shares)[-1] + 1)
    output = np.interp(felt, speeds[rows], shares[rows], left=0)
    return pd.Series(output, felt.index).clip(0, 1)


@cache
def _library_curve(model: str) -> tuple[np.ndarray, np.ndarray]:
    """Speeds and shares of capacity, from the copy of the Open Energy Platform's library that windpowerlib carries."""
    library = windpowerlib.get_turbine_types("local", print_out=False)
    types = library.query("has_power_curve")["turbine_type"].tolist()
    if model not in types:
        raise SettingsError(f"turbine.model: there is no curve for {model}. {unknown(model, types)} Or give a `table`.")
    turbine = windpowerlib.WindTurbine(hub_height=200, turbine_type=model)
    curve = turbine.power_curve.astype(float)
    return curve["wind_speed"].to_numpy(), curve["value"].to_numpy() / turbine.nominal_power
