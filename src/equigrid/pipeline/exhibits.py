"""A study's figures and tables as files."""

from pathlib import Path

import pandas as pd

from equigrid.pipeline.files import replacing, write_csv
from equigrid.pipeline.results import Results
from equigrid.report.sensitivity import sensitivity_table, tornado
from equigrid.report.style import styled


def write_tables(results: Results, folder: str) -> None:
    tables = dict(results.plan.study.module("tables").tabulate(results))
    if "varied" in results.table:
        tables["sensitivity"] = _sensitivity(results)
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
        if "varied" in results.table:
            figures["tornado"] = tornado(_sensitivity(results), "roi", "ROI (%)")
        for name, figure in figures.items():
            figure.text(1, 1, note, ha="right", va="bottom", size=8, color="0.4")
            for kind in ("png", "pdf"):
                with replacing(Path(folder) / f"{name}.{kind}") as scratch:
                    figure.savefig(scratch, format=kind, bbox_inches="tight")


def _sensitivity(results: Results) -> pd.DataFrame:
    return sensitivity_table(results.indicators)
