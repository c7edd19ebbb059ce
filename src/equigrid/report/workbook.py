"""The cash flows as a spreadsheet, in which totals, NPV and IRR are formulas that a reader can follow and change."""

import math
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from equigrid.finance.cash_flows import COLUMNS
from equigrid.results.cash_flows import PARTS, cash_flow_table
from equigrid.results.files import replacing
from equigrid.results.finished import Results

MAX_ROWS = 50_000
ROWS = (
    *PARTS,
    "project_flow",
    "loan",
    "interest",
    "principal",
    "tax",
    "equity_flow",
    "discount_factor",
    "depreciation",
    "energy_mwh",
)
SUMS = {
    "project_flow": {name: sign for name, (_, sign) in PARTS.items()},
    "equity_flow": {"project_flow": 1, "project_tax": 1, "loan": 1, "interest": -1, "principal": -1, "tax": -1},
}
"""The rows that are formulas, each with the rows that it adds up and their signs."""
FIRST_ACTOR_ROW = 3
FIRST_YEAR_COLUMN = 2
NUMBER_FORMATS = {"money": "#,##0", "discount_factor": "0.0000", "rate": "0.00%"}


def write_workbook(results: Results, path: Path) -> None:
    """A name from a network is only ever text, and the same results give the same bytes."""
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with replacing(path) as scratch, Workbook(scratch, options) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        styles = {"bold": book.add_format({"bold": True, "num_format": NUMBER_FORMATS["money"]})}
        for name, number_format in NUMBER_FORMATS.items():
            styles[name] = book.add_format({"num_format": number_format})
        _write_case_shown(book.add_worksheet("Case shown"), results, styles)
        _write_all_cases(book.add_worksheet("All cases"), results)


def _write_case_shown(sheet: Any, results: Results, styles: dict[str, Any]) -> None:
    """A block of rows for each actor that has cash flows."""
    sheet.write(0, 0, f"{results.study.title or results.name}, case {results.headline}", styles["bold"])
    sheet.write(1, 0, f"In {results.currency} of each year. Tax and debt are values, and do not follow your edits.")
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 52)
    sheet.set_column(FIRST_YEAR_COLUMN, FIRST_YEAR_COLUMN + results.cash_flows.sizes["year"], 15)
    sheet.freeze_panes(0, 1)

    returns = results.by_actor(results.headline, "npv", "irr", "equity_npv", "equity_irr")
    top = FIRST_ACTOR_ROW
    for actor in results.cash_flows["actor"].to_numpy():
        flows = results.flows_of(results.headline, actor)
        if flows.empty:
            continue
        own_returns = returns.loc[actor].dropna() if actor in returns.index else pd.Series()
        free_row = _write_actor(sheet, top, str(actor), flows, own_returns, styles)
        top = free_row + 1


def _write_actor(
    sheet: Any, top: int, actor: str, flows: pd.DataFrame, returns: pd.Series, styles: dict[str, Any]
) -> int:
    """Its cash flows by year, and under them its NPVs and IRRs. Returns the next free row."""
    row_of = {name: top + 1 + number for number, name in enumerate(ROWS)}
    sheet.write_row(top, 0, [actor, "year", *flows.index], styles["bold"])
    for name, row in row_of.items():
        sheet.write_row(row, 0, [name, COLUMNS[name]["long_name"]])
        for column, value in enumerate(flows[name], start=FIRST_YEAR_COLUMN):
            if name in SUMS:
                sheet.write_formula(row, column, _sum_formula(SUMS[name], row_of, column), styles["bold"], value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value, styles.get(name, styles["money"]))

    def all_years(name: str) -> str:
        return xl_range(row_of[name], FIRST_YEAR_COLUMN, row_of[name], FIRST_YEAR_COLUMN + len(flows) - 1)

    row = top + 1 + len(ROWS)
    for name, value in returns[returns.map(math.isfinite)].items():
        flow = all_years("equity_flow" if "equity" in name else "project_flow")
        if name.endswith("irr"):
            formula = f"=IRR({flow},{value:.3f})"
            style = styles["rate"]
        else:
            formula = f"=SUMPRODUCT({flow},{all_years('discount_factor')})"
            style = styles["bold"]
        sheet.write(row, 0, name, styles["bold"])
        sheet.write_formula(row, FIRST_YEAR_COLUMN, formula, style, value)
        row += 1
    return row


def _sum_formula(signs: dict[str, int], row_of: dict[str, int], column: int) -> str:
    """Such as `=C5-C6+C7`."""
    terms = ""
    for part, sign in signs.items():
        terms += "+" if sign > 0 else "-"
        terms += xl_rowcol_to_cell(row_of[part], column)
    return "=" + terms.lstrip("+")


def _write_all_cases(sheet: Any, results: Results) -> None:
    flows = results.cash_flows
    count = max(MAX_ROWS // (flows.sizes["actor"] * flows.sizes["year"]), 1)
    table = cash_flow_table(flows.isel(case=slice(count)))
    sheet.write_row(0, 0, table.columns)
    for column, name in enumerate(table):
        sheet.write_column(1, column, table[name].astype(object).where(table[name].notna(), None))
    if count < flows.sizes["case"]:
        sheet.write(0, table.shape[1] + 1, f"These are the first {count} cases. cash_flows.csv has all.")
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_column(0, table.shape[1] - 1, 15)
    sheet.freeze_panes(1, 3)
