"""The study's hourly year, and the days that stand for it."""

import math

import xarray as xr

from equigrid.inputs.series.study_series import Year
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.plant.output import solar_share, wind_share
from equigrid.scenarios.typical_days import typical_and_every_day
from equigrid.studies.cross_regional.settings import Profiles, Scenarios

# Only its shape counts, so it may be in any currency.
TARIFF = Quantity(low=1e-12, allowed="above zero")
DIGITS = 9
"""Of a series' peak. Later ones depend on the processor, and would lead the rough plans to other days of the year."""


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs = settings.inputs
    year = Year(inputs, inputs.weather)
    wind = wind_share(year, inputs.wind_output, settings.turbine)
    pv = solar_share(year, inputs.solar_output, settings.panel)
    series = {
        "wind": (wind, "MW/MW"),
        "solar": (pv, "MW/MW"),
        "load": (year.series("load", inputs.load, demand("MW")), "MW"),
        "inflow": (year.series("inflow", inputs.inflow, demand("m3/s")), "m3/s"),
        "price": (year.series("price", inputs.price, TARIFF), "CNY/MWh"),
    }
    profiles = year.profiles(**series)
    for name in ("wind", "solar", "load", "inflow"):
        peak = float(profiles[name].max()) or 1.0
        profiles[name].values = profiles[name].to_numpy().round(DIGITS - math.ceil(math.log10(peak)))
    # Only Model 1 reads the tariff, and all three models should be compared on the same days.
    profiles["price"].attrs["clustered"] = 0
    return profiles


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    return typical_and_every_day(year, settings.days)
