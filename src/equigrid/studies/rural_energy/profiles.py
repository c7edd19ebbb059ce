"""The study's hourly year, and its seasonal days."""

import xarray as xr

from equigrid.inputs.series.study_series import Year
from equigrid.inputs.units.quantities import Quantity, demand
from equigrid.plant.output import solar_share, wind_share
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import every_day, is_southern
from equigrid.scenarios.typical_days import typical_days
from equigrid.studies.rural_energy.settings import Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs = settings.inputs
    year = Year(inputs, inputs.weather)
    wind = wind_share(year, inputs.wind_output, settings.turbine)
    pv = solar_share(year, inputs.solar_output, settings.panel)
    tariffs = {}
    for name, source in (("import_price", inputs.import_price), ("export_price", inputs.export_price)):
        if source.file:
            prices = year.measured(name, source, Quantity(unit="CNY/kWh"))
            tariffs[name] = (prices.values, "CNY/kWh")
    profiles = year.profiles(
        wind=(wind, "kW/kW"),
        pv=(pv, "kW/kW"),
        load=(year.series("load", inputs.load, demand("kW")), "kW"),
        heat=(year.series("heat", inputs.heat, demand("kW")), "kW"),
        irradiance=(year.weather["ghi"], "W/m2"),
        air=(year.weather["temp_air"], "degC"),
        **tariffs,
    )
    profiles["irradiance"].attrs["clustered"] = 0  # PV already speaks for it.
    return profiles


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    southern = is_southern(year)
    typical = typical_days(year, settings.days, southern)
    real = every_day(year, southern)
    if season := settings.days.only:
        typical = typical.isel(day=(typical["season"] == season).to_numpy())
        real = real.isel(day=(real["season"] == season).to_numpy())
    return with_beside(typical, "real", real)
