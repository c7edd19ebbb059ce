from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.games.heuristics.compass import compass
from equigrid.games.heuristics.genetic import breed

UPPER = np.array([8.0, 8.0, 0.0])


@given(st.floats(-2, 10), st.floats(-2, 10))
def test_compass_finds_the_nearest_allowed_point(x, y):
    aim = np.array([x, y, 3.0])
    steps = [np.full(3, step) for step in (2, 0.5, 0.125)]
    *_, best = compass(lambda point: np.abs(point - aim).sum(), np.array([4.0, 4.0, 0.0]), UPPER, steps)
    assert best == pytest.approx(aim.clip(0, UPPER), abs=0.0626)


def test_breeding_is_seeded_and_never_loses_its_best():
    def run(seed):
        return list(islice(breed(lambda point: ((point - [2, 7, 0]) ** 2).sum(), UPPER, 20, seed), 25))

    costs = [cost for _, cost in run(1)]
    assert costs == sorted(costs, reverse=True) == [cost for _, cost in run(1)] != [cost for _, cost in run(2)]
    assert run(1)[-1][0] == pytest.approx([2, 7, 0], abs=0.1)
