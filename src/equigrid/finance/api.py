"""`appraise`: the investment case of one plant, without a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field

from equigrid.errors import SettingsError
from equigrid.finance.assets import Asset
from equigrid.finance.cash_flows import COLUMNS
from equigrid.finance.ledger import sole_books
from equigrid.finance.settings import Finance
from equigrid.finance.statement import Item
from equigrid.settings import Settings, validated


@dataclass(frozen=True, eq=False)
class Appraisal:
    """What `appraise` returns. docs/reference/indicators.md defines each figure."""

    irr: float
    lcoe_before_tax: float
    npv: float
    investment: float
    payback: float
    discounted_payback: float
    equity_irr: float
    equity_npv: float
    min_dscr: float
    min_dscr_after_tax: float
    llcr: float
    break_even_price: float
    abatement_cost: float
    profit: float
    roi: float
    lcoe: float
    lccm: float
    cash_flows: pd.DataFrame = field(repr=False)
    """A row for each year, in nominal money."""


class _Plant(Settings):
    """The limits of the arguments of `appraise`."""

    investment: float = Field(ge=0)
    energy_mwh: float = Field(ge=0)
    price_per_mwh: float
    fixed_cost: float
    variable_cost_per_mwh: float
    life_years: int | None = Field(ge=1, le=200)
    avoided_co2_t: float | None
    p90_energy_mwh: float | None = Field(ge=0)


class _FinanceWithP90(Finance):
    known_years: ClassVar[tuple[str, ...]] = ("mean", "p90")


def appraise(
    *,
    investment: float,
    energy_mwh: float,
    price_per_mwh: float,
    fixed_cost: float = 0.0,
    variable_cost_per_mwh: float = 0.0,
    degradation: float | None = None,
    price_escalation: float | None = None,
    life_years: int | None = None,
    avoided_co2_t: float | None = None,
    p90_energy_mwh: float | None = None,
    finance: Mapping[str, Any] | Finance | None = None,
) -> Appraisal:
    """The yearly cash flows of one plant, and its returns and costs.

    `energy_mwh`, `price_per_mwh`, `fixed_cost`, `variable_cost_per_mwh` and `avoided_co2_t` are those of the first
    year. The `investment` is made again after `life_years`, which by default is the horizon. `finance` has the keys of
    a study's `finance`, which docs/how-to/finance.md explains. Two of them may be given as arguments instead.
    `degradation` is the yearly loss of output, which starts afresh when the plant is bought again. `price_escalation`
    is the yearly rise of the price, with inflation included. Without it the price follows inflation, so give 0 for a
    fixed price. `p90_energy_mwh` is the output of a bad year, for a loan with `sized_on: p90`.

    >>> finance = {"horizon_years": 25, "debt": {"share": 0.7, "rate": 0.05, "years": 15}}
    >>> case = appraise(investment=60e6, energy_mwh=131_400, price_per_mwh=55, fixed_cost=1.75e6, finance=finance)
    >>> round(case.irr, 3), round(case.lcoe_before_tax, 1), round(case.min_dscr, 2)
    (0.06, 45.7, 1.35)
    """
    given = {
        "investment": investment,
        "energy_mwh": energy_mwh,
        "price_per_mwh": price_per_mwh,
        "fixed_cost": fixed_cost,
        "variable_cost_per_mwh": variable_cost_per_mwh,
        "life_years": life_years,
        "avoided_co2_t": avoided_co2_t,
        "p90_energy_mwh": p90_energy_mwh,
    }
    plant = validated(_Plant, given)
    terms = _terms(finance, degradation=degradation, price_escalation=price_escalation)

    asset = Asset.lasting(plant.investment, plant.life_years or terms.horizon_years)
    books = sole_books(terms, [asset])
    books.earn(Item.SALES, plant.price_per_mwh * plant.energy_mwh)
    books.spend(Item.VARIABLE_COST, plant.variable_cost_per_mwh * plant.energy_mwh)
    books.spend(Item.FIXED_COST, plant.fixed_cost)
    books.deliver(plant.energy_mwh, float("nan") if plant.avoided_co2_t is None else plant.avoided_co2_t)
    project = books.project()
    if terms.debt.sized_on == "p90":
        if plant.p90_energy_mwh is None:
            raise SettingsError("finance.debt.sized_on is p90, which needs that year's output. Give p90_energy_mwh.")
        margin_per_mwh = plant.price_per_mwh * books.trend_of(Item.SALES)
        margin_per_mwh -= plant.variable_cost_per_mwh * books.trend_of(Item.VARIABLE_COST)
        project = project.with_bad_year((plant.energy_mwh - plant.p90_energy_mwh) * margin_per_mwh)

    amounts = project.flows.as_array().T + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    table = pd.DataFrame(amounts, index=pd.Index(project.flows.year, name="year"), columns=list(COLUMNS))
    figures = {each.name: getattr(project, each.name) for each in fields(Appraisal) if each.name != "cash_flows"}
    return Appraisal(**figures, cash_flows=table)


def _terms(finance: Mapping[str, Any] | Finance | None, **arguments: float | None) -> Finance:
    """`finance`, joined with those of its keys that were given as arguments."""
    if not isinstance(finance, Mapping | Finance | None):
        raise SettingsError(f"finance is {finance!r}. Give a dict such as {{'discount_rate': 0.05}}.")
    given = finance.model_dump(exclude_defaults=True) if isinstance(finance, Finance) else dict(finance or {})
    for name, value in arguments.items():
        if value is None:
            continue
        given.setdefault(name, value)
        if given[name] != value:
            raise SettingsError(f"{name} is {value} as an argument, but {given[name]} in finance. Give it once.")
    if given.get("actors"):
        raise SettingsError("finance.actors has no effect on a single plant. Put its terms in finance itself.")
    return validated(_FinanceWithP90, given, "finance")
