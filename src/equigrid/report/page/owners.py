"""Each owner of a case: its plant, its terms, and whether the investment pays."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from equigrid.finance.settings import Terms, TermsByActor
from equigrid.markets.outlook import Outlook
from equigrid.results.case_labels import change_in_words, setting_in_words
from equigrid.results.comparable import ADDITION
from equigrid.results.finished import Results
from equigrid.results.study import Assumption
from equigrid.results.wording import amount, listing, pays_back, percent, rate, signed

COVERS = {"min_dscr": "the mean year", "p90_dscr": "a bad year (P90)", "worst_year_dscr": "the worst solved year"}


@dataclass(frozen=True)
class Owner:
    name: str
    tag: str
    verdict: str
    facts: dict[str, str]
    """Only its own."""
    has_npv: bool


class Verdict(NamedTuple):
    tag: str
    """A word or a few, such as "pays"."""
    text: str


def owners_of(results: Results) -> list[Owner]:
    """Of the headline case."""
    case = results.headline
    currency = results.currency
    finance = vars(results.settings[case]).get("finance")
    of_some_studies = [name for name in (*COVERS, ADDITION, "npv_without_reserves") if name in results.indicators]
    figures = results.by_actor(case, "npv", "irr", "payback", "investment", "profit", "equity_irr", *of_some_studies)
    study = results.study
    contracts = list(study.contracts(results)) if study.contracts else []
    assumptions = list(study.assumptions(results)) if study.assumptions else []
    owners = []
    for name, plant in results.owners.items():
        facts = {"Plant": plant} if plant else {}
        facts |= {f"Contract {each.name}": each.terms for each in contracts if name in each.parties}
        if name not in figures.index:
            verdict = Verdict("no verdict", "Its returns cannot be stated in this case.")
        else:
            own = figures.loc[name]
            flows = results.flows_of(case, name)
            verdict = _verdict(own, float(results.npv_errors.at[case, name]), currency)
            facts |= _what_it_rests_on(own, flows, currency)
            if isinstance(finance, TermsByActor) and len(flows):
                facts |= _terms(finance.of(name), flows, own)
                facts |= _outlook(vars(results.settings[case]).get("outlook"), finance.of(name).horizon_years)
        facts |= _assumed([each for each in assumptions if name in each.owners])
        has_npv = name in figures.index and math.isfinite(figures.at[name, "npv"])
        owners.append(Owner(name, verdict.tag, verdict.text, facts, has_npv))
    return owners


def _what_it_rests_on(own: pd.Series, flows: pd.DataFrame, currency: str) -> dict[str, str]:
    facts = {}
    if own.get(ADDITION) == 1:
        facts["Basis"] = "its figures are of what the project adds, against going on as before"
    if own["investment"] > 0:
        facts["Investment"] = f"{amount(own['investment'])} {currency}"
    if abs(shared := flows["from_owners"].get(1, 0.0)) >= 1:
        payment = signed(shared, currency, "receives", "pays")
        facts["Shared gain"] = f"it {payment} in year 1, by a rule of sharing that the owners have yet to agree on"
    if pd.notna(own.get("npv_without_reserves")):
        facts["Without reserves"] = f"an NPV of {amount(own['npv_without_reserves'])} {currency}"
    return facts


def _assumed(assumptions: list[Assumption]) -> dict[str, str]:
    by_subject: dict[str, list[str]] = {}
    for each in assumptions:
        key = each.key.replace(".", "_")
        is_a_number = re.fullmatch(r"[\d.]+", each.value)
        words = change_in_words(key, float(each.value)) if is_a_number else f"{setting_in_words(key)} {each.value}"
        by_subject.setdefault(f"Assumed for {each.subject}", []).append(words)
    return {subject: "; ".join(words) for subject, words in by_subject.items()}


def _verdict(own: pd.Series, error: float, currency: str) -> Verdict:
    """`own` has the owner's indicators, and `error` is that of its NPV."""
    npv = own["npv"]
    if math.isnan(npv):
        earns = signed(own["profit"], f"{currency} a year".strip(), "earns")
        return Verdict("no NPV", f"It {earns} before tax. No first investment is appraised.")
    if abs(npv) < error:
        tag = "too close to call"
    elif npv >= 0:
        tag = "pays"
    else:
        tag = "does not pay"

    within = ""
    if math.isnan(error):
        tag += ", on these days"
        within = ", with an unknown error"
    elif error > 0:
        within = f", give or take {amount(error)} for the days that were not solved"

    if not own["investment"] > 0:
        return Verdict(tag, f"The NPV is {amount(npv)} {currency}{within}. It invests nothing.")
    irr = f"The IRR is {percent(own['irr'])}" if math.isfinite(own["irr"]) else "There is no IRR"
    payback = pays_back(own["payback"])
    return Verdict(tag, f"The NPV is {amount(npv)} {currency}{within}. {irr}. Undiscounted, it {payback}.")


