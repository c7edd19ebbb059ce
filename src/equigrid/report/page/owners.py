"""Each owner of a case: its plant, its terms, and whether the investment pays."""

import math
from dataclasses import dataclass

import pandas as pd

from equigrid.finance.settings import Terms, TermsByActor
from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, percent, rate, signed


@dataclass(frozen=True)
class Owner:
    name: str
    tag: str
    verdict: str
    facts: dict[str, str]


def owners_of(results: Results) -> list[Owner]:
    """Of the headline case."""
    case, currency = results.headline, results.currency
    figures = results.by_actor(case, "npv", "irr", "payback", "investment", "profit", "equity_irr", "min_dscr")
    owners, finance = [], vars(results.settings[case]).get("finance")
    for name, plant in results.owners.items():
        facts = {"Plant": plant} if plant else {}
        if name not in figures.index:
            owners.append(Owner(name, "no verdict", "Its returns cannot be stated in this case.", facts))
        elif math.isnan((own := figures.loc[name])["npv"]):
            earns = signed(own["profit"], f"{currency} a year".strip(), "earns")
            owners.append(Owner(name, "no NPV", f"It {earns} before tax. No first investment is appraised.", facts))
        else:
            assert isinstance(finance, TermsByActor)
            flows = results.flows_of(case, name)
            facts |= {"Investment": f"{amount(own['investment'])} {currency}"} | _terms(finance.of(name), flows, own)
            error = float(results.npv_errors.at[case, name])
            owners.append(Owner(name, *_verdict(own, error, currency), facts))
    return owners


def _verdict(own: pd.Series, error: float, currency: str) -> tuple[str, str]:
    tag = "too close to call" if abs(own["npv"]) < error else "pays" if own["npv"] >= 0 else "does not pay"
    within = f", give or take {amount(error)} for the days that were not solved" if error > 0 else ""
    if math.isnan(error):
        tag, within = f"{tag}, on these days", ", with an unknown error"
    irr = f"The IRR is {percent(own['irr'])}" if math.isfinite(own["irr"]) else "There is no IRR"
    return (
        tag,
        f"The NPV is {amount(own['npv'])} {currency}{within}. {irr}. Undiscounted, it {pays_back(own['payback'])}.",
    )


def _terms(terms: Terms, flows: pd.DataFrame, own: pd.Series) -> dict[str, str]:
    """The discount rate is read from the cash flows, since a network may state its own."""
    nominal = 1 / flows.at[1, "discount_factor"] - 1
    discount = f"{rate((1 + nominal) / (1 + terms.inflation) - 1)} real"
    if terms.inflation:
        discount += f", or {rate(nominal)} with inflation of {rate(terms.inflation)}, as in the IRR"
    else:
        discount += ", with no inflation"
    changes = {"market prices": terms.market_escalation, "output": -terms.degradation}
    changes["costs above inflation"] = terms.cost_escalation_above_inflation
    yearly = [f"{name} {'up' if value > 0 else 'down'} {rate(abs(value))}" for name, value in changes.items() if value]
    found = {
        "Discount rate": discount,
        "Horizon": f"{terms.horizon_years} years, with tax at {rate(terms.tax_rate)}",
        "Each year": listing(yearly) or "the same prices and output",
    }
    if years := flows.index[flows["replacements"] > 0].astype(str).tolist():
        found["Bought again"] = (
            f"for {amount(flows['replacements'].sum())}, in year{'s' * (len(years) > 1)} {listing(years)}"
        )
    if grant := flows["grant"].sum():
        found["Grant"] = amount(grant)
    if loan := flows["loan"].sum():
        found["Debt"] = f"{amount(loan)} at {rate(terms.debt.rate)} over {terms.debt.years} years"
        equity = f"an IRR of {percent(own['equity_irr'])}" if math.isfinite(own["equity_irr"]) else "no IRR"
        found["Equity"] = f"{equity}, with a lowest debt service cover (DSCR) of {amount(own['min_dscr'])}"
    return found
