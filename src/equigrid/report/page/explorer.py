"""The numbers from which explorer.js shows any case, and compares two."""

import base64
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from equigrid.config.reference import shown
from equigrid.report.page.tables import FLOWS, OF_DEBT, actor_columns, status_of
from equigrid.report.workbook.book import Appraised, workbook
from equigrid.results.actors import ACTOR_INDICATORS, of_actors
from equigrid.results.case_indicators import doubt_about
from equigrid.results.finished import Results
from equigrid.settings import Settings

MAX_CASES = 2000
MAX_ACTOR_YEARS = 60_000
"""Each takes about 100 bytes of the page."""
MAX_WORKBOOKS = 12
"""With more cases, the page holds only the workbook of the case shown."""


def cases_in_page(results: Results, wanted: Iterable[str]) -> list[str]:
    """All of them, unless the page would grow too large to open. It always has those that are wanted."""
    sizes = results.cash_flows.sizes
    actor_years_per_case = max(sizes["actor"] * sizes["year"], 1)
    count = min(MAX_CASES, MAX_ACTOR_YEARS // actor_years_per_case)
    kept = {*wanted, *results.table.index[:count]}
    return [case for case in results.table.index if case in kept]


def explorer_data(results: Results, cases: list[str]) -> dict[str, Any]:
    common = of_actors(results.indicators.sel(case=cases))
    columns = actor_columns(common, list(ACTOR_INDICATORS))
    figures = common[list(columns)].to_array().transpose("case", "actor", "variable").to_numpy()
    flows = results.cash_flows[list(FLOWS)].sel(case=cases).to_array().transpose("case", "actor", "variable", "year")
    keys = sorted({key for case in results.cases for key in case.changes})
    actors = common["actor"].to_numpy().tolist()
    years = results.cash_flows["year"].to_numpy()

    with_workbook = cases if len(cases) <= MAX_WORKBOOKS else [results.headline]
    entries = []
    for case, figures_by_actor, flows_by_actor in zip(cases, figures, flows.to_numpy(), strict=True):
        row = results.table.loc[case]
        settings = [_text(results.in_force(results.settings[case], key)) for key in keys]
        cautions = [doubt_about(row), *row["notes"].splitlines()]
        entries.append(
            {
                "name": case,
                "inWords": results.label_of(case),
                "workbook": _workbook(results, case) if case in with_workbook else "",
                "settings": results.without_folders(settings),
                "status": status_of(row),
                "solvedOn": row["solved_on"],
                "cautions": [caution for caution in cautions if caution],
                "figures": [_numbers(each) for each in figures_by_actor],
                "flows": [_flows(table, years) for table in flows_by_actor],
                "npvErrors": _numbers(results.npv_errors.loc[case, actors].to_numpy()),
            }
        )

    investors = results.of_actors("npv").loc[results.headline, list(results.owners)].dropna().index
    by_preference = [*investors, *results.owners, *actors]
    return {
        "study": results.name,
        "currency": results.currency,
        "headline": cases.index(results.headline),
        "actors": actors,
        "firstActor": actors.index(by_preference[0]),
        "keys": keys,
        "indicators": [{"key": key, **vars(column)} for key, column in columns.items()],
        "flows": [{"key": key, "name": label, "isOfDebt": key in OF_DEBT} for key, label in FLOWS.items()],
        "cases": entries,
    }


def _workbook(results: Results, case: str) -> str:
    """In Base64."""
    if results.cash_flows["discount_factor"].sel(case=case).isnull().all():
        return ""
    return base64.b64encode(workbook(Appraised.of(results, case, results.record(case)))).decode()


def _text(value: Any) -> str:
    if isinstance(value, Settings):
        return value.model_dump_json(exclude_defaults=True)
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_text(each)}" for name, each in value.items())
    if isinstance(value, tuple):
        return "; ".join(map(_text, value))
    return shown(value)


def _flows(table: np.ndarray, years: np.ndarray) -> dict[str, Any] | None:
    """`table` has a row for each of FLOWS. One that is zero throughout is left empty."""
    discount_factors = table[-1]
    is_own_year = np.isfinite(discount_factors)
    if not is_own_year.any():
        return None
    rows = [_numbers(row) if np.nan_to_num(row).any() else [] for row in table[:, is_own_year]]
    return {"years": years[is_own_year].tolist(), "rows": rows}


def _numbers(values: np.ndarray) -> list[float | str | None]:
    return [_number(value) for value in values.tolist()]


def _number(value: float) -> float | str | None:
    """As JSON can hold it."""
    if math.isfinite(value):
        return float(f"{value:.10g}")
    return None if math.isnan(value) else "Infinity"
