"""The gain from cooperation, each owner's part of it, and the payments that bring that about."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import NoSuchValue, SettingsError
from equigrid.games.cooperative.shares import METHODS, in_core, membership
from equigrid.studies.hybrid_plant.appraisal.items import MONEY


class Shares:
    """Of the mean year, by owner. `rule` names the shares that are agreed on."""

    def __init__(self, record: xr.Dataset, rule: str) -> None:
        self.owners: list[str] = record["owner"].to_numpy().tolist()
        self._values = record["value"].to_numpy()
        self._years = record["year"].to_numpy()
        self._rule = rule
        year_shares = record["year_share"]
        self.accounts: pd.DataFrame = record["account"].weighted(year_shares).mean("year").to_pandas()
        self._alone = self._values[:, 1 << np.arange(len(self.owners))]
        self.alone = pd.Series(year_shares.to_numpy() @ self._alone, self.owners)
        self.values = year_shares.to_numpy() @ self._values
        gains = self.values - membership(self.values) @ self.alone.to_numpy()
        self.gains = np.where(abs(gains) > 1e-9 * abs(self.values).max(), gains, 0.0)

    @cached_property
    def by_rule(self) -> dict[str, pd.Series]:
        found = {}
        for name, method in METHODS.items():
            with suppress(NoSuchValue):
                found[name] = self.alone + method(self.gains)
        return found

    @property
    def margin(self) -> pd.Series:
        if self._rule not in self.by_rule:
            raise SettingsError(f"finance.shared_by is {self._rule}, which this case does not have. Use shapley.")
        return self.by_rule[self._rule]

    @property
    def is_stable(self) -> bool:
        """Whether no group of owners would do better on its own."""
        slack = 1e-9 * abs(self.values).max()
        return in_core(self.gains, (self.margin - self.alone).to_numpy() + slack)

    @property
    def takings(self) -> pd.Series:
        return self.accounts[list(MONEY)].sum(axis=1)

    @property
    def received(self) -> pd.Series:
        payment = self.margin - self.takings
        return payment.where(payment.abs() > 1e-8 * abs(self.values).max(), 0.0)

    @property
    def site_income(self) -> float:
        """What all owners take for their plants' energy, before running costs."""
        return float(self.accounts[["sales", "purchases", "load_savings", "contracts"]].sum().sum())

    def part_of_income(self, amount: float) -> float:
        """Its share of the site's income, from 0 to 1."""
        return float(np.clip(amount / self.site_income, 0, 1)) if self.site_income > 0 else 0.0

    @property
    def payments(self) -> pd.DataFrame:
        """Each who pays does so to all who receive, in proportion."""
        net = self.received
        receipts = net[net > 0]
        rows = []
        for payer, paid in (-net[net < 0]).items():
            rows += [(payer, payee, paid * receipt / receipts.sum()) for payee, receipt in receipts.items()]
        return pd.DataFrame(rows, columns=["payer", "payee", "per_year"])

    @property
    def yearly_margins(self) -> pd.DataFrame:
        """Each year an owner gets what it would have earned alone, and its agreed fraction of that year's gain."""
        fractions = (self.margin - self.alone).to_numpy() / (self.gains[-1] or np.inf)
        gains = self._values[:, -1] - self._alone.sum(axis=1)
        return pd.DataFrame(self._alone + np.outer(gains, fractions), self._years, self.owners)
