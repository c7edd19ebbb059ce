"""The investment case, in real money. Year 0 holds the investment; all else falls at the ends of years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from equigrid.finance.settings import Ageing, Terms


def annuity(rate: float, years: float) -> float:
    """The equal yearly payment that repays an investment of 1."""
    return rate / -math.expm1(-years * math.log1p(rate)) if rate > 1e-12 else 1 / years


def npv(rate: float, flows: np.ndarray) -> float:
    return float(flows @ (1 + rate) ** -np.arange(len(flows), dtype=float))


def irr(flows: np.ndarray) -> float:
    """The rate at which the NPV is zero. NaN if there is none, or more than one."""
    roots = np.roots(np.trim_zeros(np.asarray(flows, dtype=float)))
    growth = roots[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)].real
    return float(growth[0] - 1) if len(growth) == 1 else math.nan


def payback_years(flows: np.ndarray) -> float:
    """When the undiscounted balance turns positive for good. Infinite if it has not by the last year."""
    balance = np.cumsum(flows)
    if not len(owing := np.flatnonzero(balance < 0)):
        return 0.0
    year = owing[-1]
    return math.inf if year == len(flows) - 1 else float(year - balance[year] / flows[year + 1])


def ratio(numerator: float, denominator: float) -> float:
    """NaN where the ratio has no meaning."""
    return numerator / denominator if denominator > 0 else math.nan


@dataclass(frozen=True)
class Asset:
    investment: float
    ageing: Ageing

    @classmethod
    def lasting(cls, investment: float, life_years: int, salvage_rate: float = 0.0) -> Self:
        """One whose upkeep is counted among the running costs."""
        return cls(investment, Ageing(life_years=life_years, om_rate=0, salvage_rate=salvage_rate))

    def purchases(self, horizon: int) -> np.ndarray:
        """Bought in year 0, and replaced, less its salvage, at each end of life before the horizon."""
        spent = np.zeros(horizon + 1)
        spent[: horizon : self.ageing.life_years] = self.investment * (1 - self.ageing.salvage_rate)
        spent[0] = self.investment
        return spent

    def depreciation(self, horizon: int) -> np.ndarray:
        """Straight-line from each purchase, until only the salvage value is left (Eq. 31 of Zhang et al.)."""
        ageing = self.ageing
        whole = 1 - ageing.salvage_rate
        rate = ageing.depreciation_rate or whole / ageing.life_years
        age = np.arange(horizon) % ageing.life_years
        return self.investment * np.append(0.0, np.clip(whole - rate * age, 0, rate))

    def residual_value(self, horizon: int) -> float:
        """Salvage, plus the rest of the investment in proportion to the life left at the horizon."""
        ageing = self.ageing
        left = -horizon % ageing.life_years / ageing.life_years
        return self.investment * (ageing.salvage_rate + (1 - ageing.salvage_rate) * left)


@dataclass(frozen=True)
class Project:
    """Assets with the same revenue and running cost in every year.

    A loss saves tax in its own year, as for an owner with other income. Sales of old assets are not taxed.
    """

    assets: Sequence[Asset]
    terms: Terms
    revenue: float
    running_cost: float = 0.0
    """Fuel, purchases and fees. The assets' upkeep is added to it."""

    @property
    def investment(self) -> float:
        return sum(asset.investment for asset in self.assets)

    @property
    def yearly_cost(self) -> float:
        """Before tax, with purchases less residual value spread over the horizon as an annuity."""
        return self._levelised(self._costs(tax_rate=0.0))

    @property
    def profit(self) -> float:
        return self.revenue - self.yearly_cost

    @property
    def roi(self) -> float:
        """Yearly profit over yearly cost, not over the investment."""
        return ratio(self.profit, self.yearly_cost)

    def levelised_cost(self, yearly_amount: float) -> float:
        """Cost after tax relief for each unit: LCOE from MWh sold, LCCM from tonnes of CO2 avoided."""
        return ratio(self._levelised(self._costs(self.terms.tax_rate)), yearly_amount)

    def break_even_price(self, yearly_amount: float) -> float:
        """The price at which the NPV is zero. It is above the LCOE, because revenue is taxed too."""
        return self.levelised_cost(yearly_amount) / (1 - self.terms.tax_rate)

    @property
    def cash_flows(self) -> np.ndarray:
        """After tax, for each year from 0 to the horizon."""
        tax_rate = self.terms.tax_rate
        return self._every_year(self.revenue * (1 - tax_rate)) - self._costs(tax_rate)

    @property
    def npv(self) -> float:
        return npv(self.terms.discount_rate, self.cash_flows)

    @property
    def irr(self) -> float:
        return irr(self.cash_flows)

    @property
    def payback_years(self) -> float:
        """From earnings alone: selling the assets at the horizon does not count as paying back."""
        flows = self.cash_flows
        flows[-1] -= self._residual_value()
        return payback_years(flows) if self.investment > 0 else math.nan

    def _costs(self, tax_rate: float) -> np.ndarray:
        horizon = self.terms.horizon_years
        upkeep = sum(asset.investment * asset.ageing.om_rate for asset in self.assets)
        costs = self._every_year((upkeep + self.running_cost) * (1 - tax_rate))
        for asset in self.assets:
            costs += asset.purchases(horizon) - tax_rate * asset.depreciation(horizon)
        costs[-1] -= self._residual_value()
        return costs

    def _residual_value(self) -> float:
        return sum(asset.residual_value(self.terms.horizon_years) for asset in self.assets)

    def _every_year(self, amount: float) -> np.ndarray:
        return np.append(0.0, np.full(self.terms.horizon_years, amount))

    def _levelised(self, flows: np.ndarray) -> float:
        rate = self.terms.discount_rate
        return npv(rate, flows) * annuity(rate, self.terms.horizon_years)
