"""The report's tables of results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from equigrid.report.page.best_cases import Best
from equigrid.results.actors import ACTOR_INDICATORS, of_actors
from equigrid.results.case_indicators import SOLVED_ON, doubt
from equigrid.results.finished import Results
from equigrid.results.indicators import UNCHECKED
from equigrid.results.wording import at_most

DEBT = ("equity_irr", "equity_npv", "min_dscr")
RETURNS = ("irr", "lcoe_before_tax", "npv", "investment", "payback", "discounted_payback", *DEBT)
OF_CASES = ("irr", "lcoe_before_tax", "npv", "payback", "equity_irr", "min_dscr", "profit", "roi", "lccm", "ulr")
STATUSES = {
    "optimal": "This case is proven to be the best, within the tolerance.",
    "bounded": "This case is checked, but a better decision may exist. The gap limits how much better.",
    "cycle": "This case is no equilibrium: the bidders' answers to each other go round in a circle.",
    "unsettled": "This case is no equilibrium: the players were still changing their answers when the search ended.",
    "heuristic": "This case is checked, but without a proof that none is better.",
    "no_trade": "Nothing is traded.",
    UNCHECKED: "The study states no check of its answers.",
}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[list[Any]]


def texts(names: Sequence[str], rows: list[list[Any]]) -> Table:
    return Table([*map(Column, names)], rows)


def actor_columns(common: xr.Dataset, names: Sequence[str]) -> dict[str, Column]:
    """Without debt, the equity's figures are the project's, and are left out."""
    spelt = {"1": "%", "a": "years"}
    units = {name: common[name].attrs["units"].replace("/a", "/year") for name in names} | {"min_dscr": "times"}
    return {
        name: Column(ACTOR_INDICATORS[name].label, spelt.get(units[name], units[name]))
        for name in names
        if name not in DEBT or common["min_dscr"].notnull().any()
    }


def actor_table(results: Results, names: Sequence[str]) -> Table:
    columns = actor_columns(of_actors(results.indicators.sel(case=results.headline)), names)
    table = results.by_actor(results.headline, *columns)
    return Table([Column("Actor"), *columns.values()], table.reset_index().to_numpy().tolist())


def case_table(results: Results, names: list[str]) -> Table:
    shown = results.indicators.sel(case=names)
    columns, of_case = actor_columns(common := of_actors(shown), OF_CASES), ["status", "gap", "solved_on", "year_error"]
    cases = common[list(columns)].merge(shown[of_case]).to_dataframe(["case", "actor"])
    appraised = cases[list(columns)].notna().any(axis=1)
    table = cases.loc[appraised | (not appraised.any()), [*columns, *of_case]].reset_index()
    table["status"] = table.apply(status_of, axis=1)
    checks = [Column("Status"), Column("Gap", "%"), Column("Solved on"), Column("Year error", "%")]
    return Table([Column("Case"), Column("Actor"), *columns.values(), *checks], table.to_numpy().tolist())


def best_table(best: Sequence[Best], results: Results) -> Table:
    value, lead, error = (Column(name, results.currency) for name in ("Value", "Lead", "Error of the lead"))
    first = map(Column, ("For", "By", "Best case"))
    return Table(
        [*first, value, Column("Solved on"), Column("Next best"), lead, error, Column("The lead is")],
        [
            [
                b.whom,
                b.measure,
                b.case + f" and {b.ties} more" * bool(b.ties),
                b.value,
                results.table.at[b.case, "solved_on"],
                b.next_case,
                b.lead,
                b.error,
                b.verdict,
            ]
            for b in best
        ],
    )


def status_of(row: pd.Series) -> str:
    """A case whose yearly figures are in doubt does not show as optimal."""
    if not doubt(row["solved_on"], row["year_error"]):
        return row["status"]
    return "wide year error" if row["solved_on"] == SOLVED_ON["every"] else "not the real year"


def check_table(results: Results) -> Table:
    return texts(("Check", "This case", "All cases", "Meaning"), list(_checks(results)))


def _checks(results: Results) -> Iterator[list[object]]:
    table, row = results.table, results.table.loc[results.headline]
    counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    yield ["Status", row["status"], counts, STATUSES[row["status"]]]
    unknown = int(table["year_error"].isna().sum())
    yield [
        "Year error",
        f"{_points(row['year_error'])}, on {row['solved_on']}",
        "; ".join(
            [f"up to {_points(table['year_error'].max())}"] * (unknown < len(table))
            + [f"unknown in {unknown}"] * (unknown > 0)
        ),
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
        lacking = int(values.isna().sum())
        worst = [f"up to {at_most(values.max(), 2)}"] * (lacking < len(values))
        yield [
            label,
            "not stated" if pd.isna(own := values[results.headline]) else at_most(own, 2),
            "; ".join(worst + [f"not stated in {lacking}"] * (lacking > 0)),
            meaning,
        ]


def _points(error: float) -> str:
    return "unknown" if pd.isna(error) else at_most(error, 2).replace("\u00a0%", " points")
