"""PV panels and solar fields: their output for each unit of capacity."""

import numpy as np
import pandas as pd
import pvlib

from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock
from equigrid.plant.settings import Collector, Panel


def pv_output(weather: pd.DataFrame, panel: Panel, site: Site, clock: Clock) -> pd.Series:
    """derating x G / 1000 x (1 + coefficient x (cell temperature - 25)), at most the installed capacity."""
    irradiance = _on_panel(weather["ghi"], panel, site, clock) if panel.tilt_deg else weather["ghi"]
    cell_c = pvlib.temperature.ross(irradiance, weather["temp_air"], noct=panel.noct_c)
    output = pvlib.pvsystem.pvwatts_dc(irradiance, cell_c, 1.0, panel.temperature_coefficient_per_c)
    return (panel.derating * output).clip(0, 1)


def trough_output(ghi: pd.Series, collector: Collector, site: Site, clock: Clock) -> pd.Series:
    """Heat over design heat."""
    sun = _sunlight(ghi, site, clock)
    angle = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=90, backtrack=False)["aoi"]
    on_aperture = np.nan_to_num((sun["dni"] * np.cos(np.radians(angle))).to_numpy())
    useful = (on_aperture - collector.loss_w_per_m2) / (collector.design_w_per_m2 - collector.loss_w_per_m2)
    return pd.Series(useful.clip(0), ghi.index)


def _on_panel(ghi: pd.Series, panel: Panel, site: Site, clock: Clock) -> pd.Series:
    """Under an isotropic sky."""
    sun = _sunlight(ghi, site, clock)
    azimuth = 180.0 * (site.latitude_deg >= 0) if panel.azimuth_deg is None else panel.azimuth_deg
    light = (sun[name] for name in ("zenith", "azimuth", "dni", "ghi", "dhi"))
    return pd.Series(
        np.asarray(pvlib.irradiance.get_total_irradiance(panel.tilt_deg, azimuth, *light)["poa_global"]), ghi.index
    )


def _sunlight(ghi: pd.Series, site: Site, clock: Clock) -> pd.DataFrame:
    """The sun's position, and the horizontal sunlight split into beam and diffuse by Erbs's rule."""
    sun = pvlib.solarposition.get_solarposition(clock.midpoints, site.latitude_deg, site.longitude_deg)
    horizontal = ghi.set_axis(sun.index)
    return sun.assign(ghi=horizontal).join(pvlib.irradiance.erbs(horizontal, sun["zenith"], sun.index))
