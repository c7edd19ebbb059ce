"""Output of wind turbines, PV panels and solar fields, per unit of installed capacity."""

import numpy as np
import pandas as pd
import pvlib

from equigrid.inputs.clock import Clock
from equigrid.inputs.settings import Collector, Panel, Site, Turbine


def wind_output(speed_m_per_s: pd.Series, height_m: float, turbine: Turbine) -> pd.Series:
    """(v^k - v_in^k) / (v_rated^k - v_in^k) at the hub, with k = 3 or 1; nothing above cut-out."""
    at_hub = speed_m_per_s * (turbine.hub_height_m / height_m) ** turbine.shear_exponent
    power = 3 if turbine.curve == "cubic" else 1
    start, full = turbine.cut_in_m_per_s**power, turbine.rated_m_per_s**power
    return ((at_hub**power - start) / (full - start)).clip(0, 1).mask(at_hub > turbine.cut_out_m_per_s, 0.0)


def pv_output(weather: pd.DataFrame, panel: Panel, site: Site, clock: Clock) -> pd.Series:
    """derating x G / 1000 x (1 + coefficient x (cell temperature - 25)), at most the installed capacity."""
    irradiance = _on_panel(weather["ghi"], panel, site, clock) if panel.tilt_deg else weather["ghi"]
    cell_c = pvlib.temperature.ross(irradiance, weather["temp_air"], noct=panel.noct_c)
    output = pvlib.pvsystem.pvwatts_dc(irradiance, cell_c, 1.0, panel.temperature_coefficient_per_c)
    return (panel.derating * output).clip(0, 1)


def trough_output(ghi: pd.Series, collector: Collector, site: Site, clock: Clock) -> pd.Series:
    """Heat over design heat. The beam is split from the horizontal sunlight by Erbs's rule."""
    sun = pvlib.solarposition.get_solarposition(clock.midpoints, site.latitude_deg, site.longitude_deg)
    beam = pvlib.irradiance.erbs(ghi.set_axis(sun.index), sun["zenith"], sun.index)["dni"]
    angle = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=90, backtrack=False)["aoi"]
    on_aperture = np.nan_to_num((beam * np.cos(np.radians(angle))).to_numpy())
    useful = (on_aperture - collector.loss_w_per_m2) / (collector.design_w_per_m2 - collector.loss_w_per_m2)
    return pd.Series(useful.clip(0), ghi.index)


def _on_panel(ghi: pd.Series, panel: Panel, site: Site, clock: Clock) -> pd.Series:
    """Split horizontal sunlight into beam and diffuse (Erbs), and project it under an isotropic sky."""
    sun = pvlib.solarposition.get_solarposition(clock.midpoints, site.latitude_deg, site.longitude_deg)
    horizontal = ghi.set_axis(sun.index)
    parts = pvlib.irradiance.erbs(horizontal, sun["zenith"], sun.index)
    azimuth = 180.0 * (site.latitude_deg >= 0) if panel.azimuth_deg is None else panel.azimuth_deg
    tilted = pvlib.irradiance.get_total_irradiance(
        panel.tilt_deg,
        azimuth,
        sun["zenith"],
        sun["azimuth"],
        parts["dni"],
        horizontal,
        parts["dhi"],
    )
    return pd.Series(np.asarray(tilted["poa_global"]), ghi.index)
