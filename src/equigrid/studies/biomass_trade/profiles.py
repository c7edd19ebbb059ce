"""The study's hourly year, and one typical day for each month."""

import xarray as xr

from equigrid.inputs.series.study_series import Year
from equigrid.inputs.units.quantities import demand
from equigrid.plant.output import solar_share, wind_share
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.typical_days import monthly_days
from equigrid.studies.biomass_trade.settings import Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs = settings.inputs
    year = Year(inputs, inputs.weather)
    factor = settings.weather_factor
    wind = wind_share(year, inputs.wind_output, settings.turbine, factor.wind)
    solar = solar_share(year, inputs.solar_output, settings.panel, factor.sun)
    load = year.series("load", inputs.load, demand("MW"))
    return year.profiles(wind=(wind, "MW/MW"), solar=(solar, "MW/MW"), load=(load, "MW"))


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    return with_beside(monthly_days(year, settings.days), "real", every_day(year))
