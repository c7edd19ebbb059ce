import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from equigrid.plant.pumped_storage import unit_schedule


@given(
    st.integers(1, 8).flatmap(lambda n: st.tuples(st.just(n), st.lists(st.integers(0, n), min_size=24, max_size=24)))
)
def test_starts_are_shared_evenly_so_that_the_plants_limit_holds_for_each_unit(example):
    count = example[0]
    running = np.array(example[1])
    on = np.vstack([np.arange(count) < running[-1], unit_schedule(running, count)])
    starts = (on[1:] & ~on[:-1]).sum(axis=0)
    total = np.maximum(running - np.roll(running, 1), 0).sum()
    np.testing.assert_array_equal(on[1:].sum(axis=1), running)
    assert starts.sum() == total
    assert starts.max() == math.ceil(total / count)
