"""What each of the three games hands back."""

from dataclasses import dataclass

import numpy as np

from equigrid.games.bilevel.search import relative_gap
from equigrid.games.status import Status
from equigrid.indicators.records import Entries


@dataclass(frozen=True)
class Play:
    values: np.ndarray
    duals: np.ndarray
    margins: np.ndarray
    """What each owner earns above its costs in the model. NaN where the game does not say."""
    status: Status
    gap: float
    regret: float
    details: Entries


def graded(profit: float, bound: float, sold: float, tolerance: float) -> tuple[Status, float]:
    if bound == np.inf:
        return "heuristic", np.nan
    gap = relative_gap(-profit, -bound)
    return "bounded" if gap > tolerance else "optimal" if sold > 1e-6 else "no_trade", gap
