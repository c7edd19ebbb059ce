"""A year of weather at one site, with all that is known of it."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock

SUNLIGHT = ("ghi", "dni", "dhi", "poa")


@dataclass(frozen=True)
class Weather:
    """On the model's clock. Sunlight is that of the middle of each hour."""

    site: Site
    clock: Clock
    table: pd.DataFrame
    """What is known of `temp_air` in °C, `pressure` in Pa, `air_density` in kg/m3, and sunlight in W/m2. That is global
    horizontal (`ghi`), direct normal (`dni`) with diffuse horizontal (`dhi`), or else on the file's `plane` (`poa`)."""
    winds: dict[float, pd.Series]
    """Speeds in m/s, by their height in m."""
    plane: str = ""
    lacking: dict[str, str] = field(default_factory=dict)
    """By name, why a series is missing. A study that does not need it goes on."""
    on_wind: Remarks = field(default_factory=Remarks)
    on_sun: Remarks = field(default_factory=Remarks)
    assumes_height: bool = False
    """Whether neither the file nor the config says at what height its only wind is."""

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self.table:
            raise InputError(self.lacking[name])
        return self.table[name]

    def scaled(self, sun: float = 1.0, wind: float = 1.0) -> Self:
        """With all sunlight, and the wind at every height, multiplied by these factors."""
        table = self.table.assign(**{name: sun * self.table[name] for name in SUNLIGHT if name in self.table})
        return replace(self, table=table, winds={height: wind * speed for height, speed in self.winds.items()})

    def wind_near(self, height_m: float) -> tuple[float, pd.Series]:
        """The height that is nearest by ratio, and the speed there."""
        if not self.winds:
            raise InputError(self.lacking["wind_speed"])
        nearest = min(self.winds, key=lambda height: max(height / height_m, height_m / height))
        return nearest, self.winds[nearest]
