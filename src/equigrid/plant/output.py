"""Wind and PV output from one site's weather."""

import pandas as pd

from equigrid.inputs.year import Year
from equigrid.plant.settings import Panel, Turbine
from equigrid.plant.solar import pv_output
from equigrid.plant.wind import wind_output


def wind_and_pv(
    year: Year, weather: pd.DataFrame, height_m: float, turbine: Turbine, panel: Panel
) -> tuple[pd.Series, pd.Series]:
    """For each unit of capacity, from wind measured at that height."""
    return wind_output(weather["wind_speed"], height_m, turbine), pv_output(weather, panel, year.site, year.clock)
