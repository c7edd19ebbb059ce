"""A study's tables as files."""

from pathlib import Path

import pandas as pd

from equigrid.report.figures.sensitivity import sensitivity_table
from equigrid.report.workbook import write_workbook
from equigrid.results.cash_flows import cash_flow_table
from equigrid.results.files import write_csv
from equigrid.results.finished import Results


def write_tables(results: Results, folder: str) -> None:
    tables = dict(results.study.tables(results)) if results.study.tables else {}
    if len(flows := cash_flow_table(results.cash_flows)):
        tables["cash_flows"] = flows
        write_workbook(results, Path(folder) / "cash_flows.xlsx")
    if "varied" in results.table:
        tables["sensitivity"] = sensitivity_table(results.indicators)
    if "error" in (record := results.record(results.headline)) and record["error"].dims == ("series", "measure"):
        errors = record["error"].to_series().unstack(sort=False).reset_index()
        tables["typical_day_error"] = errors.assign(case=results.headline)
    if (both := results.on_both_days(results.headline)) is not None:
        tables["real_year"] = both.assign(case=results.headline)
    if readings := results.readings:
        rows = [each | {name: "; ".join(each[name]) for name in ("notes", "guesses")} for each in readings]
        tables["inputs"] = pd.DataFrame(rows).drop(columns="cautions")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if "case" in table:
            table = table.assign(synthetic_inputs=table["case"].map(results.table["synthetic_inputs"]))
        write_csv(table, Path(folder) / f"{name}.csv")
