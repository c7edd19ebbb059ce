"""What typical days say of a case, beside what the real year says."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from equigrid.report.figures.style import BLUE, GREY, legend_below, panels, scaled
from equigrid.results.wording import amount


class Panel(NamedTuple):
    label: str
    scale: float
    """The factor on the indicator's values."""


def typical_against_year(table: pd.DataFrame, case: str, currency: str) -> Figure:
    """`table` has a row for each actor and kind of `days`, with `solved_on` and the indicators."""
    size, word = scaled(table["profit"].abs().max())
    without_investment = set(table.loc[table["profit"].notna() & table["roi"].isna(), "actor"])
    footnote = "\n* before any investment" if without_investment else ""
    possible = {
        "profit": Panel(f"Profit ({word}{currency} a year){footnote}", 1 / size),
        "roi": Panel("Profit over cost, ROI (%)", 100),
        "ulr": Panel("ULR (%)", 100),
    }
    shown = [name for name in possible if table[name].fillna(0).any()] or ["ulr"]
    actors = table.dropna(subset=shown, how="all")["actor"].unique().tolist()
    actor_labels = [f"{actor} *" if actor in without_investment else actor for actor in actors]

    title = f"Typical days against the real year: {case}"
    figure, axes = panels(1, len(shown), title, 0.5 * len(actors) + 0.8, sharey=True)
    for ax, name in zip(axes.flat, shown, strict=True):
        panel = possible[name]
        for days, colour, offset in (("typical", GREY, -0.2), ("real", BLUE, 0.2)):
            rows = table[table["days"] == days].set_index("actor").reindex(actors)
            solved_on = rows["solved_on"].iloc[0]
            legend = solved_on if days == "typical" else f"The year, from {solved_on}"
            places = np.arange(len(actors)) + offset
            values = panel.scale * rows[name].to_numpy()
            known = np.isfinite(values)
            bars = ax.barh(places[known], values[known], 0.38, color=colour, label=legend)
            ax.bar_label(bars, [amount(value) for value in values[known]], padding=3)
        ax.set(xlabel=panel.label, yticks=range(len(actors)), yticklabels=actor_labels)
        ax.use_sticky_edges = False
        ax.margins(x=0.2)
        ax.locator_params(axis="x", nbins=5)
    axes[0, 0].invert_yaxis()
    legend_below(figure)
    return figure
