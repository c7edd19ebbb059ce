"""What typical days say of a case, beside what the real year says."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from equigrid.report.figures.style import BLUE, GREY, legend_below, panels, scaled
from equigrid.results.wording import amount


def typical_against_year(table: pd.DataFrame, case: str, currency: str) -> Figure:
    """`table` has a row for each actor and kind of `days`, with `solved_on` and the indicators."""
    size, word = scaled(table["profit"].abs().max())
    uninvested = set(table.loc[table["profit"].notna() & table["roi"].isna(), "actor"])
    footnote = "\n* before any investment" if uninvested else ""
    shown = {
        "profit": (f"Profit ({word}{currency} a year){footnote}", 1 / size),
        "roi": ("Profit over cost, ROI (%)", 100),
        "ulr": ("ULR (%)", 100),
    }
    shown = {name: about for name, about in shown.items() if table[name].fillna(0).any()} or {"ulr": shown["ulr"]}
    actors = table.dropna(subset=list(shown), how="all")["actor"].unique().tolist()
    names = [actor + " *" * (actor in uninvested) for actor in actors]
    title = f"Typical days against the real year: {case}"
    figure, axes = panels(1, len(shown), title, 0.5 * len(actors) + 0.8, sharey=True)
    for ax, (name, (label, scale)) in zip(axes.flat, shown.items(), strict=True):
        for days, colour, offset in (("typical", GREY, -0.2), ("real", BLUE, 0.2)):
            rows = table[table["days"] == days].set_index("actor").reindex(actors)
            values, solved_on = scale * rows[name].to_numpy(), rows["solved_on"].iloc[0]
            known, legend = np.isfinite(values), solved_on if days == "typical" else f"The year, from {solved_on}"
            bars = ax.barh((np.arange(len(actors)) + offset)[known], values[known], 0.38, color=colour, label=legend)
            ax.bar_label(bars, [amount(value) for value in values[known]], padding=3)
        ax.set(xlabel=label, yticks=range(len(actors)), yticklabels=names)
        ax.use_sticky_edges = False
        ax.margins(x=0.2)
    axes[0, 0].invert_yaxis()
    legend_below(figure)
    return figure
