"""One owner's table of yearly cash flows, from its statement in the ledger, its plant and its terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np

from equigrid.finance.assets import Asset, LaterPurchase
from equigrid.finance.debt import Loan, after_tax, loan
from equigrid.finance.formulas import discount_factors
from equigrid.finance.settings import Terms
from equigrid.finance.statement import REVENUES, RUNNING_COSTS, Item, Statement
from equigrid.finance.tax import tax_on
from equigrid.finance.trends import Trends


def _about(long_name: str, units: str = "{currency}") -> dict[str, str]:
    return {"units": units, "long_name": long_name}


@dataclass(frozen=True, kw_only=True)
class CashFlows:
    """Money is nominal. Year 0 ends as operation starts, and everything falls at the end of its year."""

    year: np.ndarray
    energy_mwh: np.ndarray = field(metadata=_about("energy sold or used", "MWh"))
    avoided_co2_t: np.ndarray = field(metadata=_about("CO2 avoided", "t"))
    sales: np.ndarray = field(metadata=_about("revenue from energy at the market's price or a tariff"))
    contracts: np.ndarray = field(metadata=_about("revenue from energy at a contract's price"))
    savings: np.ndarray = field(metadata=_about("saved on the bill of a load"))
    reserves: np.ndarray = field(metadata=_about("revenue from reserves"))
    hydrogen: np.ndarray = field(metadata=_about("revenue from hydrogen"))
    fees: np.ndarray = field(metadata=_about("revenue from tolls and other fees"))
    from_owners: np.ndarray = field(metadata=_about("received from other owners to share the gain, less that paid"))
    revenue: np.ndarray = field(metadata=_about("all revenue: the sum of those sources"))
    running_cost: np.ndarray = field(metadata=_about("fuel, purchases, fees and upkeep"))
    ebitda: np.ndarray = field(metadata=_about("revenue less running cost"))
    investment: np.ndarray = field(metadata=_about("paid for the first plant"))
    grant: np.ndarray = field(metadata=_about("received towards that"))
    replacements: np.ndarray = field(metadata=_about("plant bought again less its salvage, and added cells"))
    residual_value: np.ndarray = field(metadata=_about("what the plant is worth at the horizon"))
    decommissioning: np.ndarray = field(metadata=_about("cost of removing it"))
    depreciation: np.ndarray = field(metadata=_about("written off against tax"))
    project_tax: np.ndarray = field(metadata=_about("tax as it would be without debt"))
    project_flow: np.ndarray = field(metadata=_about("cash flow after tax, without debt"))
    loan: np.ndarray = field(metadata=_about("debt drawn"))
    interest: np.ndarray = field(metadata=_about("interest paid"))
    principal: np.ndarray = field(metadata=_about("debt repaid"))
    loan_fees: np.ndarray = field(metadata=_about("the lender's fee and the closing cost"))
    into_reserve: np.ndarray = field(metadata=_about("paid into the debt service reserve, less what is released"))
    reserve_interest: np.ndarray = field(metadata=_about("earned on that reserve"))
    tax: np.ndarray = field(metadata=_about("tax paid, with interest deducted"))
    equity_flow: np.ndarray = field(metadata=_about("cash flow to the owners, after debt and tax"))
    dscr: np.ndarray = field(metadata=_about("debt service cover ratio: EBITDA over interest and principal", "1"))
    dscr_after_tax: np.ndarray = field(metadata=_about("EBITDA less tax paid, over interest and principal", "1"))
    discount_factor: np.ndarray = field(metadata=_about("what the year's money is worth in year 0", "1"))

    def as_array(self) -> np.ndarray:
        """A row for each of `COLUMNS`."""
        return np.array([getattr(self, name) for name in COLUMNS])


COLUMNS = {each.name: each.metadata for each in fields(CashFlows) if each.metadata}
SOURCES = {
    "sales": Item.SALES,
    "contracts": Item.CONTRACTS,
    "savings": Item.SAVINGS,
    "reserves": Item.RESERVES,
    "hydrogen": Item.HYDROGEN,
    "fees": Item.FEES,
    "from_owners": Item.SHARED_GAIN,
}
"""The columns that add up to `revenue`, each with its item in the ledger."""


def cash_flows(
    assets: Sequence[Asset], terms: Terms, statement: Statement, later: Sequence[LaterPurchase]
) -> CashFlows:
    """docs/reference/indicators.md has the formula of each column."""
    horizon = terms.horizon_years
    year = np.arange(-terms.construction_years, horizon + 1)
    inflated = (1 + terms.inflation) ** year
    invested = sum(asset.investment for asset in assets)
    granted_share = min(terms.grant.share_of(invested), 1.0)

    def summed(of_assets: Sequence[np.ndarray]) -> np.ndarray:
        """The total of all assets, with zeros for the years of construction."""
        from_year_0 = sum(of_assets, np.zeros(horizon + 1))
        return np.concatenate([np.zeros(terms.construction_years), from_year_0])

    first_upkeep = sum(asset.investment * asset.ageing.om_rate for asset in assets)
    upkeep = first_upkeep * Trends.of(terms, ()).costs
    by_source = {name: in_project_years(statement.total([item]), terms) for name, item in SOURCES.items()}
    revenue = in_project_years(statement.total(REVENUES), terms)
    running_cost = in_project_years(upkeep - statement.total(RUNNING_COSTS), terms)
    ebitda = revenue - running_cost

    paid_shares = np.divide(terms.payments, sum(terms.payments))
    investment = np.concatenate([invested * paid_shares, np.zeros(horizon)])
    grant = granted_share * investment
    later = [purchase for purchase in later if purchase.year < horizon]
    bought_again = [asset.replacements(horizon) for asset in assets]
    replacements = inflated * summed([*bought_again, *(purchase.payment(horizon) for purchase in later)])
    at_horizon = inflated * (year == horizon)
    real_residual_value = sum(asset.investment * asset.residual_share(horizon) for asset in assets)
    real_residual_value += sum(purchase.residual_value(horizon) for purchase in later)
    residual_value = at_horizon * real_residual_value
    decommissioning = at_horizon * invested * terms.decommissioning.share_of(invested)
    schedule = terms.write_offs
    written_off = [asset.depreciation(horizon, schedule, terms.inflation, granted_share) for asset in assets]
    written_off += [purchase.depreciation(horizon, schedule, terms.inflation) for purchase in later]
    depreciation = summed(written_off)

    net_investment = investment - grant
    earned = ebitda - decommissioning
    before_tax = earned - net_investment - replacements + residual_value
    project_tax = tax_on(earned - depreciation, terms)

    def tax_with(debt: Loan, shortfall: np.ndarray | float = 0.0) -> np.ndarray:
        return tax_on(earned - shortfall - depreciation - debt.interest + debt.reserve_interest, terms)

    shortfall = in_project_years(statement.bad_year_shortfall, terms)
    under_contract = by_source["contracts"] + by_source["fees"]
    contracted = (under_contract / np.where(revenue > 0, revenue, np.inf)).clip(0, 1)
    debt = loan(
        terms.debt, year, net_investment, ebitda - shortfall, contracted, partial(tax_with, shortfall=shortfall)
    )
    tax = tax_with(debt)
    from_debt = debt.drawn - debt.service - debt.fees - debt.into_reserve + debt.reserve_interest
    service_due = np.where((year > 0) & (debt.service > 0), debt.service, np.nan)
    return CashFlows(
        year=year,
        energy_mwh=in_project_years(statement.energy_mwh, terms),
        avoided_co2_t=in_project_years(statement.avoided_co2_t, terms),
        **by_source,
        revenue=revenue,
        running_cost=running_cost,
        ebitda=ebitda,
        investment=investment,
        grant=grant,
        replacements=replacements,
        residual_value=residual_value,
        decommissioning=decommissioning,
        depreciation=depreciation,
        project_tax=project_tax,
        project_flow=before_tax - project_tax,
        loan=debt.drawn,
        interest=debt.interest,
        principal=debt.principal,
        loan_fees=debt.fees,
        into_reserve=debt.into_reserve,
        reserve_interest=debt.reserve_interest,
        tax=tax,
        equity_flow=before_tax + from_debt - tax,
        dscr=ebitda / service_due,
        dscr_after_tax=after_tax(ebitda, tax) / service_due,
        discount_factor=discount_factors(terms.discount_rate, terms.inflation, year),
    )


def in_project_years(amounts: np.ndarray, terms: Terms) -> np.ndarray:
    """From the ledger's years of operation to those of the cash flows, which begin with construction.

    An amount that is unknown, and so NaN, is unknown during construction too.
    """
    before_operation = np.full(terms.construction_years + 1, 0 * amounts[0])
    return np.concatenate([before_operation, amounts[: terms.horizon_years]])
