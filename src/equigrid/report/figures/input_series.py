"""A study's hourly year, for the user to look at before any solve."""

from pathlib import Path

import xarray as xr

from equigrid.report.figures.style import BLUE, GREY, panels, styled
from equigrid.results.files import replacing


def plot_series(year: xr.Dataset, title: str, path: Path) -> None:
    """A row for each series: all hours with each day's mean, and the mean day."""
    table = year.to_dataframe()
    with styled():
        figure, axes = panels(len(table.columns), 2, title, 1.4, width_ratios=(4, 1), sharex="col", sharey="row")
        figure.set_figwidth(11)
        for (whole, day), (name, values) in zip(axes, table.items(), strict=True):
            whole.plot(values, color=GREY, linewidth=0.3)
            whole.plot(values.resample("D").mean(), color=BLUE, linewidth=1)
            whole.set_ylabel(f"{name}\n({year[name].attrs.get('units', '')})")
            whole.margins(x=0)
            day.stairs(values.groupby(values.index.hour).mean(), range(25), baseline=None, color=BLUE)
        axes[0, 0].set_title("Each hour (grey), and each day's mean")
        axes[0, 1].set_title("The mean day")
        axes[-1, 1].set(xlabel="Hour, on the study's clock", xticks=range(0, 25, 6))
        with replacing(path) as scratch:
            figure.savefig(scratch, format="png", dpi=130)
