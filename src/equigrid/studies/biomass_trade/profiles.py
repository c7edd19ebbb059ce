"""The study's hourly year, and one typical day for each month."""

import xarray as xr

from equigrid.inputs.units.quantities import demand
from equigrid.inputs.year import Year, profiles_of
from equigrid.plant.output import wind_and_pv
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.typical_days import monthly_days
from equigrid.studies.biomass_trade.settings import Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs, year, factor = settings.inputs, Year(settings.inputs), settings.weather_factor
    weather = year.weather(inputs.weather)
    weather = weather.assign(ghi=factor.sun * weather["ghi"], wind_speed=factor.wind * weather["wind_speed"])
    wind, solar = wind_and_pv(year, weather, inputs.weather.wind_height_m, settings.turbine, settings.panel)
    load = year.series("load", inputs.load, demand("MW"))
    return profiles_of(wind=(wind, "MW/MW"), solar=(solar, "MW/MW"), load=(load, "MW"))


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    return with_beside(monthly_days(year, settings.days), "real", every_day(year))
