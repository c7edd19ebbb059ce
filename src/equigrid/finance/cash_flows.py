"""One actor's table of yearly cash flows, from its first year of operation and its terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from equigrid.finance.assets import Asset
from equigrid.finance.debt import loan
from equigrid.finance.settings import Terms
from equigrid.finance.tax import tax_on


class Source(NamedTuple):
    """A part of an actor's output. It is as new again when its plant is bought again."""

    weight: float
    life_years: int | None
    """None for plant that is never bought again."""


@dataclass(frozen=True, kw_only=True)
class FirstYear:
    """The solved year. Its amounts are kept apart by how they change in later years."""

    revenue: float = 0.0
    """From energy. It follows output and market prices."""
    firm_revenue: float = 0.0
    """What a contract for a fixed amount of energy adds to that. It follows market prices."""
    agreed_revenue: float = 0.0
    """The part of `revenue` that is paid at a contract's price. It follows that price instead of the market's."""
    agreed_firm_revenue: float = 0.0
    """The whole payment for the fixed amount of energy. It follows the contract's price too."""
    other_revenue: float = 0.0
    """Such as fees for taking waste. It follows inflation."""
    purchases: float = 0.0
    """Of energy at market prices or from another actor. They follow output and prices, as the seller's revenue does."""
    bills: float = 0.0
    """For a load of its own, which does not degrade. They follow prices."""
    variable_cost: float = 0.0
    """It follows output and costs."""
    fixed_cost: float = 0.0
    """It follows costs. The assets' upkeep is added to it."""
    energy_mwh: float = np.nan
    """What the actor sells or uses, never what it curtails."""
    avoided_co2_t: float = np.nan
    serves_load: bool = False
    """If so, it goes on delivering the same energy, and buys what its plant loses."""
    sources: Sequence[Source] = ()
    """The plants that the output comes from. By default the assets, each by its investment."""


def _about(long_name: str, units: str = "{currency}") -> dict[str, str]:
    return {"units": units, "long_name": long_name}


@dataclass(frozen=True, kw_only=True)
class CashFlows:
    """Money is nominal. Year 0 ends as operation starts, and everything falls at the end of its year."""

    year: np.ndarray
    energy_mwh: np.ndarray = field(metadata=_about("energy sold or used", "MWh"))
    avoided_co2_t: np.ndarray = field(metadata=_about("CO2 avoided", "t"))
    revenue: np.ndarray = field(metadata=_about("all revenue"))
    running_cost: np.ndarray = field(metadata=_about("fuel, purchases, fees and upkeep"))
    ebitda: np.ndarray = field(metadata=_about("revenue less running cost"))
    investment: np.ndarray = field(metadata=_about("paid for the first plant"))
    grant: np.ndarray = field(metadata=_about("received towards that"))
    replacements: np.ndarray = field(metadata=_about("plant bought again, less its salvage"))
    residual_value: np.ndarray = field(metadata=_about("what the plant is worth at the horizon"))
    decommissioning: np.ndarray = field(metadata=_about("cost of removing it"))
    depreciation: np.ndarray = field(metadata=_about("written off against tax"))
    project_tax: np.ndarray = field(metadata=_about("tax as it would be without debt"))
    project_flow: np.ndarray = field(metadata=_about("cash flow after tax, without debt"))
    loan: np.ndarray = field(metadata=_about("debt drawn"))
    interest: np.ndarray = field(metadata=_about("interest paid"))
    principal: np.ndarray = field(metadata=_about("debt repaid"))
    tax: np.ndarray = field(metadata=_about("tax paid, with interest deducted"))
    equity_flow: np.ndarray = field(metadata=_about("cash flow to the owners, after debt and tax"))
    dscr: np.ndarray = field(metadata=_about("debt service cover ratio: EBITDA over interest and principal", "1"))
    discount_factor: np.ndarray = field(metadata=_about("what the year's money is worth in year 0", "1"))

    def as_array(self) -> np.ndarray:
        """A row for each of `COLUMNS`."""
        return np.array([getattr(self, name) for name in COLUMNS])


