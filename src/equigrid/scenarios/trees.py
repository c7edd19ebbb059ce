"""Product trees of any shape, as xarray datasets.

Each branching is a dimension, with its probabilities in the variable `p_<dimension>`. A quantity has the
dimensions of the branchings that it depends on, so a tree of any size is stored without its leaves.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.scenarios.reduction import fast_forward
from equigrid.scenarios.sampling import with_mean


class Branching(NamedTuple):
    scenarios: np.ndarray
    probability: np.ndarray
    distance: float
    """Kantorovich distance from the sample."""


def branching(
    sample: np.ndarray, count: int, mean: np.ndarray, lower: float = -np.inf, upper: float = np.inf
) -> Branching:
    """`count` rows of the sample, moved to have this mean."""
    reduced = fast_forward(sample.clip(lower, upper), count)
    scenarios = with_mean(sample[reduced.kept], reduced.probability, mean, lower, upper)
    return Branching(scenarios, reduced.probability, reduced.distance)


def probability(tree: xr.Dataset, *branchings: str) -> xr.DataArray:
    """Of each combination of these branchings."""
    return math.prod((tree[f"p_{name}"] for name in branchings), start=xr.DataArray(1.0))


def expectation(tree: xr.Dataset, values: xr.DataArray, *branchings: str) -> xr.DataArray:
    """The mean over these branchings, or over all that `values` depends on."""
    names = branchings or [str(dim) for dim in values.dims if f"p_{dim}" in tree]
    return (values * probability(tree, *names)).sum(list(names))


def tail_mean(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """The mean of the lowest `share` of outcomes: the conditional value at risk."""
    order = np.argsort(values)
    weight_below = np.cumsum(weights[order]) - weights[order]
    weight_in_tail = np.clip(share - weight_below, 0, weights[order])
    return float(values[order] @ weight_in_tail / share)
