"""How the market's prices move over a project's life, apart from inflation."""

from typing import Any, Literal

from pydantic import field_validator

from equigrid.settings import Settings, setting

# More is a percentage or a price that was typed as a factor.
MAX_PRICE_FACTOR = 10
PriceFactor = float | tuple[float, ...]
"""For project years 1, 2 and so on. The last holds on."""


def checked_factors(given: Any, handler: Any) -> Any:
    """For a field validator in the mode `wrap`. It gives one message, where pydantic has one for each form."""
    advice = f"it should be a number from 0 to {MAX_PRICE_FACTOR}, such as 0.9 for 90 %, or a list of those"
    try:
        value = handler(given)
    except ValueError:
        raise ValueError(advice) from None
    factors = value if isinstance(value, tuple) else (value,)
    if not factors or min(factors) < 0 or max(factors) > MAX_PRICE_FACTOR:
        raise ValueError(advice)
    return value


def factor_in(factors: PriceFactor, year: int) -> float:
    """Project years count from 1."""
    if not isinstance(factors, tuple):
        return factors
    return factors[min(year, len(factors)) - 1]


class Outlook(Settings):
    price_factor: PriceFactor = setting(
        1.0,
        "The real level of prices in project years 1, 2 and so on, such as [1, 0.95, 0.9]. The last factor holds for "
        "all later years, and one number holds for every year.",
    )
    years: Literal["mean", "in_order"] = setting(
        "mean",
        "Which prices a project year has: the mean of the files' years, or the next year of the price file in turn.",
    )

    _are_factors = field_validator("price_factor", mode="wrap")(checked_factors)

    def factor_in(self, year: int) -> float:
        return factor_in(self.price_factor, year)