COLUMNS = {each.name: each.metadata for each in fields(CashFlows) if each.metadata}


def cash_flows(assets: Sequence[Asset], terms: Terms, first: FirstYear) -> CashFlows:
    horizon, building = terms.horizon_years, terms.construction_years
    year, invested = np.arange(-building, horizon + 1), sum(asset.investment for asset in assets)
    inflated, granted = (1 + terms.inflation) ** year, min(terms.grant.share_of(invested), 1.0)

    def total(of_assets: Sequence[np.ndarray]) -> np.ndarray:
        return np.pad(sum(of_assets, np.zeros(horizon + 1)), (building, 0))

    operation = _operation(first, assets, terms, year)
    ebitda = operation["revenue"] - operation["running_cost"]
    investment = np.pad(invested * np.divide(terms.payments, sum(terms.payments)), (0, horizon))
    at_horizon = inflated * (year == horizon)
    capital = {
        "investment": investment,
        "grant": granted * investment,
        "replacements": inflated * total([asset.replacements(horizon) for asset in assets]),
        "residual_value": at_horizon * sum(asset.investment * asset.residual_share(horizon) for asset in assets),
        "decommissioning": at_horizon * invested * terms.decommissioning.share_of(invested),
    }
    depreciation = total([a.depreciation(horizon, terms.depreciation_years, terms.inflation, granted) for a in assets])
    own_money, earned = investment - capital["grant"], ebitda - capital["decommissioning"]
    before_tax = earned - own_money - capital["replacements"] + capital["residual_value"]
    drawn, interest, principal = loan(terms.debt, year, own_money, ebitda)
    project_tax, tax = tax_on(earned - depreciation, terms), tax_on(earned - depreciation - interest, terms)
    service = interest + principal
    return CashFlows(
        year=year,
        **operation,
        ebitda=ebitda,
        **capital,
        depreciation=depreciation,
        project_tax=project_tax,
        project_flow=before_tax - project_tax,
        loan=drawn,
        interest=interest,
        principal=principal,
        tax=tax,
        equity_flow=before_tax + drawn - service - tax,
        dscr=ebitda / np.where((year > 0) & (service > 0), service, np.nan),
        discount_factor=(1 + terms.discount_rate) ** -year.astype(float) / inflated,
    )


def _operation(first: FirstYear, assets: Sequence[Asset], terms: Terms, year: np.ndarray) -> dict[str, np.ndarray]:
    def growing(rate: float) -> np.ndarray:
        return (year > 0) * (1 + rate) ** (year - 1.0)

    sources = first.sources or [Source(asset.investment, asset.ageing.life_years) for asset in assets]
    output = _output(sources, terms.degradation, year)
    delivered = growing(0.0) if first.serves_load else output
    market = growing(terms.market_escalation)
    contract = growing(terms.contract_escalation)
    costs = growing(terms.inflation + terms.cost_escalation_above_inflation)

    from_energy = first.revenue * delivered + first.firm_revenue
    at_agreed_prices = first.agreed_revenue * delivered + first.agreed_firm_revenue
    sales = from_energy * market + at_agreed_prices * (contract - market)
    bought = first.purchases * output + first.bills + first.revenue * (delivered - output)
    upkeep = sum(asset.investment * asset.ageing.om_rate for asset in assets)
    return {
        "energy_mwh": first.energy_mwh * delivered,
        "avoided_co2_t": first.avoided_co2_t * output,
        "revenue": sales + first.other_revenue * growing(terms.inflation),
        "running_cost": bought * market + (first.variable_cost * output + first.fixed_cost + upkeep) * costs,
    }


def _output(sources: Sequence[Source], degradation: float, year: np.ndarray) -> np.ndarray:
    """As a share of the first year's: (1 - degradation) ** age, averaged over the sources."""
    sources = [each for each in sources if each.weight > 0] or [Source(1.0, None)]
    years_run = (year - 1).clip(0)
    ages = np.array([years_run % each.life_years if each.life_years else years_run for each in sources])
    weights = [each.weight for each in sources]
    return (year > 0) * np.average((1 - degradation) ** ages, axis=0, weights=weights)
