"""A map of the mean price at each bus of electricity."""

from collections.abc import Iterator

import matplotlib
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from equigrid.model.roles import ELECTRICITY
from equigrid.report.figures.style import GREY, legend_below, panels
from equigrid.results.wording import amount

MAX_CLASSES = 5
MAX_NAMED_BUSES = 12


def price_map(record: xr.Dataset, case: str, currency: str) -> Iterator[tuple[str, Figure]]:
    """Nothing, unless the buses lie in several places."""
    mean_price = record["nodal_price"].weighted(record["weight"]).mean("snapshot")
    buses = pd.DataFrame({"x": record["bus_x"], "y": record["bus_y"], "price": mean_price}, record.indexes["bus"])
    # PyPSA puts a bus without coordinates at (0, 0).
    is_placed = buses[["x", "y"]].any(axis=1) & buses.notna().all(axis=1)
    is_shown = (is_placed & (record["bus_carrier"].to_numpy() == ELECTRICITY)).to_numpy()
    shown = buses[is_shown]
    if len(shown[["x", "y"]].drop_duplicates()) < 2:
        return

    figure, axes = panels(1, 1, f"The mean price at each bus: {case}", 5.0)
    ax = axes[0, 0]
    ends = np.column_stack([record["branch_start"], record["branch_end"]])
    lines = buses[["x", "y"]].to_numpy()[ends[is_shown[ends].all(axis=1)]]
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
    yield "map", figure


def _classes(prices: pd.Series) -> list[pd.Series]:
    """About as many buses in each, from the cheapest. Prices that read alike share a class."""
    as_read = prices.map(lambda price: float(f"{price:.3g}"))
    number = np.ceil(MAX_CLASSES * as_read.rank(method="min", pct=True))
    return [members for _, members in prices.groupby(number)]