def _terms(terms: Terms, flows: pd.DataFrame, own: pd.Series) -> dict[str, str]:
    """In words, by heading."""
    facts = {
        "Discount rate": _discount_rate(terms, flows),
        "Horizon": f"{terms.horizon_years} years, with tax at {rate(terms.tax_rate)}",
    }
    if changes := _yearly_changes(terms):
        facts["Each year"] = changes
    energy = flows.loc[1:, "energy_mwh"]
    if energy.min() < 0.9995 * energy[1] and energy[1] > 0 and own.get(ADDITION) != 1:
        facts["Energy"] = f"{percent(energy.min() / energy[1])} of year 1's at its lowest, in year {energy.idxmin()}"
    if years := flows.index[flows["replacements"] > 0].astype(str).tolist():
        word = "years" if len(years) > 1 else "year"
        facts["Bought again"] = f"for {amount(flows['replacements'].sum())}, in {word} {listing(years)}"
    if grant := flows["grant"].sum():
        facts["Grant"] = amount(grant)
    if loan := flows["loan"].sum():
        facts["Debt"] = f"{amount(loan)} at {rate(terms.debt.rate)} over {terms.debt.years} years"
        facts["Equity"] = f"an IRR of {percent(own['equity_irr'])}" if math.isfinite(own["equity_irr"]) else "no IRR"
        covers = [f"{amount(own[name])} in {year}" for name, year in COVERS.items() if pd.notna(own.get(name))]
        facts["Lowest DSCR"] = listing(covers)
    return facts


def _outlook(outlook: Outlook | None, horizon: int) -> dict[str, str]:
    if outlook is None or outlook == Outlook():
        return {}
    prices = "the price file's years in order" if outlook.years == "in_order" else "the given prices"
    if outlook.price_factor == 1:
        return {"Outlook": prices}
    first = outlook.factor_in(1)
    last = outlook.factor_in(horizon)
    return {"Outlook": f"{rate(first)} of {prices} in year 1, and {rate(last)} in year {horizon}"}


def _discount_rate(terms: Terms, flows: pd.DataFrame) -> str:
    """It is read from the cash flows, since a network may state its own."""
    nominal = 1 / flows.at[1, "discount_factor"] - 1
    real = (1 + nominal) / (1 + terms.inflation) - 1
    if not terms.inflation:
        return f"{rate(real)} real, with no inflation"
    return f"{rate(real)} real, or {rate(nominal)} with inflation of {rate(terms.inflation)}, as in the IRR"


def _yearly_changes(terms: Terms) -> str:
    changes = {
        "market prices": terms.market_escalation,
        "output": -(terms.degradation or 0.0),
        "costs above inflation": terms.cost_escalation_above_inflation,
    }
    phrases = []
    for name, change in changes.items():
        if change:
            direction = "up" if change > 0 else "down"
            phrases.append(f"{name} {direction} {rate(abs(change))}")
    return listing(phrases)
