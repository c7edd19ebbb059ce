"""PV panels and solar fields: their output for each unit of capacity."""

from typing import NamedTuple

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


class Light(NamedTuple):
    """In W/m2 of panel."""

    arriving: pd.Series
    """At its glass. This warms the panel."""
    absorbed: pd.Series
    """What passes the glass, and reaches the cells."""


class Orientation(NamedTuple):
    """Of a panel in each hour, in degrees."""

    tilt: pd.Series
    azimuth: pd.Series


def pv_output(weather: Weather, panel: Panel) -> pd.Series:
    """As a share of the panels' peak capacity.

    The simple model is derating x G / 1000 x (1 + coefficient x (cell temperature - 25)), up to the inverter's limit.
    """
    light = _on_panel(weather, panel)
    air_c = weather["temp_air"]
    inverter_limit = 1 / panel.dc_ac_ratio
    coefficient = panel.temperature_coefficient_per_c
    if panel.model == "simple":
        cell_c = pvlib.temperature.ross(light.arriving, air_c, noct=panel.noct_c)
        output = panel.derating * pvlib.pvsystem.pvwatts_dc(light.absorbed, cell_c, 1.0, coefficient)
        return output.clip(0, min(inverter_limit, 1))

    cell_c = pvlib.temperature.noct_sam(light.arriving, air_c, _wind_at_10_m(weather), panel.noct_c, 0.19)
    dc = panel.derating * pvlib.pvsystem.pvwatts_dc(light.absorbed, cell_c, 1.0, coefficient, k=WEAK_LIGHT_LOSS)
    efficiency = panel.inverter_efficiency
    ac = pvlib.inverter.pvwatts(dc.clip(lower=0), inverter_limit / efficiency, efficiency)
    return ac.fillna(0).clip(0, 1)


def _wind_at_10_m(weather: Weather) -> pd.Series | float:
    """In m/s, by the power law. Weather without wind counts as a light breeze."""
    if not weather.winds:
        return 2.0
    height, speed = weather.wind_near(10)
    return speed * (10 / height) ** (1 / 7)


def trough_output(weather: Weather, collector: Collector) -> pd.Series:
    """Heat over design heat: (beam on the aperture - loss) / (design beam - loss), and never below 0."""
    sun = _sunlight(weather)
    angle = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=90, backtrack=False)["aoi"]
    on_aperture = np.nan_to_num((sun["dni"] * np.cos(np.radians(angle))).to_numpy())
    useful = (on_aperture - collector.loss_w_per_m2) / (collector.design_w_per_m2 - collector.loss_w_per_m2)
    return pd.Series(useful.clip(0), weather.clock.hours)


def _on_panel(weather: Weather, panel: Panel) -> Light:
    """The simple model has an isotropic sky, and no glass."""
    simple = panel.model == "simple"
    if "poa" in weather.table:
        weather.on_sun.caution(
            f"its sunlight is on a panel ({weather.plane}), so `panel`'s angles and tracking are not used"
        )
        through_glass = 1 if simple else THROUGH_GLASS
        return Light(weather["poa"], weather["poa"] * through_glass)
    if simple and panel.tracking == "fixed" and not panel.tilt_deg:
        return Light(weather["ghi"], weather["ghi"])

    sun = _sunlight(weather)
    tilt, azimuth = _orientation(sun, panel, weather.site.latitude_deg)
    if simple:
        parts = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, sun["zenith"], sun["azimuth"], sun["dni"], sun["ghi"], sun["dhi"], albedo=panel.albedo
        )
        light = Light(parts["poa_global"], parts["poa_global"])
    else:
        light = _in_rows(sun, tilt, azimuth, panel)
    hours = weather.clock.hours
    return Light(light.arriving.set_axis(hours), light.absorbed.set_axis(hours))


