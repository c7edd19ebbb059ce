"""The study's hourly year, and the days on which it is sized."""

import xarray as xr

from equigrid.errors import InputError
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.units.quantities import demand
from equigrid.plant.output import solar_share, wind_share
from equigrid.scenarios.typical_days import typical_and_every_day
from equigrid.studies.biogas_design.settings import Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs = settings.inputs
    year = Year(inputs, inputs.weather)
    wind = wind_share(year, inputs.wind_output, settings.turbine)
    pv = solar_share(year, inputs.solar_output, settings.panel)
    loads = {}
    for name in ("load", "heat", "cooling"):
        loads[name] = (year.series(name, getattr(inputs, name), demand("kW")), "kW")
    profiles = year.profiles(wind=(wind, "kW/kW"), pv=(pv, "kW/kW"), **loads, air=(year.weather["temp_air"], "degC"))
    total_load = (profiles["load"] + profiles["heat"] + profiles["cooling"]).to_numpy()
    day_has_load = total_load.reshape(-1, 24).any(axis=1)
    if not day_has_load.all():
        raise InputError("on some day all three loads are zero, so there is no saving to measure. Check the files.")
    profiles["air"].attrs["clustered"] = 0  # The paper clusters sources and loads.
    return profiles


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    peaks = ("heat", "cooling") if settings.days.peak_days else ()
    return typical_and_every_day(year, settings.days, peaks)
