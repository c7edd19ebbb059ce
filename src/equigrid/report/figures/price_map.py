"""A map of the mean price at each bus."""

import numpy as np
import pandas as pd

from equigrid.report.figures.chart import GREY, Axis, Chart, Mark, Outline, Panel, dots
from equigrid.results.wording import amount

SHADES = ("#440154", "#3E4A89", "#26828E", "#35B779", "#BDDF26")
"""From the cheapest class of buses to the dearest."""
MAX_CLASSES = len(SHADES)
MAX_NAMED_BUSES = 12


def price_map(shown: pd.DataFrame, lines: np.ndarray, case: str, currency: str) -> Chart:
    """`shown` has each bus's `x`, `y` and `price`. `lines` has the two points of each line."""
    parted = np.pad(lines.astype(float), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    marks: list[Mark] = [Outline("", parted[:, 0], parted[:, 1], GREY)]
    classes = _classes(shown["price"])
    for members, shade in zip(classes, np.linspace(0, MAX_CLASSES - 1, len(classes)).round(), strict=True):
        span = " to ".join(dict.fromkeys(amount(price) for price in (members.min(), members.max())))
        places = shown.loc[members.index]
        notes = [f"{bus}: {amount(price)} {currency}/MWh" for bus, price in members.items()]
        style = {"notes": notes, "names_points": len(shown) <= MAX_NAMED_BUSES}
        marks.append(dots(f"{span} {currency}/MWh", places["x"], places["y"], SHADES[int(shade)], "circle", **style))
    panel = Panel(Axis("Longitude", "degrees"), Axis("Latitude", "degrees"), marks)
    return Chart(f"The mean price at each bus: {case}", [panel], height=4.5)


def _classes(prices: pd.Series) -> list[pd.Series]:
    """About as many buses in each, from the cheapest. Prices that read alike share a class."""
    as_read = prices.map(lambda price: float(f"{price:.3g}"))
    number = np.ceil(MAX_CLASSES * as_read.rank(method="min", pct=True))
    return [members for _, members in prices.groupby(number)]
