"""The indicators that every study reports for each actor, under the same names and with the same meaning."""

import math
from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.assets import Asset
from equigrid.finance.ledger import sole_books
from equigrid.finance.project import Project
from equigrid.finance.settings import Ageing, Terms
from equigrid.finance.statement import Item
from equigrid.results.indicators import Indicator
from equigrid.settings import validated


class Definition(NamedTuple):
    """An indicator's heading in a table, its units, and what it means."""

    label: str
    units: str
    long_name: str


ACTOR_INDICATORS = {
    "irr": Definition("IRR", "1", "internal rate of return after tax, without debt; nominal"),
    "lcoe_before_tax": Definition(
        "LCOE before tax", "{currency}/MWh", "levelised cost of energy: present cost over present energy, before tax"
    ),
    "npv": Definition("NPV", "{currency}", "net present value after tax, without debt"),
    "investment": Definition("Investment", "{currency}", "cost of the first plant, before any grant"),
    "payback": Definition(
        "Payback", "a", "years until investment and replacements are repaid for good, after tax, if within the horizon"
    ),
    "discounted_payback": Definition(
        "Discounted payback", "a", "years until they are repaid with the discount rate on top"
    ),
    "equity_irr": Definition("Equity IRR", "1", "internal rate of return of the owners' own money, after debt and tax"),
    "equity_npv": Definition(
        "Equity NPV", "{currency}", "net present value of the owners' own money, after debt and tax"
    ),
    "min_dscr": Definition("Lowest DSCR", "1", "lowest debt service cover ratio: EBITDA over interest and principal"),
    "min_dscr_after_tax": Definition(
        "Lowest DSCR after tax", "1", "lowest debt service cover ratio, on EBITDA less the tax that is paid"
    ),
    "llcr": Definition("LLCR", "1", "loan life cover ratio: present cash flow of the loan's years, over the loan"),
    "profit": Definition(
        "Profit", "{currency}/a", "yearly revenue less yearly cost, with investment as an annuity, before tax"
    ),
    "roi": Definition(
        "Profit over cost (ROI)", "1", "yearly profit over yearly cost, before tax; not a return on capital"
    ),
    "break_even_price": Definition(
        "Break-even price", "{currency}/MWh", "constant real price of its energy at which the NPV is zero"
    ),
    "lcoe": Definition(
        "LCOE after tax relief",
        "{currency}/MWh",
        "levelised cost of energy less the tax that costs save; selling at it loses money wherever revenue is taxed",
    ),
    "abatement_cost": Definition(
        "Abatement cost", "{currency}/t", "cost less what is earned or saved, before tax, over the CO2 avoided"
    ),
    "lccm": Definition(
        "LCCM",
        "{currency}/t",
        "levelised cost of CO2 mitigation: its own plant's cost after tax relief, for each tonne",
    ),
    "ulr": Definition("ULR", "1", "unserved load ratio: share of its load or schedule that the actor fails to deliver"),
}
FINANCIAL = tuple(name for name in ACTOR_INDICATORS if name != "ulr")
PREFIX = "actor_"
"""Before one of these names where the user has given it to the axis of a sweep, such as `investment`."""


@dataclass(frozen=True)
class Actor:
    """Without a `project`, it has no money figures."""

    project: Project | None = None
    ulr: float = math.nan
    reports: Collection[str] = FINANCIAL
    """Without an investment, or a known one, a cost of energy or a return on capital would flatter."""
    mitigation: Project | None = None
    """For the LCCM, where the project has other costs than those of the plant that avoids the CO2."""

    def figure(self, name: str) -> float:
        if name == "ulr":
            return self.ulr
        if not self.project or name not in self.reports:
            return math.nan
        if name == "lccm" and self.mitigation:
            return self.mitigation.lccm
        return getattr(self.project, name)


@dataclass(frozen=True, slots=True)
class PresentValue(Indicator):
    """The NPVs, with each actor's cash flows: its years, and a row for each of the table's columns."""

    cash_flows: Mapping[str, tuple[np.ndarray, np.ndarray]]
    projects: Mapping[str, Project]
    """Behind those. They are large, so only a case that has just been appraised has them."""


