"""Settings of how plant is operated. Planning imports this, so it imports nothing heavy."""

from typing import Any, Literal, Self

from pydantic import model_validator

from equigrid.errors import unknown
from equigrid.inputs.settings import ColumnSource, Paths
from equigrid.settings import Settings, setting

METHODS = ("past", "perfect")
MAX_LOOK_AHEAD_H = 168


class PriceForecast(ColumnSource):
    """In a config, `forecast: perfect` is short for `{method: perfect}`, and a path for `{file: path}`."""

    method: Literal["past", "perfect"] = setting(
        "past",
        "How prices are forecast without a file: each day's come from earlier days (`past`), or all are known "
        "(`perfect`).",
    )
    file: Paths | None = setting(
        None, "A file with your own forecast of each step's price, as it was known the day before."
    )

    @classmethod
    def expand_shorthand(cls, value: Any) -> Any:
        is_a_word = isinstance(value, str) and value.isalpha()
        if not is_a_word:
            return super().expand_shorthand(value)
        if value not in METHODS:
            raise ValueError(f"there is no such forecast. {unknown(value, METHODS).removesuffix('.')}")
        return {"method": value}

    @model_validator(mode="after")
    def _is_one_forecast(self) -> Self:
        if self.file and self.method == "perfect":
            raise ValueError("a `file` has no effect on a perfect forecast; keep one of them")
        return self


class Operation(Settings):
    forecast: PriceForecast = PriceForecast()
    look_ahead_h: int | None = setting(
        None,
        "How many hours beyond midnight a day's plan looks. If null, it is twice the hours of the longest store, and "
        "at least 12.",
        ge=0,
        le=MAX_LOOK_AHEAD_H,
    )
    solve_years: Literal["enough", "all"] = setting(
        "enough",
        "Whether each group of owners is solved in only enough project years to estimate the rest, or in all. All "
        "owners together are solved in every year.",
    )

    @property
    def unused_files(self) -> set[str]:
        return set() if self.forecast.file else {"forecast"}
