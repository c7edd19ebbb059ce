"""The numbers from which explorer.js shows any case, and compares two."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from equigrid.config.reference import shown
from equigrid.report.page.tables import actor_columns, status_of
from equigrid.results.actors import ACTOR_INDICATORS, of_actors
from equigrid.results.case_indicators import doubt
from equigrid.results.cash_flows import PARTS
from equigrid.results.finished import Results
from equigrid.settings import Settings

MAX_CASES = 2000
MAX_ACTOR_YEARS = 60_000
"""Each takes about 100 bytes of the page."""
FLOWS = {name: label for name, (label, _) in PARTS.items()} | {
    "project_flow": "Flow without debt",
    "loan": "Loan",
    "interest": "Interest",
    "principal": "Repayment",
    "tax": "Tax with debt",
    "equity_flow": "Flow to equity",
    "discount_factor": "Discount factor",
}


def cases_in_page(results: Results, wanted: Iterable[str]) -> list[str]:
    """All of them, unless the page would grow too large to open. It always has those that are wanted."""
    sizes = results.cash_flows.sizes
    count = min(MAX_CASES, MAX_ACTOR_YEARS // (sizes["actor"] * sizes["year"] or 1))
    kept = {*wanted, *results.table.index[:count]}
    return [case for case in results.table.index if case in kept]


def explorer_data(results: Results, cases: list[str]) -> dict[str, Any]:
    common = of_actors(results.indicators.sel(case=cases))
    columns = actor_columns(common, list(ACTOR_INDICATORS))
    figures = common[list(columns)].to_array().transpose("case", "actor", "variable").to_numpy()
    flows = results.cash_flows[list(FLOWS)].sel(case=cases).to_array().transpose("case", "actor", "variable", "year")
    keys, actors = sorted({key for case in results.cases for key in case.changes}), common["actor"].to_numpy().tolist()
    years, found = results.cash_flows["year"].to_numpy(), []
    for case, of_case, tables in zip(cases, figures, flows.to_numpy(), strict=True):
        row = results.table.loc[case]
        settings = [_text(results.in_force(results.settings[case], key)) for key in keys]
        found.append(
            {
                "name": case,
                "settings": results.without_folders(settings),
                "status": status_of(row),
                "solvedOn": row["solved_on"],
                "cautions": list(
                    filter(None, [doubt(row["solved_on"], row["year_error"]), *row["notes"].splitlines()])
                ),
                "figures": [_numbers(each) for each in of_case],
                "flows": [_flows(table, years) for table in tables],
                "npvErrors": _numbers(results.npv_errors.loc[case, actors].to_numpy()),
            }
        )
    appraised = results.of_actors("npv").loc[results.headline, list(results.owners)].dropna().index
    return {
        "currency": results.currency,
        "headline": cases.index(results.headline),
        "actors": actors,
        "firstActor": actors.index(next(iter([*appraised, *results.owners, *actors]))),
        "keys": keys,
        "indicators": [{"key": key, **vars(column)} for key, column in columns.items()],
        "flows": [{"key": key, "name": label, "sign": PARTS.get(key, ("", 0))[1]} for key, label in FLOWS.items()],
        "cases": found,
    }


def _text(value: Any) -> str:
    if isinstance(value, Settings):
        return value.model_dump_json(exclude_defaults=True)
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_text(each)}" for name, each in value.items())
    return "; ".join(map(_text, value)) if isinstance(value, tuple) else shown(value)


def _flows(table: np.ndarray, years: np.ndarray) -> dict[str, Any] | None:
    """A row that is zero throughout is left empty."""
    if not (own := np.isfinite(table[-1])).any():
        return None
    return {"years": years[own].tolist(), "rows": [_numbers(row[own]) if row[own].any() else [] for row in table]}


def _numbers(values: np.ndarray) -> list[float | str | None]:
    return [
        float(f"{value:.10g}") if math.isfinite(value) else None if math.isnan(value) else "Infinity"
        for value in values.tolist()
    ]
