"""PV panels and solar fields: their output for each unit of capacity."""

import numpy as np
import pandas as pd
import pvlib
from pvlib.bifacial.utils import vf_row_sky_2d_integ

from equigrid.inputs.weather.record import Weather
from equigrid.inputs.weather.sunlight import check_balance, sun_position
from equigrid.plant.settings import Collector, Panel
from equigrid.plant.tracker_shade import lit_in_a_grid

# Of light from all directions, about this much passes a coated glass.
THROUGH_GLASS = 0.97
# What a crystalline module loses in weak light: this share of its rating at 200 W/m2 (Marion, 2008).
WEAK_LIGHT_LOSS = 0.005


def pv_output(weather: Weather, panel: Panel) -> pd.Series:
    """As a share of the panels' peak capacity.

    The simple model is derating x G / 1000 x (1 + coefficient x (cell temperature - 25)), up to the inverter's limit.
    """
    (arriving, absorbed), air, limit = _on_panel(weather, panel), weather["temp_air"], 1 / panel.dc_ac_ratio
    coefficient = panel.temperature_coefficient_per_c
    if panel.model == "simple":
        cell_c = pvlib.temperature.ross(arriving, air, noct=panel.noct_c)
        return (panel.derating * pvlib.pvsystem.pvwatts_dc(absorbed, cell_c, 1.0, coefficient)).clip(0, min(limit, 1))
    height, wind = weather.wind_near(10) if weather.winds else (10, 2.0)
    cell_c = pvlib.temperature.noct_sam(arriving, air, wind * (10 / height) ** (1 / 7), panel.noct_c, 0.19)
    direct = panel.derating * pvlib.pvsystem.pvwatts_dc(absorbed, cell_c, 1.0, coefficient, k=WEAK_LIGHT_LOSS)
    efficiency = panel.inverter_efficiency
    return pvlib.inverter.pvwatts(direct.clip(lower=0), limit / efficiency, efficiency).fillna(0).clip(0, 1)


def trough_output(weather: Weather, collector: Collector) -> pd.Series:
    """Heat over design heat."""
    sun = _sunlight(weather)
    angle = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=90, backtrack=False)["aoi"]
    on_aperture = np.nan_to_num((sun["dni"] * np.cos(np.radians(angle))).to_numpy())
    useful = (on_aperture - collector.loss_w_per_m2) / (collector.design_w_per_m2 - collector.loss_w_per_m2)
    return pd.Series(useful.clip(0), weather.clock.hours)


def _on_panel(weather: Weather, panel: Panel) -> tuple[pd.Series, pd.Series]:
    """The sunlight that arrives at the panel, and that which reaches its cells. The simple sky is isotropic."""
    simple = panel.model == "simple"
    if "poa" in weather.table:
        weather.on_sun.caution(
            f"its sunlight is on a panel ({weather.plane}), so `panel`'s angles and tracking are not used"
        )
        return weather["poa"], weather["poa"] * (1 if simple else THROUGH_GLASS)
    if simple and panel.tracking == "fixed" and not panel.tilt_deg:
        return weather["ghi"], weather["ghi"]
    sun = _sunlight(weather)
    tilt, azimuth = _facing(sun, panel, weather.site.latitude_deg)
    if simple:
        light = (sun[name] for name in ("zenith", "azimuth", "dni", "ghi", "dhi"))
        arriving = absorbed = pvlib.irradiance.get_total_irradiance(tilt, azimuth, *light, albedo=panel.albedo)[
            "poa_global"
        ]
    else:
        arriving, absorbed = _in_rows(sun, tilt, azimuth, panel)
    return arriving.set_axis(weather.clock.hours), absorbed.set_axis(weather.clock.hours)


def _facing(sun: pd.DataFrame, panel: Panel, latitude_deg: float) -> tuple[pd.Series, pd.Series]:
    """The panel's tilt and azimuth in each hour."""
    azimuth = 180.0 * (latitude_deg >= 0) if panel.azimuth_deg is None else panel.azimuth_deg
    if panel.tracking == "dual_axis":
        return sun["zenith"].where(sun["zenith"] < 90, 0.0), sun["azimuth"]
    if panel.tracking == "fixed":
        return pd.Series(panel.tilt_deg, sun.index), pd.Series(azimuth, sun.index)
    turned = pvlib.tracking.singleaxis(
        *(sun["zenith"], sun["azimuth"], panel.tilt_deg, azimuth),
        max_angle=panel.max_rotation_deg,
        backtrack=panel.backtracking,
        gcr=panel.ground_cover_ratio,
    )
    return turned["surface_tilt"].fillna(panel.tilt_deg), turned["surface_azimuth"].fillna(azimuth)


def _in_rows(sun: pd.DataFrame, tilt: pd.Series, azimuth: pd.Series, panel: Panel) -> tuple[pd.Series, pd.Series]:
    """Under Perez's sky. The next row hides some of the sun, the sky and the ground, and the glass reflects some."""
    angles, irradiance = (tilt, azimuth, sun["zenith"], sun["azimuth"]), pvlib.irradiance
    above = irradiance.get_extra_radiation(sun.index), *angles[2:], pvlib.atmosphere.get_relative_airmass(sun["zenith"])
    parts = irradiance.perez(tilt, azimuth, sun["dhi"], sun["dni"], *above, return_components=True).fillna(0)
    # The bright sky round the sun comes from where the beam does. At the horizon the model overstates it manyfold.
    risen = sun["zenith"] < 87.5
    beam = irradiance.beam_component(*angles, sun["dni"]) + parts["poa_circumsolar"] * risen
    sky = (parts["poa_sky_diffuse"] - parts["poa_circumsolar"]).clip(lower=0)
    sky = sky.where(risen, irradiance.isotropic(tilt, sun["dhi"]))
    ground, cover = irradiance.get_ground_diffuse(tilt, sun["ghi"], panel.albedo), panel.ground_cover_ratio
    if panel.tracking == "dual_axis":
        beam = beam * lit_in_a_grid(sun["zenith"].to_numpy(), sun["azimuth"].to_numpy(), cover)
    else:
        across = np.tan(np.radians(sun["zenith"].clip(upper=89.9))) * np.cos(np.radians(sun["azimuth"] - azimuth))
        shadow = cover * (np.cos(np.radians(tilt)) + np.sin(np.radians(tilt)) * across)
        beam = beam / shadow.clip(lower=1)
    ground = ground * (1 - cover)
    sky = sky * vf_row_sky_2d_integ(tilt, cover) / ((1 + np.cos(np.radians(tilt))) / 2)
    through = beam * pvlib.iam.physical(irradiance.aoi(*angles), n_ar=1.3) + THROUGH_GLASS * (sky + ground)
    return beam + sky + ground, through


def _sunlight(weather: Weather) -> pd.DataFrame:
    """The sun's position, with beam and diffuse sunlight: the file's, or else split from the global by Erbs's rule."""
    sun = sun_position(weather.site, weather.clock)
    horizontal = weather["ghi"].set_axis(sun.index)
    if "dni" in weather.table:
        check_balance(weather.table, weather.site, weather.clock, weather.on_sun)
        return sun.join(weather.table[["ghi", "dni", "dhi"]].set_axis(sun.index))
    weather.on_sun.guess("beam and diffuse sunlight are estimated from the global (`columns.beam`, `columns.diffuse`)")
    return sun.assign(ghi=horizontal).join(pvlib.irradiance.erbs(horizontal, sun["zenith"], sun.index))
