"""The Shapley value of a game too large to list, from random orders of joining."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

CONFIDENCE = 0.95


class EstimatedShares(NamedTuple):
    shares: np.ndarray
    error: np.ndarray
    """Half the width of each share's confidence interval."""


def sampled_shapley(value: Callable[[int], float], players: int, pairs: int, seed: int) -> EstimatedShares:
    """`value` takes a coalition's members as bits.

    Each order is paired with its reverse, which cancels most of the noise, and the pairs are the samples.
    The shares always add up to the value of all.
    """
    rng = np.random.default_rng(seed)
    samples = np.zeros((pairs, players))
    for sample in samples:
        order = rng.permutation(players).tolist()
        for joining in (order, order[::-1]):
            coalition = 0
            before = 0.0
            for player in joining:
                coalition |= 1 << player
                after = value(coalition)
                sample[player] += (after - before) / 2
                before = after
    standard_error = samples.std(axis=0, ddof=1) / np.sqrt(pairs)
    quantile = stats.t.ppf(0.5 + CONFIDENCE / 2, pairs - 1)
    return EstimatedShares(samples.mean(axis=0), quantile * standard_error)
