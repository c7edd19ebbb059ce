from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from equigrid import EquigridError
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.weather.record import Weather
from equigrid.plant.settings import Collector, Panel, PlainPanel, Turbine
from equigrid.plant.solar import pv_output, trough_output
from equigrid.plant.tracker_shade import lit_in_a_grid
from equigrid.plant.wind import speed_at_hub, wind_output
from equigrid.studies.rural_energy.settings import StudyInputs

SITE, CLOCK = Site(latitude_deg=45, longitude_deg=0, utc_offset_h=0), Clock(2019, 0)


def windy(speeds, height=100, site=SITE, **air):
    return Weather(site, CLOCK, pd.DataFrame(air, range(len(speeds))), {height: pd.Series(speeds, dtype=float)})


def sunny(**series):
    return Weather(SITE, CLOCK, pd.DataFrame(series), {})


def turbine(**changes):
    return Turbine(cut_in_m_per_s=2, rated_m_per_s=12, cut_out_m_per_s=25, **changes)


@pytest.mark.parametrize(("curve", "at_7"), [("cubic", (343 - 8) / (1728 - 8)), ("linear", 0.5)])
def test_the_power_curve(curve, at_7):
    output = wind_output(windy([0, 2, 7, 12, 25, 25.1]), turbine(curve=curve))
    np.testing.assert_allclose(output, [0, 0, at_7, 1, 1, 0])


def test_wind_is_raised_to_the_hub_before_the_curve():
    # (160 / 10) ** 0.25 doubles the speed, which takes 13 m/s past cut-out.
    output = wind_output(windy([3.5, 13], 10), turbine(curve="linear", hub_height_m=160, shear_exponent=0.25))
    np.testing.assert_allclose(output, [0.5, 0])


def test_pv_output_falls_with_cell_temperature():
    # At 800 W/m2 in air of 20 C the cell is at its NOCT of 45 C: 0.8 x 0.8 x (1 - 0.005 x 20).
    weather = sunny(ghi=[0.0, 800.0], temp_air=20.0)
    panel = Panel(derating=0.8, temperature_coefficient_per_c=-0.005)
    np.testing.assert_allclose(pv_output(weather, panel), [0, 0.576])


def test_a_panel_that_faces_the_winter_sun_gains():
    weather = sunny(ghi=pd.Series(350.0, CLOCK.hours), temp_air=0.0)

    def at_noon(**angles):
        panel = Panel(derating=1, temperature_coefficient_per_c=0, **angles)
        return pv_output(weather, panel)["2019-12-21 11:00"]

    assert at_noon(tilt_deg=45, azimuth_deg=0) < at_noon() == pytest.approx(0.35)
    assert at_noon(tilt_deg=45) > 0.6


def test_a_north_south_trough_uses_the_beam_across_its_axis():
    clear = pvlib.location.Location(45, 0).get_clearsky(CLOCK.midpoints, linke_turbidity=3)["ghi"].set_axis(CLOCK.hours)
    heat = trough_output(sunny(ghi=clear), Collector())
    sun = pvlib.solarposition.get_solarposition(CLOCK.midpoints, 45, 0)
    beam = pvlib.irradiance.erbs(clear.set_axis(sun.index), sun["zenith"], sun.index)["dni"]
    # The trough turns about its axis, so it loses only the part of the beam that runs along it.
    along = np.sin(np.radians(sun["zenith"])) * np.cos(np.radians(sun["azimuth"]))
    np.testing.assert_allclose(heat, ((beam * np.sqrt(1 - along**2) - 50) / 850).clip(0), atol=1e-6)
    assert trough_output(sunny(ghi=0.2 * clear), Collector()).max() == 0


def test_between_two_heights_the_wind_follows_both():
    """The hub at 100 m is halfway from 50 to 200 in the logarithm."""
    winds = {10: pd.Series([1.0]), 50: pd.Series([6.0]), 200: pd.Series([9.0])}
    weather = Weather(SITE, CLOCK, pd.DataFrame(), winds)
    assert speed_at_hub(weather, turbine()).item() == pytest.approx(7.5)
    assert speed_at_hub(weather, turbine(hub_height_m=400, shear_exponent=0.5)).item() == pytest.approx(9 * 2**0.5)


@pytest.mark.parametrize("known", ["pressure", "elevation"])
def test_thin_air_gives_less_power_but_the_same_cut_out(known):
    """The standard atmosphere has 0.909 kg/m3 at 3,000 m, and 71.0 kPa and -3.9 C a hundred metres lower."""
    site = SITE.model_copy(update={"elevation_m": 2900 if known == "elevation" else None})
    weather = windy([8, 25.1], site=site, temp_air=-3.9, **({"pressure": 71_000} if known == "pressure" else {}))
    expected = (512 * 0.909 / 1.225 - 8) / (1728 - 8)
    np.testing.assert_allclose(wind_output(weather, turbine()), [expected, 0], rtol=0.006)
    assert wind_output(weather, turbine(air_density_kg_per_m3=1.225))[0] == pytest.approx(504 / 1720)


