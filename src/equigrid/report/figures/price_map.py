"""A map of the mean price at each bus."""

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from equigrid.report.figures.style import GREY, legend_below, panels
from equigrid.results.wording import amount

MAX_CLASSES = 5
MAX_NAMED_BUSES = 12


def price_map(shown: pd.DataFrame, lines: np.ndarray, case: str, currency: str) -> Figure:
    """`shown` has each bus's `x`, `y` and `price`. `lines` has the two points of each line."""
    figure, axes = panels(1, 1, f"The mean price at each bus: {case}", 5.0)
    ax = axes[0, 0]
    ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.8, zorder=1))

    is_named = len(shown) <= MAX_NAMED_BUSES
    classes = _classes(shown["price"])
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(classes)))
    for members, colour in zip(classes, colours, strict=True):
        span = " to ".join(dict.fromkeys(amount(price) for price in (members.min(), members.max())))
        places = shown.loc[members.index]
        label = f"{span} {currency}/MWh"
        ax.plot(places["x"], places["y"], "o", ms=10 if is_named else 5, color=tuple(colour), label=label)
    if is_named:
        for name, x, y, _ in shown.itertuples():
            ax.annotate(name, (x, y), xytext=(0, 7), textcoords="offset points", ha="center", va="bottom")
    ax.margins(0.12)
    ax.set(xlabel="Longitude", ylabel="Latitude")
    legend_below(figure, 3)
    return figure


def _classes(prices: pd.Series) -> list[pd.Series]:
    """About as many buses in each, from the cheapest. Prices that read alike share a class."""
    as_read = prices.map(lambda price: float(f"{price:.3g}"))
    number = np.ceil(MAX_CLASSES * as_read.rank(method="min", pct=True))
    return [members for _, members in prices.groupby(number)]
