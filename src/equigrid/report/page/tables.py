"""The report's tables of results."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from equigrid.report.page.best_cases import BestCase
from equigrid.report.uncertainty_tables import by_design_and_actor
from equigrid.results.actors import ACTOR_INDICATORS, of_actors, stored_name
from equigrid.results.case_indicators import SOLVED_ON, doubt_about
from equigrid.results.cash_flows import PARTS, SOURCE_LABELS
from equigrid.results.comparable import NOISE
from equigrid.results.findings import NO_TABLE, Column, Table
from equigrid.results.finished import Results
from equigrid.results.indicators import UNCHECKED
from equigrid.results.uncertainty.verdict import design_shown, whom_for
from equigrid.results.wording import amount, and_more, at_most, percent

MAX_DESIGNS = 200
COVERS = ("min_dscr", "min_dscr_after_tax", "llcr")
DEBT = ("equity_irr", "equity_npv", *COVERS)
RETURNS = ("irr", "lcoe_before_tax", "npv", "investment", "payback", "discounted_payback", *DEBT)
OF_CASES = ("irr", "lcoe_before_tax", "npv", "payback", "equity_irr", "min_dscr", "profit", "roi", "lccm", "ulr")
WITH_ERRORS = ("npv", "irr", "payback", "lcoe_before_tax", "lccm", "profit", "roi", "ulr")
STATUSES = {
    "optimal": "This case is proven to be the best, within the tolerance.",
    "bounded": "This case is checked, but a better decision may exist. The gap limits how much better.",
    "cycle": "This case is no equilibrium: the bidders' answers to each other go round in a circle.",
    "unsettled": "This case is no equilibrium: the players were still changing their answers when the search ended.",
    "heuristic": "This case is checked, but without a proof that none is better.",
    "no_trade": "Nothing is traded.",
    UNCHECKED: "The study states no check of its answers.",
}


OF_DEBT = {
    "loan": "Loan",
    "loan_fees": "Loan fees",
    "interest": "Interest",
    "principal": "Repayment",
    "into_reserve": "Into the reserve",
    "reserve_interest": "Interest on the reserve",
    "tax": "Tax with debt",
    "equity_flow": "Flow to equity",
    "dscr": "DSCR",
}
_PARTS = {name: part.label for name, part in PARTS.items()}
FLOWS = {
    **SOURCE_LABELS,
    **{name: _PARTS[name] for name in ("revenue", "running_cost")},
    "ebitda": "EBITDA",
    **_PARTS,
    "project_flow": "Flow without debt",
    **OF_DEBT,
    "discount_factor": "Discount factor",
}
"""The headings of the cash flows' columns, in their order."""


def text_table(names: Sequence[str], rows: list[list[Any]]) -> Table:
    return Table([Column(name) for name in names], rows)


def actor_columns(common: xr.Dataset, names: Sequence[str]) -> dict[str, Column]:
    """Without debt, the equity's figures are the project's, and are left out."""
    has_debt = common["min_dscr"].notnull().any()
    columns = {}
    for name in names:
        if has_debt or name not in DEBT:
            columns[name] = Column(ACTOR_INDICATORS[name].label, _unit_shown(common[name]))
    return columns


def _unit_shown(indicator: xr.DataArray) -> str:
    if indicator.name in COVERS:
        return "times"
    unit = indicator.attrs["units"].replace("/a", "/year")
    return {"1": "%", "a": "years"}.get(unit, unit)


def actor_table(results: Results, names: Sequence[str]) -> Table:
    columns = actor_columns(of_actors(results.indicators.sel(case=results.headline)), names)
    table = results.by_actor(results.headline, *columns)
    return Table([Column("Actor"), *columns.values()], table.reset_index().to_numpy().tolist())


def cash_flow_table(flows: pd.DataFrame) -> Table:
    """`flows` are one actor's, by year. Columns that are zero throughout are left out."""
    has_loan = flows["loan"].any()
    shown = [name for name in FLOWS if flows[name].any() and (has_loan or name not in OF_DEBT)]
    rows = [[str(year), *values] for year, *values in flows[shown].itertuples()]
    return Table([Column("Year"), *(Column(FLOWS[name]) for name in shown)], rows)


def error_table(results: Results) -> Table:
    """The headline's estimates that may be off, with the owners' figures first."""
    values = results.indicators.sel(case=results.headline)
    errors = results.errors.sel(case=results.headline)
    rows = []
    for owner in values.indexes["actor"].intersection(list(results.owners)):
        for name in WITH_ERRORS:
            stored = stored_name(name, values)
            label = f"{ACTOR_INDICATORS[name].label} of {owner}"
            rows += _with_error(label, values[stored].sel(actor=owner), errors[stored].sel(actor=owner))
    for key, error in errors.drop_dims("actor").items():
        rows += _with_error(f"{key}: {values[key].attrs['long_name']}", values[key], error)
    return text_table(("Estimate", "Value", "May be off by, at 95 %"), rows)


def _with_error(label: str, value: xr.DataArray, error: xr.DataArray) -> list[list[str]]:
    """One row, or none if the value is exact or its error is unknown."""
    if not float(error) > NOISE * max(abs(float(value)), 1.0):
        return []
    unit = _unit_shown(value) if "units" in value.attrs else ""
    if math.isinf(error):
        return [[label, f"{amount(float(value))} {unit}", "it may not pay back at all"]]
    if unit == "%":
        return [[label, percent(float(value)), _points(float(error))]]
    return [[label, f"{amount(float(value))} {unit}", f"{amount(float(error))} {unit}"]]