def by_actor(actors: Mapping[str, Actor], currency: str) -> dict[str, Indicator]:
    """The common indicators, each with a value for every actor."""
    indicators = {}
    for name, definition in ACTOR_INDICATORS.items():
        values = {key: actor.figure(name) for key, actor in actors.items()}
        indicators[name] = Indicator(values, definition.units.format(currency=currency), definition.long_name)
    projects = {key: actor.project for key, actor in actors.items() if actor.project}
    tables = {key: (each.flows.year, each.flows.as_array()) for key, each in projects.items()}
    npv = indicators["npv"]
    indicators["npv"] = PresentValue(npv.value, npv.units, npv.long_name, cash_flows=tables, projects=projects)
    return indicators


def npv_without_reserves(npvs: Mapping[str, float], currency: str) -> dict[str, Indicator]:
    """The indicator of a case that has reserves."""
    return {"npv_without_reserves": Indicator(npvs, currency, "NPV if there were no markets for reserves")}


def stored_name(name: str, present: Container[object]) -> str:
    """The name of a common indicator among the variables that are `present`."""
    return PREFIX + name if PREFIX + name in present else name


def of_actors(indicators: xr.Dataset) -> xr.Dataset:
    """The common indicators alone, each under its plain name."""
    plain = {stored_name(name, indicators): name for name in ACTOR_INDICATORS}
    return indicators[list(plain)].reset_coords(drop=True).rename(plain)


@dataclass(frozen=True, kw_only=True)
class Account:
    """One actor's first year, from which its cash flows and all its indicators follow.

    `revenue` and `running_cost` are for a year. `purchases` are a further yearly cost, of energy bought to be sold
    on. They follow prices and output over the years, as revenue does, and are not in the LCCM. The `investment` is made
    again after `life_years`, which by default is the horizon. `energy_mwh` is what the actor sells or uses in a year,
    `avoided_co2_t` what that avoids, and `ulr` the share of its load or schedule that it fails to deliver. The terms
    are those of the study's `finance`.

    >>> from equigrid import Finance
    >>> account = Account(revenue=150, running_cost=20, investment=1000, life_years=10)
    >>> round(account.appraised(Finance(discount_rate=0))["profit"])
    30
    """

    revenue: float
    running_cost: float = 0.0
    purchases: float = 0.0
    investment: float = 0.0
    life_years: int | None = None
    energy_mwh: float = math.nan
    avoided_co2_t: float = math.nan
    ulr: float = math.nan

    def appraised(self, terms: Terms) -> dict[str, float]:
        """The indicators, by name."""
        actor = actor_of(self, terms)
        return {name: actor.figure(name) for name in ACTOR_INDICATORS}


def actor_of(account: Account, terms: Terms) -> Actor:
    amounts = account.revenue + account.running_cost + account.purchases + account.investment
    if not (math.isfinite(amounts) and account.investment >= 0):
        raise SettingsError(f"{account} needs finite amounts, and no negative investment. Correct the indicators.")
    if not account.investment:
        # Without plant, nothing degrades.
        project = _project_of(account, terms.model_copy(update={"degradation": 0.0}), [])
        return Actor(project, account.ulr, ("profit", "roi"))
    life_years = terms.horizon_years if account.life_years is None else account.life_years
    ageing = validated(Ageing, {"life_years": life_years, "om_rate": 0, "salvage_rate": 0}, "Account")
    project = _project_of(account, terms, [Asset(account.investment, ageing)])
    return Actor(project, account.ulr, mitigation=project.without(Item.PURCHASES))


def _project_of(account: Account, terms: Terms, assets: list[Asset]) -> Project:
    books = sole_books(terms, assets)
    books.earn(Item.SALES, account.revenue)
    books.spend(Item.FIXED_COST, account.running_cost)
    books.spend(Item.PURCHASES, account.purchases)
    books.deliver(account.energy_mwh, account.avoided_co2_t)
    return books.project()
