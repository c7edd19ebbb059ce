"""What each of the three games hands back."""

from dataclasses import dataclass, field

import numpy as np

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
    details: Entries = field(default_factory=dict)


def graded(profit: float, bound: float, sold: float, tolerance: float) -> tuple[Status, float]:
    gap = max(bound - profit, 0.0) / max(abs(profit), 1.0)
    return "bounded" if gap > tolerance else "optimal" if sold > 1e-6 else "no_trade", gap