def case_table(results: Results, names: list[str]) -> Table:
    """A row for each of these cases and each actor that has a figure in it. If none has, all rows stay."""
    shown = results.indicators.sel(case=names)
    common = of_actors(shown)
    figures = actor_columns(common, OF_CASES)
    checks = {
        "status": Column("Status"),
        "gap": Column("Gap", "%"),
        "solved_on": Column("Solved on"),
        "year_error": Column("Year error", "%"),
    }
    table = common[list(figures)].merge(shown[list(checks)]).to_dataframe(["case", "actor"])
    has_figures = table[list(figures)].notna().any(axis=1)
    if has_figures.any():
        table = table[has_figures]
    table = table[[*figures, *checks]].reset_index()
    table["status"] = table.apply(status_of, axis=1)
    table["case"] = table["case"].map(results.label_of)
    return Table([Column("Case"), Column("Actor"), *figures.values(), *checks.values()], table.to_numpy().tolist())


def best_table(best_cases: Sequence[BestCase], results: Results) -> Table:
    columns = [
        Column("For"),
        Column("By"),
        Column("Best case"),
        Column("Value", results.currency),
        Column("Solved on"),
        Column("Next best"),
        Column("Lead", results.currency),
        Column("Error of the lead", results.currency),
        Column("The lead is"),
    ]
    rows = []
    for best in best_cases:
        case = and_more(results.label_of(best.case), best.ties)
        solved_on = results.table.at[best.case, "solved_on"]
        next_case = best.next_case and results.label_of(best.next_case)
        rows.append(
            [best.whom, best.measure, case, best.value, solved_on, next_case, best.lead, best.error, best.verdict]
        )
    return Table(columns, rows)


def risk_table(uncertainty: xr.Dataset | None) -> Table:
    """A row for each design and owner. Of very many designs, those with the highest mean NPV."""
    if uncertainty is None or not uncertainty.sizes["actor"]:
        return NO_TABLE
    money = uncertainty["npv"].attrs["units"]
    error = "\u00b1"
    columns = {
        "probability_of_loss": Column("Probability of loss", "%"),
        "probability_of_loss_error": Column(error, "%"),
        "npv_mean": Column("Mean NPV", money),
        "npv_mean_error": Column(error, money),
        "npv_q10": Column("1 in 10 below", money),
        "npv_q10_error": Column(error, money),
        "npv_q90": Column("1 in 10 above", money),
        "npv_q90_error": Column(error, money),
    }
    if uncertainty.sizes["design"] > 1:
        columns |= {"regret": Column("Regret", money), "regret_error": Column(error, money)}
        columns["is_on_front"] = Column("On the front")
    if uncertainty["failed_draws"].any():
        columns["failed_draws"] = Column("Failed draws")

    means = uncertainty["npv_mean"].sel(actor=whom_for(uncertainty)).to_series()
    shown = means.sort_values(ascending=False, kind="stable").index[:MAX_DESIGNS]
    table = by_design_and_actor(uncertainty.sel(design=shown))
    table["is_on_front"] = table["is_on_front"].map({True: "yes", False: "no"})
    table["failed_draws"] = table["failed_draws"].astype(str)
    rows = table[list(columns)].reset_index().to_numpy().tolist()
    return Table([Column("Design"), Column("Owner"), *columns.values()], rows)


def loss_table(uncertainty: xr.Dataset | None) -> Table:
    """For the design to choose: where each owner loses, as far as a range shows."""
    if uncertainty is None or not uncertainty.sizes["actor"]:
        return NO_TABLE
    design = design_shown(uncertainty)
    ranges = uncertainty["loses_where"].sel(design=design).to_series()
    rows = [[design, owner, words] for owner, words in ranges.items() if words]
    return text_table(("Design", "Owner", "Loses mostly where"), rows)


def status_of(row: pd.Series) -> str:
    """A case whose yearly figures are in doubt does not show as optimal."""
    if not doubt_about(row):
        return row["status"]
    return "wide year error" if row["solved_on"] == SOLVED_ON["every"] else "not the real year"


def check_table(results: Results) -> Table:
    return text_table(("Check", "This case", "All cases", "Meaning"), list(_checks(results)))


def _checks(results: Results) -> Iterator[list[object]]:
    table = results.table
    row = table.loc[results.headline]
    every_case = results.indicators if results.with_bulk is None else results.with_bulk
    statuses = Counter(every_case["status"].to_numpy().tolist())
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    yield ["Status", row["status"], counts, STATUSES[row["status"]]]
    yield [
        "Year error",
        f"{_points(row['year_error'])}, on {row['solved_on']}",
        _over_all_cases(table["year_error"], _points(table["year_error"].max()), "unknown"),
        "How far profit over cost (ROI) may be from that of solving every day, for the worst actor, at 95 %.",
    ]
    for label, values, meaning in (
        ("Gap", table["gap"], "The distance from the decision found to a proven bound on the best, on the worst day."),
        ("Regret", table["follower_regret"], "The most that a follower could gain by acting otherwise."),
        (
            "Error of the days",
            table.filter(like="typical_day_error").max(axis=1),
            "How far the series of the solved days are from those of the full year, for the worst series.",
        ),
    ):
        own = values[results.headline]
        in_this_case = "not stated" if pd.isna(own) else at_most(own, 2)
        yield [label, in_this_case, _over_all_cases(values, at_most(values.max(), 2), "not stated"), meaning]


def _over_all_cases(values: pd.Series, worst: str, word_for_lacking: str) -> str:
    """Such as `up to 0.12 %; not stated in 3`."""
    lacking = int(values.isna().sum())
    parts = []
    if lacking < len(values):
        parts.append(f"up to {worst}")
    if lacking:
        parts.append(f"{word_for_lacking} in {lacking}")
    return "; ".join(parts)


def _points(error: float) -> str:
    return "unknown" if pd.isna(error) else at_most(error, 2).replace("\u00a0%", " points")
