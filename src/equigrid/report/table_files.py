"""A study's tables as files, and those of its owners."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from equigrid.report.figures.sensitivity import sensitivity_table
from equigrid.report.page.owner_files import write_owners_files
from equigrid.report.uncertainty_tables import uncertainty_tables
from equigrid.report.workbook.book import Appraised, workbook
from equigrid.results.cash_flows import cash_flow_table
from equigrid.results.files import write_bytes, write_csv
from equigrid.results.finished import Results


def write_tables(results: Results, folder: Path) -> None:
    """Into `tables` and `owners` of this folder."""
    tables = dict(results.study.tables(results)) if results.study.tables else {}
    cash_flows = cash_flow_table(results.cash_flows)
    case = None
    if len(cash_flows):
        tables["cash_flows"] = cash_flows
        case = Appraised.of(results, results.headline, results.record(results.headline))
        write_bytes(workbook(case), folder / "tables" / "cash_flows.xlsx")
    write_owners_files(results, case, folder / "owners")
    tables.update(_common_tables(results))

    (folder / "tables").mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if "case" in table:
            table = table.assign(synthetic_inputs=table["case"].map(results.table["synthetic_inputs"]))
        write_csv(table, folder / "tables" / f"{name}.csv")


def _common_tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    """Those that any study has, where its cases and inputs call for them."""
    if results.uncertainty is not None:
        yield from uncertainty_tables(results.uncertainty)
    if "varied" in results.table:
        yield "sensitivity", sensitivity_table(results.indicators)

    record = results.record(results.headline)
    if "error" in record and record["error"].dims == ("series", "measure"):
        errors = record["error"].to_series().unstack(sort=False).reset_index()
        yield "typical_day_error", errors.assign(case=results.headline)

    on_both_days = results.on_both_days(results.headline)
    if on_both_days is not None:
        yield "real_year", on_both_days.assign(case=results.headline)

    if readings := results.readings:
        inputs = pd.DataFrame(readings).drop(columns="cautions")
        for column in ("notes", "guesses"):
            inputs[column] = inputs[column].map("; ".join)
        yield "inputs", inputs
