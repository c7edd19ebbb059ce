"""Who earns what, in the same form for every study."""

import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.style import BLUE, RED, panels, scaled
from equigrid.results.wording import amount


def earnings(profits: xr.DataArray, case: str) -> Figure:
    values = profits.to_series().dropna()
    values, unit = (
        values / (scale := scaled(values.abs().max()))[0],
        scale[1] + profits.attrs["units"].removesuffix("/a"),
    )
    figure, axes = panels(1, 1, f"Yearly profit of each actor: {case}", 0.32 * len(values) + 0.6)
    ax = axes[0, 0]
    bars = ax.barh(range(len(values)), values, 0.6, color=[BLUE if value >= 0 else RED for value in values])
    ax.bar_label(bars, [amount(value) for value in values], padding=3)
    ax.set(yticks=range(len(values)), yticklabels=values.index, xlabel=f"Profit ({unit} a year)")
    ax.margins(x=0.12)
    ax.invert_yaxis()
    return figure
