"""A study's figures as files."""

import json
import multiprocessing
import sys
from functools import partial
from itertools import starmap
from pathlib import Path

from equigrid.report.figures.cash_flows import cash_flow_charts
from equigrid.report.figures.chart import Chart
from equigrid.report.figures.earnings import earnings, npv_of_each_owner
from equigrid.report.figures.fonts import missing_characters
from equigrid.report.figures.for_print import as_figure, styled
from equigrid.report.figures.for_screen import as_plotly
from equigrid.report.figures.real_year import typical_against_year
from equigrid.report.figures.sensitivity import tornado
from equigrid.report.figures.sweep import along_the_sweep
from equigrid.report.figures.uncertainty import uncertainty_charts
from equigrid.results.files import write_text
from equigrid.results.finished import Results

# Without a date, the same results give the same bytes.
METADATA: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}
MARGIN_INCHES = 0.1


def write_figures(results: Results, folder: Path, cores: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    charts = charts_of(results)
    on_screen = {name: as_plotly(chart) for name, chart in charts.items()}
    write_text(json.dumps(on_screen, allow_nan=False), folder / "interactive.json")
    save = partial(_save, folder=folder, note=_note_on_inputs(results))
    with styled():
        if cores == 1:
            missing = list(starmap(save, charts.items()))
        else:
            with multiprocessing.get_context("fork").Pool(cores) as pool:
                missing = pool.starmap(save, charts.items(), chunksize=1)

    lacking = sorted(set[str]().union(*missing))
    if lacking:
        print(
            f"equigrid: {results.name}: no installed font has {''.join(lacking[:10])}, so figures show boxes. "
            "Install Noto Sans CJK (fonts-noto-cjk on Debian), and run again with --forcerun figures.",
            file=sys.stderr,
        )


def charts_of(results: Results) -> dict[str, Chart]:
    """By name, in the order of the report. A study's own figure takes the place of a common one of its name."""
    charts = dict(npv_of_each_owner(results))
    if results.uncertainty is not None:
        charts.update(uncertainty_charts(results.uncertainty))
    if results.profits.loc[results.headline].notna().any():
        charts["earnings"] = earnings(results)
    charts.update(cash_flow_charts(results))
    on_both_days = results.on_both_days(results.headline)
    if on_both_days is not None:
        charts["real_year"] = typical_against_year(on_both_days, results.label_of(results.headline), results.currency)
    if results.study.figures:
        charts.update(results.study.figures(results))
    charts.update(along_the_sweep(results))
    charts.update(tornado(results))
    return charts


def _note_on_inputs(results: Results) -> str:
    names = ", ".join(results.table["synthetic_inputs"]).split(", ")
    synthetic = dict.fromkeys(name for name in names if name)
    if synthetic:
        return f"Synthetic inputs: {', '.join(synthetic)}."
    return "All series are from files." if results.checksums else ""


def _save(name: str, chart: Chart, folder: Path, note: str) -> set[str]:
    """Write one figure's files. Returns the characters that no font has."""
    figure = as_figure(chart)
    figure.draw_without_rendering()
    # It is laid out by now. Left to itself, Matplotlib would do that again for each file.
    figure.set_layout_engine(None)
    figure.text(1, 1, note, ha="right", va="bottom", size=8, color="0.4")
    frame = figure.get_tightbbox().padded(MARGIN_INCHES)
    for kind, metadata in METADATA.items():
        figure.savefig(folder / f"{name}.{kind}", bbox_inches=frame, metadata=metadata)
    return missing_characters(figure)
