"""When plant is bought again, how it is written off, and what it is worth at the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from equigrid.finance.formulas import annuity
from equigrid.finance.settings import Ageing


class StatedCost(NamedTuple):
    """A yearly cost of capital that a network gives, and the rate at which it repays the investment."""

    yearly: float
    rate: float


@dataclass(frozen=True)
class Asset:
    """Plant that is bought, and ages. Its methods return arrays that run from year 0 to the horizon."""

    investment: float
    ageing: Ageing
    stated: StatedCost | None = None

    @classmethod
    def lasting(
        cls, investment: float, life_years: int, salvage_rate: float = 0.0, stated: StatedCost | None = None
    ) -> Self:
        """An asset without upkeep of its own, because its upkeep is counted among the running costs."""
        return cls(investment, Ageing(life_years=life_years, om_rate=0, salvage_rate=salvage_rate), stated)

    def replacements(self, horizon: int) -> np.ndarray:
        """In real money. It is bought again, less its salvage, at each end of life before the horizon."""
        life = self.ageing.life_years
        spent = np.zeros(horizon + 1)
        spent[life:horizon:life] = self.investment * (1 - self.ageing.salvage_rate)
        return spent

    def residual_share(self, horizon: int) -> float:
        """The share of the investment that the plant is still worth at the horizon.

        salvage + (1 - salvage) * annuity(rate, life) / annuity(rate, years left)

        The rate is that of the stated cost. Without one it is 0, and the value is in proportion to the life left.
        """
        life = self.ageing.life_years
        salvage = self.ageing.salvage_rate
        years_left = -horizon % life
        if not years_left:
            return salvage
        rate = self.stated.rate if self.stated else 0.0
        share_not_repaid = annuity(rate, life) / annuity(rate, years_left)
        return salvage + (1 - salvage) * share_not_repaid

    def depreciation(
        self, horizon: int, schedule: Sequence[float] | None = None, inflation: float = 0.0, granted: float = 0.0
    ) -> np.ndarray:
        """From each purchase until only the salvage value is left. Without a `schedule` it is a straight line, as in
        Eq. 31 of Zhang et al.

        With one, the year in which plant is scrapped or sold settles the difference from the value that it lost.
        `granted` is the share of the first purchase that a grant paid for, which is not written off.
        """
        life = self.ageing.life_years
        depreciable = 1 - self.ageing.salvage_rate
        age = np.arange(horizon) % life
        if not schedule:
            rate = self.ageing.depreciation_rate or depreciable / life
            shares = np.clip(depreciable - rate * age, 0, rate)
        else:
            shares = depreciable * np.append(schedule, np.zeros(horizon))[age]
            for purchase in range(0, horizon, life):
                of_purchase = shares[purchase : purchase + life]  # A view, so `shares` changes with it.
                is_scrapped = len(of_purchase) == life
                value_lost = depreciable if is_scrapped else 1 - self.residual_share(horizon)
                of_purchase[-1] += value_lost - of_purchase.sum()
        year_bought = np.arange(horizon) - age
        price_paid = np.where(year_bought == 0, 1 - granted, (1 + inflation) ** year_bought)
        return self.investment * np.append(0.0, shares * price_paid)


class LaterPurchase(NamedTuple):
    """Plant that is bought once, at the end of a later year. Its methods are as those of `Asset`."""

    year: int
    amount: float
    """In money of year 0."""
    life_years: int

    def payment(self, horizon: int) -> np.ndarray:
        return self.amount * (np.arange(horizon + 1) == self.year)

    def residual_value(self, horizon: int) -> float:
        return self.amount * self._asset.residual_share(self._years_in_use(horizon))

    def depreciation(self, horizon: int, schedule: Sequence[float] | None, inflation: float) -> np.ndarray:
        from_its_purchase = self._asset.depreciation(self._years_in_use(horizon), schedule)
        unused_years = horizon + 1 - self.year - len(from_its_purchase)
        return (1 + inflation) ** self.year * np.pad(from_its_purchase, (self.year, unused_years))

    @property
    def _asset(self) -> Asset:
        return Asset.lasting(self.amount, self.life_years)

    def _years_in_use(self, horizon: int) -> int:
        return min(horizon - self.year, self.life_years)
