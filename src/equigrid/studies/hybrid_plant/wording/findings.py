"""The report's findings. Their numbers stand in tables, by owner or by plant."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.results.answers import on_solve_for
from equigrid.results.findings import Column, Finding, table_of
from equigrid.results.finished import Results
from equigrid.studies.hybrid_plant import answer
from equigrid.studies.hybrid_plant.appraisal.deal import Deal
from equigrid.studies.hybrid_plant.appraisal.tolls import record_of
from equigrid.studies.hybrid_plant.indicators import RULES
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.wording.deal import deal_of, if_there_is_no_deal, together


def findings(results: Results) -> Iterator[Finding]:
    case = results.headline
    settings = results.settings[case]
    record = record_of(results, case)
    owners = answer.owners_figures(results)
    yield _decision(results, deal_of(settings, record), owners)
    for sentence in on_solve_for(results):
        yield Finding("The value that was asked for", sentence)
    if len(owners) > 1:
        yield _payments(settings, record, owners)
    if settings.reserves:
        text = "Markets for reserves are small and fill up. This is the NPV of the same plant with no income from them."
        columns = {"npv_without_reserves": Column("NPV without reserves", settings.currency)}
        yield _by_owner("Without reserves", text, owners, columns)
    if settings.consumers:
        yield _consumption(settings, owners)
    if settings.sized:
        yield Finding("The best sizes", " ".join(answer.best_sizes(settings, record, owners)))
    if "fee" in record:
        yield Finding("An access fee instead", answer.access_fee(settings, record))
    yield _bad_years(settings, owners)
    yield Finding("Later years", answer.later_years(settings, record))
    if known := [*answer.what_is_known(settings), *answer.worth_of_foresight(results)]:
        yield Finding("What the operator knows", " ".join(known))


def _by_owner(heading: str, text: str, owners: pd.DataFrame, columns: dict[str, Column]) -> Finding:
    known = {column: owners[name] for name, column in columns.items() if name in owners}
    return Finding(heading, text, table_of("Owner", known))


def _decision(results: Results, deal: Deal | None, owners: pd.DataFrame) -> Finding:
    settings = results.settings[results.headline]
    if deal is None:
        npvs = owners["npv"].dropna()
        verdicts = [f"For {owner} it {'pays' if npv >= 0 else 'does not pay'}." for owner, npv in npvs.items()]
        return Finding(" ".join(verdicts) or "No investment is appraised, so there is no NPV.", "")
    if reasons := list(if_there_is_no_deal(settings, deal)):
        return Finding(together(settings, deal, with_sum=False), " ".join(reasons))
    money = f"{settings.currency}/year"
    per_kw = f"{settings.currency}/kW/year"
    columns = {
        "payment_low": Column("Receives at least", money),
        "payment_high": Column("At most", money),
        "payment_by_rule": Column(f"By the {RULES[settings.finance.shared_by]}", money),
        "toll_low": Column("As a toll, from", per_kw),
        "toll_high": Column("Toll up to", per_kw),
        "access_fee_low": Column("As a fee that it pays, from", per_kw),
        "access_fee_high": Column("Fee up to", per_kw),
    }
    has_no_fee = owners["toll_low"].notna() | (owners["access_fee_high"] <= 0)
    owners = owners.assign(**{name: owners[name].mask(has_no_fee) for name in ("access_fee_low", "access_fee_high")})
    place = "within" if deal.rule_suits_all else "outside"
    text = (
        "With these yearly payments between them, every owner gains and none would leave. A negative amount is paid. "
        f"The NPVs above assume the share by the {RULES[settings.finance.shared_by]}, which lies {place} this range."
    )
    return _by_owner(together(settings, deal, with_sum=False), text, owners, columns)


def _payments(settings: Hybrid, record: xr.Dataset, owners: pd.DataFrame) -> Finding:
    money = f"{settings.currency}/year"
    owners = owners.assign(own=owners["margin"] - owners["payment"], gain=owners["margin"] - owners["margin_alone"])
    columns = {
        "access": Column("Right to export", "MW"),
        "margin_alone": Column("Margin alone", money),
        "own": Column("Own takings together", money),
        "payment": Column("From the other owners", money),
        "margin": Column("Margin", money),
        "gain": Column("Gain", money),
    }
    if settings.can_import:
        owners["import_right"] = record["import_right"].to_series()
        columns = {"import_right": Column("Right to import, at its highest", "MW"), **columns}
    text = (
        "Each owner is paid for its own plant's output. Payments then share what they earn more together than alone, "
        f"by the {RULES[settings.finance.shared_by]}. Alone, each has only its own rights to the connection."
    )
    return _by_owner("Payments between owners in year 1", " ".join([text, *answer.on_outages(record)]), owners, columns)


def _consumption(settings: Hybrid, owners: pd.DataFrame) -> Finding:
    columns = {
        "matched_share": Column("Matched", "%"),
        "hydrogen": Column("Hydrogen sold", "t/year"),
        "lcoh": Column("Levelised cost of hydrogen", f"{settings.currency}/kg"),
    }
    if settings.electrolysers:
        owners = owners.assign(hydrogen=owners["hydrogen"].where(owners["hydrogen"] > 0))
    text = "Consumption is matched if the site's own plant supplies it in the same step."
    return _by_owner("Consumption in year 1", " ".join([text, *answer.matching_target(settings)]), owners, columns)


def _bad_years(settings: Hybrid, owners: pd.DataFrame) -> Finding:
    money = f"{settings.currency}/year"
    columns = {
        "p50_energy": Column("Energy, P50", "MWh/year"),
        "p90_energy": Column("Energy, P90", "MWh/year"),
        "p50_margin": Column("Margin, P50", money),
        "p90_margin": Column("Margin, P90", money),
        "worst_year_margin": Column("Margin, worst solved year", money),
    }
    text = "P50 is the mean year. Nine years in ten are better than P90."
    if owners["storage"].any():
        text += " The energy includes what a store buys and sells again."
    return _by_owner("The mean year and a bad year", text, owners, columns)
