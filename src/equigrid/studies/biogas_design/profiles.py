"""The study's hourly year, and the days on which it is sized."""

import xarray as xr

from equigrid.errors import InputError
from equigrid.inputs.quantities import demand
from equigrid.inputs.year import Year, profiles_of
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.typical_days import typical_days
from equigrid.studies.biogas_design.settings import Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs, year = settings.inputs, Year(settings.inputs)
    weather = year.weather(inputs.weather)
    wind, pv = year.wind_and_pv(weather, inputs.weather.wind_height_m, settings.turbine, settings.panel)
    profiles = profiles_of(
        wind=(wind, "kW/kW"),
        pv=(pv, "kW/kW"),
        **{
            name: (year.series(name, getattr(inputs, name), demand("kW")), "kW") for name in ("load", "heat", "cooling")
        },
        air=(weather["temp_air"], "degC"),
    )
    if not (profiles["load"] + profiles["heat"] + profiles["cooling"]).to_numpy().reshape(-1, 24).any(axis=1).all():
        raise InputError("on some day all three loads are zero, so there is no saving to measure. Check the files.")
    profiles["air"].attrs["clustered"] = 0  # The paper clusters sources and loads.
    return profiles


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    peaks, southern = ("heat", "cooling") if settings.days.peak_days else (), settings.inputs.site.latitude_deg < 0
    return with_beside(typical_days(year, settings.days, southern, peaks), "real", every_day(year, southern))
