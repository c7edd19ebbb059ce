"""A study's hourly year, for the user to look at before any solve."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from equigrid.report.figures.chart import BLUE, EDGES, GREY, HOURS, Axis, Chart, Line, Panel, Steps
from equigrid.report.figures.for_print import as_figure, styled
from equigrid.results.files import replacing


def plot_series(year: xr.Dataset, title: str, path: Path) -> None:
    """A row for each series: all hours with each day's mean, and the mean day."""
    panels = []
    for name, values in year.to_dataframe().select_dtypes("number").items():
        axis = Axis(str(name), year[name].attrs.get("units", ""))
        daily = values.resample("D").mean()
        whole = [
            Line("Each hour", values.index, values, GREY, width=0.3),
            Line("Mean", daily.index, daily, BLUE, width=1),
        ]
        mean_day = Steps("Mean", EDGES, values.groupby(values.index.hour).mean(), BLUE)
        panels.append(Panel(Axis(""), axis, whole))
        panels.append(Panel(replace(HOURS, label="Hour of the mean day, on the study's clock"), axis, [mean_day]))
    with styled(), replacing(path) as scratch:
        as_figure(Chart(title, panels, 2, height=1.8, shares_y=True), 12).savefig(scratch, format="png", dpi=130)
