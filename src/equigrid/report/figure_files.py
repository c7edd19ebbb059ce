"""A study's figures as files."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

from equigrid.report.cash_flow_figures import cash_flow_figures
from equigrid.report.earnings import earnings
from equigrid.report.fonts import unwritten
from equigrid.report.interactive import as_plotly
from equigrid.report.real_year import typical_against_year
from equigrid.report.sensitivity import sensitivity_table, tornado
from equigrid.report.style import styled
from equigrid.report.sweep import profits_along_the_sweep
from equigrid.results.files import write_text
from equigrid.results.finished import Results

UNDATED: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}
MARGIN_INCHES = 0.1


def write_figures(results: Results, folder: str) -> None:
    synthetic = dict.fromkeys(name for row in results.table["synthetic_inputs"] for name in row.split(", ") if name)
    note = (
        f"Synthetic inputs: {', '.join(synthetic)}."
        if synthetic
        else "All series are from files." * bool(results.checksums)
    )
    Path(folder).mkdir(parents=True, exist_ok=True)
    with styled():
        figures = dict((results.study.figures or profits_along_the_sweep)(results))
        if (both := results.on_both_days(results.headline)) is not None:
            figures = {"real_year": typical_against_year(both, results.headline, results.currency)} | figures
        figures = dict(cash_flow_figures(results)) | figures
        if results.profits.loc[results.headline].notna().any():
            figures = {"earnings": figures.get("earnings") or earnings(results)} | figures
        if "varied" in results.table:
            changes = sensitivity_table(results.indicators)
            if (changes["indicator"] == "roi").any():
                figures["tornado"] = tornado(
                    changes, "roi", "Profit over cost, ROI (%)", results.table.at[changes["case"].iloc[0], "solved_on"]
                )
        charts = {name: as_plotly(figure) for name, figure in figures.items()}
        for name, figure in figures.items():
            _save(figure, note, Path(folder) / name)
    if lacking := sorted(set().union(*map(unwritten, figures.values()))):
        print(
            f"equigrid: {results.name}: no installed font has {''.join(lacking[:10])}, so figures show boxes. "
            "Install Noto Sans CJK (fonts-noto-cjk on Debian), and run again with --forcerun figures.",
            file=sys.stderr,
        )
    write_text(json.dumps(charts, allow_nan=False), Path(folder) / "interactive.json")


def _save(figure: Figure, note: str, stem: Path) -> None:
    """It is laid out by now. Left to itself, Matplotlib would draw it twice for each file."""
    figure.set_layout_engine(None)
    figure.text(1, 1, note, ha="right", va="bottom", size=8, color="0.4")
    frame = figure.get_tightbbox().padded(MARGIN_INCHES)
    for kind, metadata in UNDATED.items():
        figure.savefig(f"{stem}.{kind}", bbox_inches=frame, metadata=metadata)
