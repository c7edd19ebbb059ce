"""What each of the three games hands back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from equigrid.games.bilevel.search import relative_gap
from equigrid.games.status import Status


class Detail(NamedTuple):
    """A result that only one of the games has."""

    dims: str | tuple[str, ...]
    values: Any
    units: str
    long_name: str


@dataclass(frozen=True)
class Play:
    values: np.ndarray
    duals: np.ndarray
    margins: np.ndarray
    """What each owner earns above its costs in the model. NaN where the game does not say."""
    status: Status
    gap: float
    regret: float
    details: dict[str, Detail]


def graded(profit: float, bound: float, sold: float, tolerance: float) -> tuple[Status, float]:
    if bound == np.inf:
        return "heuristic", np.nan
    gap = relative_gap(-profit, -bound)
    return "bounded" if gap > tolerance else "optimal" if sold > 1e-6 else "no_trade", gap
