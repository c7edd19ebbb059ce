import numpy as np
import pandas as pd
import pvlib
import pytest

from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock
from equigrid.plant.settings import Collector, Panel, Turbine
from equigrid.plant.solar import pv_output, trough_output
from equigrid.plant.wind import wind_output

SITE, CLOCK = Site(latitude_deg=45, longitude_deg=0, utc_offset_h=0), Clock(2019, 0)


def turbine(**changes):
    return Turbine(cut_in_m_per_s=2, rated_m_per_s=12, cut_out_m_per_s=25, **changes)


@pytest.mark.parametrize(("curve", "at_7"), [("cubic", (343 - 8) / (1728 - 8)), ("linear", 0.5)])
def test_the_power_curve(curve, at_7):
    output = wind_output(pd.Series([0, 2, 7, 12, 25, 25.1]), 100, turbine(curve=curve))
    np.testing.assert_allclose(output, [0, 0, at_7, 1, 1, 0])


def test_wind_is_raised_to_the_hub_before_the_curve():
    # (160 / 10) ** 0.25 doubles the speed, which takes 13 m/s past cut-out.
    output = wind_output(pd.Series([3.5, 13]), 10, turbine(curve="linear", hub_height_m=160, shear_exponent=0.25))
    np.testing.assert_allclose(output, [0.5, 0])


def test_pv_output_falls_with_cell_temperature():
    # At 800 W/m2 in air of 20 C the cell is at its NOCT of 45 C: 0.8 x 0.8 x (1 - 0.005 x 20).
    weather = pd.DataFrame({"ghi": [0.0, 800.0], "temp_air": 20.0})
    panel = Panel(derating=0.8, temperature_coefficient_per_c=-0.005)
    np.testing.assert_allclose(pv_output(weather, panel, SITE, CLOCK), [0, 0.576])


def test_a_panel_that_faces_the_winter_sun_gains():
    weather = pd.DataFrame({"ghi": 350.0, "temp_air": 0.0}, CLOCK.hours)

    def at_noon(**angles):
        panel = Panel(derating=1, temperature_coefficient_per_c=0, **angles)
        return pv_output(weather, panel, SITE, CLOCK)["2019-12-21 11:00"]

    assert at_noon(tilt_deg=45, azimuth_deg=0) < at_noon() == pytest.approx(0.35)
    assert at_noon(tilt_deg=45) > 0.6


def test_a_north_south_trough_uses_the_beam_across_its_axis():
    clear = pvlib.location.Location(45, 0).get_clearsky(CLOCK.midpoints, linke_turbidity=3)["ghi"].set_axis(CLOCK.hours)
    heat = trough_output(clear, Collector(), SITE, CLOCK)
    sun = pvlib.solarposition.get_solarposition(CLOCK.midpoints, 45, 0)
    beam = pvlib.irradiance.erbs(clear.set_axis(sun.index), sun["zenith"], sun.index)["dni"]
    # The trough turns about its axis, so it loses only the part of the beam that runs along it.
    along = np.sin(np.radians(sun["zenith"])) * np.cos(np.radians(sun["azimuth"]))
    np.testing.assert_allclose(heat, ((beam * np.sqrt(1 - along**2) - 50) / 850).clip(0), atol=1e-6)
    assert trough_output(0.2 * clear, Collector(), SITE, CLOCK).max() == 0
