"""A tariff: prices that are known in advance, by the hour, the day of the week and the month."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from equigrid.errors import SettingsError
from equigrid.inputs.settings import TariffPrices, number_or_file
from equigrid.settings import Settings, setting, validated

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
GROUPS_OF_DAYS = {"weekdays": DAYS[:5], "weekend": DAYS[5:]}
Day = Literal["weekdays", "weekend", "mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Hour = Annotated[int, Field(ge=0, le=24)]
Month = Annotated[int, Field(ge=1, le=12)]


class Period(Settings):
    price: float = setting(..., "The price of a MWh in this period.")
    hours: tuple[Hour, Hour] = setting(
        (0, 24),
        "The hours at which the period begins and ends: [8, 20] is from 08:00 to 20:00, and [22, 6] is the night.",
    )
    days: tuple[Day, ...] = setting(
        ("weekdays", "weekend"), "The days of the week on which the period holds, such as [sat, sun].", min_length=1
    )
    months: tuple[Month, ...] = setting(
        tuple(range(1, 13)), "The months in which the period holds, such as [6, 7, 8].", min_length=1
    )

    @field_validator("days", "months", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        entries = given if isinstance(given, list | tuple) else [given]
        return [each.lower() if isinstance(each, str) else each for each in entries]

    @model_validator(mode="after")
    def _has_some_hours(self) -> Self:
        begin, end = self.hours
        if begin == end or (begin, end) == (24, 0):
            raise ValueError(f"hours are {list(self.hours)}, which is no time; write [0, 24] for the whole day")
        return self

    def holds(self, month: int, weekday: int, hour: int) -> bool:
        """Monday is weekday 0."""
        begin, end = self.hours
        is_in_hours = begin <= hour < end if begin < end else hour >= begin or hour < end
        days = {day for named in self.days for day in GROUPS_OF_DAYS.get(named, (named,))}
        return is_in_hours and DAYS[weekday] in days and month in self.months


Rate = float | tuple[float, ...] | tuple[Period, ...]
EVERY_HOUR = list(product(range(1, 13), range(7), range(24)))
"""Each month, day of the week and hour."""


class Tariff(Settings):
    export_per_mwh: Rate | None = setting(
        None,
        "What a MWh of exports earns, in place of `inputs.price`: one number, 24 for the hours from 00:00, or a list "
        "of periods.",
    )
    import_per_mwh: Rate | TariffPrices | None = setting(
        None,
        "What a MWh of imports costs: one number, 24 for the hours from 00:00, a list of periods, or a file. If null, "
        "it is what exports earn, before fees.",
    )
    demand_per_kw_month: float | tuple[float, ...] = setting(
        0.0, "The charge on each kW of a calendar month's highest import: one number, or twelve from January."
    )

    @field_validator("export_per_mwh", "import_per_mwh", mode="before")
    @classmethod
    def _is_a_rate(cls, given: Any, info: ValidationInfo) -> Any:
        """One message, where pydantic has one for each form."""
        rate = None if given is None else _as_rate(given)
        if isinstance(rate, TariffPrices) and info.field_name == "export_per_mwh":
            raise ValueError("it takes no file; name a file of export prices as inputs.price")
        return rate

    @field_validator("demand_per_kw_month", mode="before")
    @classmethod
    def _is_a_charge(cls, given: Any) -> Any:
        twelve = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=12, max_length=12)]
        try:
            return TypeAdapter(NonNegativeFloat | twelve).validate_python(given)
        except ValidationError:
            raise ValueError("it should be one number of 0 or more, or twelve for the months from January") from None

    @property
    def rates(self) -> dict[str, Rate]:
        """Those that the config itself gives, by their keys."""
        both = {"export_per_mwh": self.export_per_mwh, "import_per_mwh": self.import_per_mwh}
        return {key: rate for key, rate in both.items() if isinstance(rate, float | tuple)}

    @property
    def prices_file(self) -> TariffPrices | None:
        return self.import_per_mwh if isinstance(self.import_per_mwh, TariffPrices) else None

    @property
    def has_periods(self) -> bool:
        return any(isinstance(rate, tuple) and isinstance(rate[0], Period) for rate in self.rates.values())

    @property
    def highest_demand_charge(self) -> float:
        charge = self.demand_per_kw_month
        return max(charge) if isinstance(charge, tuple) else charge


def prices_in(rate: Rate) -> tuple[float, ...]:
    """All that it names."""
    if not isinstance(rate, tuple):
        return (rate,)
    return tuple(each.price if isinstance(each, Period) else each for each in rate)


def prices_at(rate: Rate, local_time: pd.DatetimeIndex, weekdays: np.ndarray) -> np.ndarray:
    """Monday is weekday 0. Of periods that overlap, the first counts."""
    import numpy as np

    prices = np.array(prices_in(rate))
    periods = [each for each in rate if isinstance(each, Period)] if isinstance(rate, tuple) else []
    if not periods:
        return np.broadcast_to(prices, 24)[local_time.hour]
    table = prices[np.array(_first_to_hold(periods))].reshape(12, 7, 24)
    return table[local_time.month - 1, weekdays, local_time.hour]


def _first_to_hold(periods: list[Period]) -> list[int | None]:
    """For each of `EVERY_HOUR`, the position of its period."""
    return [next((place for place, each in enumerate(periods) if each.holds(*when)), None) for when in EVERY_HOUR]


def _as_rate(given: Any) -> Any:
    is_a_list = isinstance(given, list | tuple)
    is_of_files = is_a_list and given and all(isinstance(each, str) and each[-1:].isalpha() for each in given)
    if not is_a_list or is_of_files:
        return number_or_file(given, TariffPrices)
    if any(isinstance(each, dict | Period) for each in given):
        return _as_periods(given)
    if len(given) != 24:
        raise ValueError("give each price as one number, or as 24 for the hours from 00:00")
    return [number_or_file(each, TariffPrices) for each in given]


def _as_periods(given: Any) -> tuple[Period, ...]:
    periods = []
    for number, each in enumerate(given, start=1):
        if not isinstance(each, dict | Period):
            raise ValueError(f"entry {number} is no period; write it as {{price: {each}}}")
        periods.append(each if isinstance(each, Period) else _checked_period(each, number))
    places = _first_to_hold(periods)
    if None in places:
        month, weekday, hour = EVERY_HOUR[places.index(None)]
        raise ValueError(
            f"no period holds at {hour:02}:00 on {DAYS[weekday]} in month {month}; end the list with one that has only "
            "a `price`, for all other times"
        )
    if hidden := set(range(len(periods))) - set(places):
        raise ValueError(
            f"period {min(hidden) + 1} never counts, because earlier ones hold in all its hours; put the most "
            "particular periods first"
        )
    return tuple(periods)


def _checked_period(given: dict[str, Any], number: int) -> Period:
    try:
        return validated(Period, given)
    except SettingsError as error:
        raise ValueError(f"in period {number}, {error}") from None