def test_a_table_of_ones_own_with_losses():
    table = [(3, 0), (5, 400), (10, 2000), (20, 2000), (21, 0)]
    output = wind_output(windy([2, 4, 7.5, 20, 20.5]), turbine(table=table, wake_loss=0.1, availability_loss=0.5))
    np.testing.assert_allclose(output, 0.45 * np.array([0, 0.1, 0.6, 1, 0]))


def test_a_named_turbine():
    """Enercon's sheet for the E-82 of 2,000 kW has 815 kW at 8 m/s."""
    np.testing.assert_allclose(wind_output(windy([8, 15]), turbine(model="E-82/2000")), [815 / 2000, 1])
    with pytest.raises(EquigridError, match=r"no curve for E82/2000.*E-82/2000"):
        wind_output(windy([8]), turbine(model="E82/2000"))


@pytest.mark.parametrize(("cut_out", "shares"), [(25, [1, 1, 1, 0]), (20, [1, 1, 0, 0])])
def test_a_library_curve_runs_on_to_the_cut_out(cut_out, shares):
    """That of the V90 ends at 16.5 m/s."""
    vestas = turbine(model="V90/2000").model_copy(update={"cut_out_m_per_s": cut_out})
    np.testing.assert_allclose(wind_output(windy([15, 18, 25, 25.1]), vestas), shares, atol=0.005)


@pytest.mark.parametrize(
    ("cover", "lit"),
    [(0.15, [0.644, 0.945, 1, 1, 1]), (0.3, [0.457, 0.668, 0.772, 0.994, 1]), (0.45, [0.309, 0.546, 0.63, 0.904, 1])],
)
def test_shade_between_dual_axis_trackers(cover, lit):
    """From the library twoaxistracking 0.2.5, for square collectors in its square layout."""
    elevation, azimuth = np.array([8, 15, 25, 35, 60]), np.array([100, 135, 180, 250, 170])
    np.testing.assert_allclose(lit_in_a_grid(90 - elevation, azimuth, cover), lit, atol=0.01)


def test_dual_axis_trackers_give_less_the_closer_they_stand():
    weather = weather_of(Path(pvlib.__path__[0], "data", "723170TYA.CSV"))
    panels = [PlainPanel(model="pvwatts", tracking="dual_axis", ground_cover_ratio=cover) for cover in (0.1, 0.3, 0.6)]
    sparse, usual, dense = (pv_output(weather, panel).sum() for panel in panels)
    assert sparse > 1.03 * usual > 1.03**2 * dense


def weather_of(path, **keys):
    inputs = StudyInputs(weather={"file": str(path), **keys})
    return Year(inputs, inputs.weather).weather


PLANTS = (
    {"dc_ac_ratio": 1.2},
    {"tilt_deg": 30, "dc_ac_ratio": 1.2},
    {"tilt_deg": 40, "azimuth_deg": 250, "dc_ac_ratio": 1.5},
    {"tracking": "single_axis", "backtracking": False, "dc_ac_ratio": 1.3},
    {"tracking": "single_axis", "dc_ac_ratio": 1.3},
    {"tracking": "dual_axis", "dc_ac_ratio": 1.2, "ground_cover_ratio": 0.01},  # PVWatts leaves these unshaded.
)


@pytest.mark.parametrize(
    ("name", "kwh_per_kw"),
    [
        ("723170TYA", (1213, 1372, 1147, 1544, 1539, 1803)),
        ("703165TY", (665, 818, 671, 859, 855, 1108)),
        ("Youyang", (700, 671, 616, 739, 739, 765)),
        ("Changsha", (791, 795, 713, 921, 920, 994)),
        ("Gangca", (1231, 1403, 1128, 1508, 1506, 1775)),
        ("Jinan", (964, 1059, 908, 1183, 1181, 1351)),
    ],
)
def test_pv_against_pvwatts(request, name, kwh_per_kw):
    """From PySAM 7.1.1's Pvwattsv8: standard modules, losses of 14 %, a ground cover of 0.3 and an albedo of 0.2."""
    folder = Path(pvlib.__path__[0], "data") if name[0].isdigit() else request.getfixturevalue("real_data") / "weather"
    weather, same = weather_of(*folder.glob(f"*{name}*")), {"derating": 0.86, "temperature_coefficient_per_c": -0.0037}
    found = [pv_output(weather, Panel(model="pvwatts", albedo=0.2, **same, **plant)).sum() for plant in PLANTS]
    np.testing.assert_allclose(found, kwh_per_kw, rtol=0.03)


@pytest.mark.parametrize(
    ("name", "share"), [("Youyang", 0.2437), ("Changsha", 0.3257), ("Gangca", 0.2506), ("Jinan", 0.3042)]
)
def test_wind_against_sam(real_data, name, share):
    """From PySAM 7.1.1's Windpower, given the same curve, shear and losses, and the file's pressure and temperature."""
    weather = weather_of(*real_data.glob(f"weather/*{name}*"), scale_wind_to_mean_m_per_s=5)
    vestas = turbine(model="V112/3450", hub_height_m=94, availability_loss=0.03, wake_loss=0.08)
    assert wind_output(weather, vestas).mean() == pytest.approx(share, rel=0.03)
