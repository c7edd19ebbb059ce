"""What contracts pay. Each is settled against the market's price, so a buyer pays the agreed price in all."""

from collections.abc import Iterator

import numpy as np

from equigrid.studies.hybrid_plant.project.plants import SiteContract
from equigrid.studies.hybrid_plant.settings import Hybrid


def on_output(settings: Hybrid, plant: str) -> Iterator[SiteContract]:
    return (each for each in settings.contracts.values() if each.plant == plant and each.kind != "toll")


def premium(settings: Hybrid, plant: str, price: np.ndarray) -> np.ndarray:
    """What its contracts add to the market's price, for each MWh of the plant's output."""
    parts = (each.covered(price) * ((each.price_per_mwh or 0) - price) for each in on_output(settings, plant))
    return sum(parts, np.zeros(len(price)))


def agreed_price(settings: Hybrid, plant: str, price: np.ndarray) -> np.ndarray:
    """What its contracts pay in each hour, for each MWh of the plant's output."""
    parts = (each.covered(price) * (each.price_per_mwh or 0) for each in on_output(settings, plant))
    return sum(parts, np.zeros(len(price)))
