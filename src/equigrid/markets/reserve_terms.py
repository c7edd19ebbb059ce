"""The terms of a market for reserves, in which a store is paid for power that it keeps ready."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from equigrid.errors import unknown
from equigrid.inputs.series.reserve_prices import require_price_per_mw_h
from equigrid.inputs.settings import ReservePrices, number_or_file
from equigrid.markets.outlook import PriceFactor, checked_factors, factor_in
from equigrid.settings import Settings, setting

# Our own round figures. Continental Europe's frequency is some 17 mHz off on average, of the 200 mHz that call all of
# FCR, and a part of that lies in the dead band. Germany calls about 1 TWh a year each way of its 2 GW of aFRR.
USUAL_CALLED_SHARES = {"both": 0.03, "up": 0.05, "down": 0.05}


class Reserve(Settings):
    direction: Literal["both", "up", "down"] = setting(
        ...,
        "What a store does when the reserve is called: it gives more power (`up`), draws more (`down`), or may have "
        "to do `both`.",
    )
    price_per_mw_h: float | ReservePrices = setting(
        ..., "What a MW earns for each hour in which it is held ready: a number, or a file of prices."
    )
    price_factor: PriceFactor = setting(
        1.0,
        "The real level of the reserve's price in project years 1, 2 and so on, such as [1, 0.8, 0.6]. The last "
        "factor holds for all later years, and one number holds for every year.",
    )
    block_h: float = setting(
        4.0, "The length in hours of the reserve's blocks. A store offers one power throughout each block.", gt=0, le=24
    )
    hold_h: float = setting(
        ..., "How many hours a store must be able to follow a full call for, at every moment of its block.", ge=0, le=12
    )
    called_share: float | None = setting(
        None,
        "The share of the offered power that is called on average, in each of its directions. If null, 0.03 for `both` "
        "and 0.05 otherwise.",
        "assumed",
        ge=0,
        le=0.5,
    )
    stores: tuple[str, ...] | None = setting(
        None, "The names of the stores that may offer the reserve. If null, all may.", min_length=1
    )

    _are_factors = field_validator("price_factor", mode="wrap")(checked_factors)

    @field_validator("price_per_mw_h", mode="before")
    @classmethod
    def _is_a_number_or_a_file(cls, given: Any) -> Any:
        return number_or_file(given, ReservePrices)

    @model_validator(mode="after")
    def _blocks_fill_a_day(self) -> Self:
        quarters = 4 * self.block_h
        if not quarters.is_integer() or 96 % quarters:
            raise ValueError(
                f"blocks of {self.block_h:g} h do not fill a day with whole quarters of an hour; set block_h to a "
                "length such as 0.25, 1, 4 or 24"
            )
        return self

    @property
    def prices_file(self) -> ReservePrices | None:
        return self.price_per_mw_h if isinstance(self.price_per_mw_h, ReservePrices) else None

    @property
    def called(self) -> float:
        return USUAL_CALLED_SHARES[self.direction] if self.called_share is None else self.called_share

    def of_its_file(self) -> Self:
        """With only what the reading of its prices needs."""
        return self.model_construct(price_per_mw_h=self.prices_file or 0.0, block_h=self.block_h)

    def factor_in(self, year: int) -> float:
        """Project years count from 1."""
        return factor_in(self.price_factor, year)

    def require_plausible(self, name: str, currency: str) -> None:
        """For a validator of the section that knows the currency."""
        if isinstance(self.price_per_mw_h, float):
            require_price_per_mw_h(f"reserves.{name}.price_per_mw_h is", self.price_per_mw_h, currency)

    def require_stores(self, name: str, all_stores: Sequence[str]) -> None:
        """For a validator of the section that knows the stores."""
        if not all_stores:
            raise ValueError(f"reserves.{name}: only stores offer reserves, and there is none; add one, or remove it")
        for store in self.stores or ():
            if store not in all_stores:
                remedy = unknown(store, all_stores).removesuffix(".")
                raise ValueError(f"reserves.{name}.stores: there is no store '{store}'. {remedy}")
