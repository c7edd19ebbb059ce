"""Fast-forward reduction of 5,000 days of 24 hours to 25, against ScenarioReducer 1.0.0 with Numba."""

from time import perf_counter

import numpy as np
from ScenarioReducer import Fast_forward

from benchmarks._tools import report
from equigrid.scenarios.reduction import fast_forward


def main() -> None:
    sample, even = 50 + np.random.default_rng(0).normal(size=(5000, 24)).cumsum(axis=1), np.full(5000, 1 / 5000)
    Fast_forward(sample[:50].T, np.full(50, 0.02)).reduce(2, 3)  # Compiles it.
    began = perf_counter()
    kept, probability = Fast_forward(sample.T, even).reduce(2, 25)
    between = perf_counter()
    ours = fast_forward(sample, 25)
    theirs_s, ours_s = between - began, perf_counter() - between
    same = np.array_equal(sample[ours.kept], kept.T) and np.allclose(ours.probability, probability)
    report("scenarios and probabilities", "the same" if same else "different", "the same", same)
    speed = theirs_s / ours_s
    report("speed", f"{speed:.1f} times ({ours_s:.2f} s against {theirs_s:.1f} s)", "5", speed >= 5)
