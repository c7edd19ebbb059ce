"""An investment, and the indicators that follow from its cash flows. docs/reference/indicators.md has the formulas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from equigrid.finance.assets import Asset, LaterPurchase
from equigrid.finance.cash_flows import CashFlows, cash_flows, in_project_years
from equigrid.finance.debt import after_tax
from equigrid.finance.formulas import annuity, discount_factors, irr, npv, payback_years, ratio, rising_root
from equigrid.finance.settings import Terms
from equigrid.finance.statement import Item, Statement
from equigrid.finance.tax import tax_on


@dataclass(frozen=True)
class Project:
    """Yearly figures, and those for each MWh or tonne, are levelised over the horizon, in money of year 0."""

    assets: Sequence[Asset]
    terms: Terms
    statement: Statement = field(default_factory=Statement)
    """From the ledger. Without it, the plant neither earns nor spends."""
    later_purchases: Sequence[LaterPurchase] = ()

    @cached_property
    def flows(self) -> CashFlows:
        return cash_flows(self.assets, self.terms, self.statement, self.later_purchases)

    def present(self, money: np.ndarray) -> float:
        """The present value of nominal money in each year."""
        return float(money @ self.flows.discount_factor)

    def levelised(self, money: np.ndarray) -> float:
        """The equal real amount in each year of operation that has the same present value."""
        return self.present(money) * annuity(self.terms.discount_rate, self.terms.horizon_years)

    def without(self, item: Item) -> "Project":
        """The same project, if nothing were paid or received under this item."""
        return replace(self, statement=self.statement.without(item))

    @property
    def investment(self) -> float:
        return sum(asset.investment for asset in self.assets)

    @property
    def npv(self) -> float:
        return self.present(self.flows.project_flow)

    @property
    def irr(self) -> float:
        return irr(self.flows.project_flow)

    @property
    def equity_npv(self) -> float:
        terms = self.terms
        real_rate = terms.discount_rate if terms.equity_discount_rate is None else terms.equity_discount_rate
        return float(self.flows.equity_flow @ discount_factors(real_rate, terms.inflation, self.flows.year))

    @property
    def equity_irr(self) -> float:
        flows = self.flows.equity_flow
        # Where the loan pays for everything, rounding must not leave a little equity with a vast return.
        is_above_rounding = abs(flows) > 1e-12 * self.investment
        return irr(np.where(is_above_rounding, flows, 0.0))

    @property
    def min_dscr(self) -> float:
        return float(np.fmin.reduce(self.flows.dscr))

    @property
    def min_dscr_after_tax(self) -> float:
        return float(np.fmin.reduce(self.flows.dscr_after_tax))

    @property
    def llcr(self) -> float:
        """The loan life cover ratio: the cash of the loan's years, discounted at its rate, over the loan."""
        flows = self.flows
        debt = self.terms.debt
        cash = flows.ebitda if debt.cover_on == "ebitda" else after_tax(flows.ebitda, flows.tax)
        in_term = (flows.year >= 1) & (flows.year <= debt.years)
        return ratio(npv(debt.rate, np.append(0.0, cash[in_term])), flows.loan.sum())

    def npv_with(self, more_revenue: np.ndarray) -> float:
        """If it also had this nominal amount in each of the cash flows' years."""
        flows = self.flows
        profit = flows.ebitda + more_revenue - flows.decommissioning - flows.depreciation
        return self.present(flows.project_flow + more_revenue + flows.project_tax - tax_on(profit, self.terms))

    def with_bad_year(self, shortfall: np.ndarray) -> "Project":
        """The same project, with its loan sized on an EBITDA that is so much lower in each of the ledger's years."""
        return replace(self, statement=replace(self.statement, bad_year_shortfall=shortfall))

    @property
    def payback(self) -> float:
        return self._payback(1.0)

    @property
    def discounted_payback(self) -> float:
        return self._payback(self.flows.discount_factor)

    @property
    def yearly_cost(self) -> float:
        """Before tax. An asset whose yearly cost is stated counts at that, whatever the discount rate."""
        correction = 0.0
        for asset in self.assets:
            if asset.stated:
                correction += asset.stated.yearly - self._yearly_capital_cost(asset)
        return self.levelised(self._costs_before_tax) + correction

    @property
    def profit(self) -> float:
        return self.levelised(self.flows.revenue) - self.yearly_cost

    @property
    def roi(self) -> float:
        """Yearly profit over yearly cost, not over the investment."""
        return ratio(self.profit, self.yearly_cost)

    @property
    def lcoe_before_tax(self) -> float:
        return self._per_unit(self.flows.energy_mwh, self.levelised(self._costs_before_tax))

    @property
    def lcoe(self) -> float:
        return self._per_unit(self.flows.energy_mwh, self.levelised(self._costs_after_tax))

    @property
    def lccm(self) -> float:
        """The levelised cost of carbon mitigation: all costs after tax relief, for each tonne of CO2 avoided."""
        return self._per_unit(self.flows.avoided_co2_t, self.levelised(self._costs_after_tax))

    @property
    def abatement_cost(self) -> float:
        """Costs before tax, less revenue, for each tonne of CO2 avoided."""
        net_costs = self._costs_before_tax - self.flows.revenue
        return self._per_unit(self.flows.avoided_co2_t, self.levelised(net_costs))

    def lcoh(self, hydrogen_kg: np.ndarray) -> float:
        """The levelised cost of hydrogen: costs before tax, less all other revenue, for each of the ledger's kg."""
        other_revenue = self.flows.revenue - self.flows.hydrogen
        kg = in_project_years(hydrogen_kg, self.terms)
        return self._per_unit(kg, self.levelised(self._costs_before_tax - other_revenue))

    @property
    def break_even_price(self) -> float:
        """The real price of all its energy at which the NPV is zero. Other revenue stays as it is."""
        flows = self.flows
        terms = self.terms
        other_revenue = flows.fees + flows.reserves + flows.hydrogen
        revenue_needed = self.levelised(self._costs_after_tax) / (1 - terms.tax_rate)
        price = self._per_unit(flows.energy_mwh, revenue_needed - self.levelised(other_revenue))
        if not terms.carry_losses_forward or math.isnan(price):
            return price

        # With losses carried forward, tax is not linear in the price. The root is sought around the linear answer.
        def npv_at(price: float) -> float:
            revenue = other_revenue + price * self._inflated(flows.energy_mwh)
            profit = revenue - flows.running_cost - flows.decommissioning - flows.depreciation
            return self.present(revenue - self._costs_before_tax - tax_on(profit, terms))

        return rising_root(npv_at, price)

    @cached_property
    def _costs_before_tax(self) -> np.ndarray:
        return self._costs(tax_rate=0.0)

    @cached_property
    def _costs_after_tax(self) -> np.ndarray:
        return self._costs(self.terms.tax_rate)

    def _costs(self, tax_rate: float) -> np.ndarray:
        """Each year's costs, less all the tax that they can save at this rate."""
        flows = self.flows
        capital = flows.investment - flows.grant + flows.replacements - flows.residual_value
        deductible = flows.running_cost + flows.decommissioning
        return capital + deductible * (1 - tax_rate) - flows.depreciation * tax_rate

    def _yearly_capital_cost(self, asset: Asset) -> float:
        """Its purchases less its residual value, levelised at the discount rate."""
        rate = self.terms.discount_rate
        horizon = self.terms.horizon_years
        present_residual_share = asset.residual_share(horizon) * (1 + rate) ** -horizon
        net_investment = asset.investment * (1 - present_residual_share)
        replacements = npv(rate, asset.replacements(horizon))
        return (net_investment + replacements) * annuity(rate, horizon)

    def _inflated(self, amounts: np.ndarray) -> np.ndarray:
        return amounts * (1 + self.terms.inflation) ** self.flows.year

    def _per_unit(self, amounts: np.ndarray, yearly_money: float) -> float:
        """Money for each MWh or tonne of `amounts`, which are discounted at the real rate."""
        return ratio(yearly_money, self.levelised(self._inflated(amounts)))

    def _payback(self, discount_factor: np.ndarray | float) -> float:
        """From the start of operation. Selling the plant at the horizon does not count as paying back."""
        flows_without_sale = self.flows.project_flow - self.flows.residual_value
        years_from_first_payment = payback_years(flows_without_sale * discount_factor)
        years = max(years_from_first_payment - self.terms.construction_years, 0.0)
        return years if self.investment > 0 else math.nan
