"""The Shapley value of a game too large to list, from random orders of joining."""

from collections.abc import Callable

import numpy as np
from scipy import stats

CONFIDENCE = 0.95


def sampled_shapley(
    value: Callable[[int], float], players: int, pairs: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each share, and half the width of its confidence interval. `value` takes a coalition's members as bits.

    Each order is paired with its reverse, which cancels most of the noise, and the pairs are the samples.
    The shares always add up to the value of all.
    """
    rng, samples = np.random.default_rng(seed), np.zeros((pairs, players))
    for sample in samples:
        order = rng.permutation(players).tolist()
        for joining in (order, order[::-1]):
            coalition, before = 0, 0.0
            for player in joining:
                coalition |= 1 << player
                after = value(coalition)
                sample[player] += (after - before) / 2
                before = after
    error = samples.std(axis=0, ddof=1) / np.sqrt(pairs)
    return samples.mean(axis=0), stats.t.ppf(0.5 + CONFIDENCE / 2, pairs - 1) * error
