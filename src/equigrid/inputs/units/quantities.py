"""What is asked of a column: its unit, and the values that it can have."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.units.conversion import CURRENCY, UNREAD, Unit, converted, known_unit, parse_unit
from equigrid.inputs.units.currencies import PER_EURO, may_mean

# In euros. Hardly any market has had a yearly mean below this for a MWh, and no tariff is above it for a kWh.
LEAST_MEAN_PER_MWH = 10


@dataclass(frozen=True)
class Quantity:
    """What a study needs of a series: the unit, the possible values, and how to treat a file that differs."""

    column: str | None = None
    unit: str | None = None
    """That of the result. A file that states none is taken to be in `unit_in_file`, or else in this."""
    unit_in_file: str | None = None
    low: float = -math.inf
    high: float = math.inf
    allowed: str = ""
    """The range from `low` to `high` in words, for messages."""
    negative_is_zero: bool = False
    trusted: bool = False
    """Whether `unit` is taken without asking for a file that states none, as for one that is scaled to a mean."""
    across_hours: Literal["refused", "shared", "moved"] = "refused"
    """What becomes of hourly rows that begin in the middle of the study's hours."""

    def of(self, column: str | None, unit_in_file: str | None) -> Self:
        return replace(self, column=column, unit_in_file=unit_in_file)

    def units(self, stated: Unit | None, header: str) -> tuple[Unit | None, Unit | None]:
        """The file's unit, if anyone states it, and the result's."""
        given = known_unit(self.unit_in_file) if self.unit_in_file else None
        wanted = known_unit(self.unit) if self.unit else None
        if stated and not _settles_unit(stated, given, wanted, header):
            stated = None
        if stated and given and replace(stated, name="") != replace(given, name=""):
            raise InputError(
                f"column '{header}' says that it is in {stated.name}, but `unit` says {given.name}. "
                "Remove `unit`, or correct the file."
            )
        return stated or given, wanted or stated or given

    def require_plain_unit(self, values: pd.Series, step: pd.Timedelta) -> None:
        """For a study's series whose unit nobody states. Refuses those that may well be in another than the study's."""
        if self.trusted or not self.unit:
            return
        unit = known_unit(self.unit)
        if unit.kind == "power" and step != pd.Timedelta(hours=1):
            raise InputError(
                f"column '{values.name}' has a row every {step.total_seconds() / 60:g} minutes and states no unit, so "
                "it could be power or each row's energy. Set `unit`, such as kW or kWh."
            )
        if not unit.is_price:
            return
        currency = unit.currency
        mean = values.abs().mean()
        looks_per_kwh = mean < LEAST_MEAN_PER_MWH * PER_EURO.get(currency, 1)
        if mean > 0 and looks_per_kwh != unit.name.endswith("kWh"):
            raise InputError(
                f"column '{values.name}' states no unit, and its prices of about {mean:.3g} are unlikely in "
                f"{unit.name}. Set `unit`, such as {currency}/kWh or {currency}/MWh."
            )

    def require_possible(self, values: pd.Series, place: Callable[[pd.Timestamp], str]) -> None:
        wrong = (values < self.low) | (values > self.high)
        if wrong.any():
            when = wrong.idxmax()
            raise InputError(
                f"{place(when)}: {values[when]:g} is impossible, as it must be {self.allowed}. Correct the value or "
                "the unit (`unit`, or `units` for weather), or list it under `missing`."
            )


def _settles_unit(stated: Unit, given: Unit | None, wanted: Unit | None, header: str) -> bool:
    """Whether what the file states is the column's unit. `given` is the user's, and `wanted` that of the result."""
    named = given or wanted
    if stated.if_price and not (named and named.is_price):
        return False
    if stated.kind == CURRENCY and named:
        if not may_mean(stated.name, named.currency):
            raise InputError(
                f"column '{header}' is in {stated.name}, which cannot be converted to {named.name}. "
                "Choose another column, or convert it yourself."
            )
        return False
    if stated.kind == UNREAD and (given or (wanted and parse_unit(stated.name) == wanted)):
        return False
    # Some publishers head every column of values with MW, even one of prices.
    is_bare_power = stated.kind == "power" and plain(header) == plain(stated.name)
    return not (is_bare_power and given and given.is_price)


def demand(unit: str) -> Quantity:
    """A load or an inflow."""
    return Quantity(unit=unit, low=0, allowed="0 or more, unless `negative_is_zero` is set", across_hours="shared")


# Pyranometers read a little below zero at night.
WEATHER = {
    "ghi": Quantity(unit="W/m2", low=-20, high=1500, allowed="from -20 to 1500 W/m2", across_hours="moved"),
    "temp_air": Quantity(unit="°C", low=-90, high=60, allowed="from -90 to 60 °C", across_hours="moved"),
    "wind_speed": Quantity(unit="m/s", low=0, high=75, allowed="from 0 to 75 m/s", across_hours="moved"),
}
HEADERS = {
    "ghi": r"ghi\b|shortwave_radiation(_instant)?\b",
    "temp_air": "temp_air|temperature_2m|t2m$",
    "wind_speed": "wind.?speed",
}


def require_possible_weather(values: pd.Series, unit: Unit | None, place: Callable[[pd.Timestamp], str]) -> None:
    """For a column that says what it is. Without a unit, only what no unit could explain is refused."""
    for name, pattern in HEADERS.items():
        if re.match(pattern, plain(str(values.name))):
            usual = known_unit(str(WEATHER[name].unit))
            if unit is None:
                replace(WEATHER[name], high=math.inf).require_possible(values, place)
            elif unit.kind == usual.kind:
                WEATHER[name].require_possible(converted(values, unit, usual, 1.0), place)
