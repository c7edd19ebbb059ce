"""A study's figures and tables as files."""

import json
from pathlib import Path

import pandas as pd

from equigrid.pipeline.files import replacing, write_csv, write_text
from equigrid.pipeline.results import Results
from equigrid.report.earnings import earnings
from equigrid.report.interactive import as_plotly
from equigrid.report.real_year import typical_against_year
from equigrid.report.sensitivity import sensitivity_table, tornado
from equigrid.report.style import styled

UNDATED: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}


def write_tables(results: Results, folder: str) -> None:
    tables = dict(results.plan.study.module("tables").tabulate(results))
    if "varied" in results.table:
        tables["sensitivity"] = sensitivity_table(results.indicators)
    if "error" in (record := results.record(results.headline)):
        errors = record["error"].to_series().unstack(sort=False).reset_index()
        tables["typical_day_error"] = errors.assign(case=results.headline)
    if (both := results.on_both_days(results.headline)) is not None:
        tables["real_year"] = both.assign(case=results.headline)
    if readings := results.readings:
        tables["inputs"] = pd.DataFrame([each | {"notes": "; ".join(each["notes"])} for each in readings])
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if "case" in table:
            table = table.assign(synthetic_inputs=table["case"].map(results.table["synthetic_inputs"]))
        write_csv(table, Path(folder) / f"{name}.csv")


def write_figures(results: Results, folder: str) -> None:
    synthetic = dict.fromkeys(name for row in results.table["synthetic_inputs"] for name in row.split(", ") if name)
    note = f"Synthetic inputs: {', '.join(synthetic)}." if synthetic else "All series are from files."
    Path(folder).mkdir(parents=True, exist_ok=True)
    with styled():
        figures = dict(results.plan.study.module("figures").draw(results))
        if (both := results.on_both_days(results.headline)) is not None:
            figures = {"real_year": typical_against_year(both, results.headline, results.currency)} | figures
        if (profits := results.indicators["profit"].sel(case=results.headline)).notnull().any():
            figures = {"earnings": earnings(profits, results.headline)} | figures
        if "varied" in results.table:
            changes = sensitivity_table(results.indicators)
            if (changes["indicator"] == "roi").any():
                figures["tornado"] = tornado(
                    changes, "roi", "ROI (%)", results.table.at[changes["case"].iloc[0], "solved_on"]
                )
        charts = {name: as_plotly(figure) for name, figure in figures.items()}
        for name, figure in figures.items():
            # It is laid out by now, which is the slow part.
            figure.set_layout_engine("none")
            figure.text(1, 1, note, ha="right", va="bottom", size=8, color="0.4")
            for kind in ("png", "pdf"):
                with replacing(Path(folder) / f"{name}.{kind}") as scratch:
                    figure.savefig(scratch, format=kind, bbox_inches="tight", metadata=UNDATED[kind])
    write_text(json.dumps(charts, allow_nan=False), Path(folder) / "interactive.json")
