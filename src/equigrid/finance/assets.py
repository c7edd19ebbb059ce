"""When plant is bought again, how it is written off, and what it is worth at the horizon."""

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
    """Its arrays run from year 0 to the horizon."""

    investment: float
    ageing: Ageing
    stated: StatedCost | None = None

    @classmethod
    def lasting(
        cls, investment: float, life_years: int, salvage_rate: float = 0.0, stated: StatedCost | None = None
    ) -> Self:
        """One whose upkeep is counted among the running costs."""
        return cls(investment, Ageing(life_years=life_years, om_rate=0, salvage_rate=salvage_rate), stated)

    def replacements(self, horizon: int) -> np.ndarray:
        """In real money. It is bought again, less its salvage, at each end of life before the horizon."""
        spent, life = np.zeros(horizon + 1), self.ageing.life_years
        spent[life:horizon:life] = self.investment * (1 - self.ageing.salvage_rate)
        return spent

    def residual_share(self, horizon: int) -> float:
        """Salvage, plus the rest in proportion to the life left. With a stated cost, the payments that are left."""
        life, salvage = self.ageing.life_years, self.ageing.salvage_rate
        rate, left = self.stated.rate if self.stated else 0.0, -horizon % life
        return salvage + (1 - salvage) * (annuity(rate, life) / annuity(rate, left) if left else 0.0)

    def depreciation(
        self, horizon: int, years: int | None = None, inflation: float = 0.0, granted: float = 0.0
    ) -> np.ndarray:
        """Straight-line from each purchase, until only the salvage value is left (Eq. 31 of Zhang et al.).

        Given `years`, the year in which plant is scrapped or sold settles the difference from the value that it lost.
        """
        life, whole = self.ageing.life_years, 1 - self.ageing.salvage_rate
        rate = whole / years if years else self.ageing.depreciation_rate or whole / life
        age = np.arange(horizon) % life
        bought, shares = np.arange(horizon) - age, np.clip(whole - rate * age, 0, rate)
        for first in range(0, horizon, life) if years else ():
            own = shares[first : first + life]
            own[-1] += (whole if len(own) == life else 1 - self.residual_share(horizon)) - own.sum()
        paid = np.where(bought == 0, 1 - granted, (1 + inflation) ** bought)
        return self.investment * np.append(0.0, shares * paid)
