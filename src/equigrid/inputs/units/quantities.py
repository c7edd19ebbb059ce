"""What is asked of a column: its unit, and the values that it can have."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.units.conversion import CURRENCY, UNREAD, Unit, converted, known_unit, parse_unit
from equigrid.inputs.units.currencies import may_mean


@dataclass(frozen=True)
class Quantity:
    column: str | None = None
    unit: str | None = None
    """That of the result. A file that states none is taken to be in `unit_in_file`, or else in this."""
    unit_in_file: str | None = None
    low: float = -math.inf
    high: float = math.inf
    allowed: str = ""
    negative_is_zero: bool = False

    def of(self, column: str | None, unit_in_file: str | None) -> Self:
        return replace(self, column=column, unit_in_file=unit_in_file)

    def units(self, stated: Unit | None, header: str) -> tuple[Unit | None, Unit | None]:
        """The file's unit, if anyone states it, and the result's."""
        given = known_unit(self.unit_in_file) if self.unit_in_file else None
        wanted = known_unit(self.unit) if self.unit else None
        named = given or wanted
        if stated and stated.if_price and not (named and named.kind.startswith("price")):
            stated = None
        if stated and stated.kind == CURRENCY and named:
            if not may_mean(stated.name, named.kind.removeprefix("price in ")):
                raise InputError(
                    f"column '{header}' is in {stated.name}, which cannot be converted to {named.name}. "
                    "Choose another column, or convert it yourself."
                )
            stated = None
        if stated and stated.kind == UNREAD and (given or (wanted and parse_unit(stated.name) == wanted)):
            stated = None
        if stated and given and replace(stated, name="") != replace(given, name=""):
            raise InputError(
                f"column '{header}' says that it is in {stated.name}, but `unit` says {given.name}. "
                "Remove `unit`, or correct the file."
            )
        return stated or given, wanted or stated or given

    def require_possible(self, values: pd.Series, place: Callable[[pd.Timestamp], str]) -> None:
        if (wrong := (values < self.low) | (values > self.high)).any():
            when = wrong.idxmax()
            raise InputError(
                f"{place(when)}: {values[when]:g} is impossible, as it must be {self.allowed}. Correct the value or "
                "the unit, or list it under `missing`."
            )


def demand(unit: str) -> Quantity:
    """A load or an inflow."""
    return Quantity(unit=unit, low=0, allowed="0 or more, unless `negative_is_zero` is set")


# Pyranometers read a little below zero at night.
WEATHER = {
    "ghi": Quantity(unit="W/m2", low=-20, high=1500, allowed="from -20 to 1500 W/m2"),
    "temp_air": Quantity(unit="°C", low=-90, high=60, allowed="from -90 to 60 °C"),
    "wind_speed": Quantity(unit="m/s", low=0, high=75, allowed="from 0 to 75 m/s"),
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
