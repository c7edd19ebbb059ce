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
    best = start
    least_cost = cost(start)
    seen = {start.round(9).tobytes()}
    for step in steps:
        moves = [sign * row for row in np.diag(step) for sign in (1, -1)]
        failures = 0
        while failures < len(moves):
            # Adding 0.0 turns -0.0 into 0.0, so that equal points have equal bytes.
            point = (best + moves[0]).clip(lower, upper) + 0.0
            key = point.round(9).tobytes()
            failures += 1
            if key not in seen:
                seen.add(key)
                point_cost = cost(point)
                if point_cost < least_cost:
                    best = point
                    least_cost = point_cost
                    failures = 0
                yield best
            # A move that paid is tried again. One that failed goes to the back.
            if failures:
                moves.append(moves.pop(0))
