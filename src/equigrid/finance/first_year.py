"""The first year as one set of amounts, for the studies that do not yet keep their own books."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equigrid.finance import project
from equigrid.finance.assets import Asset
from equigrid.finance.ledger import sole_books
from equigrid.finance.settings import Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import Source


@dataclass(frozen=True, kw_only=True)
class FirstYear:
    revenue: float = 0.0
    firm_revenue: float = 0.0
    agreed_revenue: float = 0.0
    agreed_firm_revenue: float = 0.0
    other_revenue: float = 0.0
    purchases: float = 0.0
    bills: float = 0.0
    variable_cost: float = 0.0
    fixed_cost: float = 0.0
    energy_mwh: float = np.nan
    avoided_co2_t: float = np.nan
    serves_load: bool = False
    sources: Sequence[Source] = ()


class Project(project.Project):
    def __init__(self, assets: Sequence[Asset], terms: Terms, first_year: FirstYear | None = None) -> None:
        first = self.first_year = first_year or FirstYear()
        books = sole_books(terms, assets, first.sources, first.serves_load)
        books.earn(Item.SALES, first.revenue - first.agreed_revenue)
        books.earn(Item.AGREED_SALES, first.agreed_revenue)
        books.earn(Item.BASELOAD_SALES, first.agreed_firm_revenue)
        books.spend(Item.BASELOAD_SUPPLY, first.agreed_firm_revenue - first.firm_revenue)
        books.earn(Item.FEES, first.other_revenue)
        books.spend(Item.PURCHASES, first.purchases)
        books.spend(Item.BILLS, first.bills)
        books.spend(Item.VARIABLE_COST, first.variable_cost)
        books.spend(Item.FIXED_COST, first.fixed_cost)
        books.deliver(first.energy_mwh, first.avoided_co2_t)
        super().__init__(assets, terms, books.project().statement)

    def with_first_year(self, **amounts: float) -> "Project":
        return Project(self.assets, self.terms, replace(self.first_year, **amounts))  # type: ignore[arg-type]
