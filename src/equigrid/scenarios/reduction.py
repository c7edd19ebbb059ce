"""Fast-forward selection of scenarios (Heitsch and Roemisch 2003)."""

import math
from dataclasses import dataclass

import numpy as np

from equigrid.errors import SettingsError
from equigrid.scenarios.ties import SAME, first_highest

BLOCK = 64


@dataclass(frozen=True)
class Reduction:
    kept: np.ndarray
    """Rows of the sample, in the order chosen."""
    probability: np.ndarray
    distance: float
    """Kantorovich distance from the sample: the mean Euclidean distance to the nearest row kept."""


def fast_forward(sample: np.ndarray, count: int, probability: np.ndarray | None = None) -> Reduction:
    """Keep, one at a time, the row that lowers the distance most. Each dropped row goes to its nearest.

    What a row would gain can only shrink as others are kept, so only the rows whose last known gain could
    still be the best are looked at again. The rows chosen are those of the plain method. Two rows that
    would serve only each other gain the same, and the first is kept.
    """
    if not 1 <= count <= len(sample):
        raise SettingsError(f"cannot keep {count} of {len(sample)} scenarios. Sample more, or keep fewer.")
    weight = np.full(len(sample), 1 / len(sample)) if probability is None else probability
    points = _Points(sample)
    blocks = np.array_split(np.arange(len(sample)), math.ceil(len(sample) / BLOCK))
    mean_distance = np.concatenate([points.distances(rows) @ weight for rows in blocks])
    kept = [first_highest(-mean_distance)]
    # For each row: its distance to the nearest that is kept, and the last known gain from keeping it too.
    nearest = points.distances(np.array(kept))[0]
    gain = np.full(len(sample), np.inf)
    size = float(nearest @ weight)
    while len(kept) < count:
        gain[kept] = -np.inf
        best = -np.inf
        order = np.argsort(-gain, kind="stable")[: len(sample) - len(kept)]
        for start in range(0, len(order), BLOCK):
            if gain[order[start]] < best - SAME * size:
                break
            rows = order[start : start + BLOCK]
            distances = points.distances(rows)
            gain[rows] = nearest @ weight - np.minimum(distances, nearest, out=distances) @ weight
            best = max(best, gain[rows].max())
        kept.append(first_highest(gain, size))
        nearest = np.minimum(nearest, points.distances(np.array(kept[-1:]))[0])
    nearest_kept = points.distances(np.array(kept)).argmin(axis=0)
    return Reduction(np.array(kept), np.bincount(nearest_kept, weight, count), float(nearest @ weight))


class _Points:
    """Distances by one matrix product, a block at a time, so that no n x n table is ever held."""

    def __init__(self, sample: np.ndarray) -> None:
        centred = sample - sample.mean(axis=0)
        squares = (centred**2).sum(axis=1)
        ones = np.ones(len(sample))
        # |a - b|**2 = -2 a @ b + |a|**2 + |b|**2
        self._left = np.column_stack([-2 * centred, squares, ones])
        self._right = np.ascontiguousarray(np.column_stack([centred, ones, squares]).T)

    def distances(self, rows: np.ndarray) -> np.ndarray:
        squares = self._left[rows] @ self._right
        squares[np.arange(len(rows)), rows] = 0.0
        return np.sqrt(np.abs(squares, out=squares), out=squares)