def _orientation(sun: pd.DataFrame, panel: Panel, latitude_deg: float) -> Orientation:
    to_equator = 180.0 if latitude_deg >= 0 else 0.0
    azimuth = to_equator if panel.azimuth_deg is None else panel.azimuth_deg
    if panel.tracking == "dual_axis":
        return Orientation(sun["zenith"].where(sun["zenith"] < 90, 0.0), sun["azimuth"])
    if panel.tracking == "fixed":
        return Orientation(pd.Series(panel.tilt_deg, sun.index), pd.Series(azimuth, sun.index))
    turned = pvlib.tracking.singleaxis(
        sun["zenith"],
        sun["azimuth"],
        panel.tilt_deg,
        azimuth,
        max_angle=panel.max_rotation_deg,
        backtrack=panel.backtracking,
        gcr=panel.ground_cover_ratio,
    )
    return Orientation(turned["surface_tilt"].fillna(panel.tilt_deg), turned["surface_azimuth"].fillna(azimuth))


def _in_rows(sun: pd.DataFrame, tilt: pd.Series, azimuth: pd.Series, panel: Panel) -> Light:
    """Under Perez's sky. The next row hides some of the sun, the sky and the ground, and the glass reflects some."""
    irradiance = pvlib.irradiance
    angles = (tilt, azimuth, sun["zenith"], sun["azimuth"])
    diffuse = irradiance.perez(
        tilt,
        azimuth,
        sun["dhi"],
        sun["dni"],
        irradiance.get_extra_radiation(sun.index),
        sun["zenith"],
        sun["azimuth"],
        pvlib.atmosphere.get_relative_airmass(sun["zenith"]),
        return_components=True,
    ).fillna(0)
    # The bright sky round the sun comes from where the beam does. At the horizon the model overstates it manyfold.
    risen = sun["zenith"] < 87.5
    beam = irradiance.beam_component(*angles, sun["dni"]) + diffuse["poa_circumsolar"] * risen
    sky = (diffuse["poa_sky_diffuse"] - diffuse["poa_circumsolar"]).clip(lower=0)
    sky = sky.where(risen, irradiance.isotropic(tilt, sun["dhi"]))
    ground = irradiance.get_ground_diffuse(tilt, sun["ghi"], panel.albedo)

    cover = panel.ground_cover_ratio
    if panel.tracking == "dual_axis":
        beam = beam * lit_in_a_grid(sun["zenith"].to_numpy(), sun["azimuth"].to_numpy(), cover)
    else:
        beam = beam / _shadow_over_pitch(sun, tilt, azimuth, cover).clip(lower=1)
    ground = ground * (1 - cover)
    open_sky_view = (1 + np.cos(np.radians(tilt))) / 2
    sky = sky * vf_row_sky_2d_integ(tilt, cover) / open_sky_view

    beam_through_glass = pvlib.iam.physical(irradiance.aoi(*angles), n_ar=1.3)
    return Light(arriving=beam + sky + ground, absorbed=beam * beam_through_glass + THROUGH_GLASS * (sky + ground))


def _shadow_over_pitch(sun: pd.DataFrame, tilt: pd.Series, azimuth: pd.Series, cover: float) -> pd.Series:
    """The length of a row's shadow on the ground, over the distance between rows. Above 1 it falls on the next."""
    shadow_per_height = np.tan(np.radians(sun["zenith"].clip(upper=89.9)))
    across_rows = shadow_per_height * np.cos(np.radians(sun["azimuth"] - azimuth))
    return cover * (np.cos(np.radians(tilt)) + np.sin(np.radians(tilt)) * across_rows)


def _sunlight(weather: Weather) -> pd.DataFrame:
    """The sun's position, with beam and diffuse sunlight: the file's, or else split from the global by Erbs's rule."""
    sun = sun_position(weather.site, weather.clock)
    horizontal = weather["ghi"].set_axis(sun.index)
    if "dni" in weather.table:
        check_balance(weather.table, weather.site, weather.clock, weather.on_sun)
        return sun.join(weather.table[["ghi", "dni", "dhi"]].set_axis(sun.index))
    weather.on_sun.guess("beam and diffuse sunlight are estimated from the global (`columns.beam`, `columns.diffuse`)")
    return sun.assign(ghi=horizontal).join(pvlib.irradiance.erbs(horizontal, sun["zenith"], sun.index))
