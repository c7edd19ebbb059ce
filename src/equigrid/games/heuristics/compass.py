"""Compass search: a local search that needs only comparisons, so steps and kinks do not stop it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np


def compass(
    cost: Callable[[np.ndarray], float],
    start: np.ndarray,
    upper: np.ndarray,
    steps: Sequence[np.ndarray],
    lower: np.ndarray | float = 0.0,
) -> Iterator[np.ndarray]:
    """The best point from `lower` to `upper` after each new trial. It takes the next steps once no move pays."""
    best, least, seen = start, cost(start), {start.round(9).tobytes()}
    for step in steps:
        moves, failures = [sign * row for row in np.diag(step) for sign in (1, -1)], 0
        while failures < len(moves):
            point, failures = (best + moves[0]).clip(lower, upper) + 0.0, failures + 1
            if (key := point.round(9).tobytes()) not in seen:
                seen.add(key)
                if (value := cost(point)) < least:
                    best, least, failures = point, value, 0
                yield best
            if failures:
                moves.append(moves.pop(0))
