import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from equigrid.scenarios.reduction import fast_forward
from equigrid.scenarios.sampling import Dependent, Normal, with_mean
from equigrid.scenarios.trees import expectation, tail_mean


def plain_fast_forward(sample, count, weight):
    distance = cdist(sample, sample)
    kept = []
    for _ in range(count):
        left = [u for u in range(len(sample)) if u not in kept]
        kept.append(min(left, key=lambda u: weight @ distance[:, [*kept, u]].min(axis=1)))
    return kept, distance[:, kept]


@given(st.integers(0, 10_000), st.integers(8, 150), st.integers(1, 8))
def test_fast_forward_picks_what_the_plain_method_picks(seed, size, count):
    rng = np.random.default_rng(seed)
    sample = 50 + rng.normal(size=(size, 5))
    weight = rng.dirichlet(np.ones(size))
    kept, distance = plain_fast_forward(sample, count, weight)
    found = fast_forward(sample, count, weight)
    assert list(found.kept) == kept
    assert found.distance == pytest.approx(weight @ distance.min(axis=1), abs=1e-9)
    np.testing.assert_allclose(found.probability, np.bincount(distance.argmin(axis=1), weight, count))


@given(st.integers(0, 10_000))
def test_the_last_digits_do_not_change_what_is_kept(seed):
    """In so few dimensions, many pairs of rows would serve only each other, and so gain the same."""
    rng = np.random.default_rng(seed)
    sample = rng.normal(size=(100, 3))
    blurred = sample * (1 + 1e-15 * rng.normal(size=sample.shape))
    assert list(fast_forward(blurred, 40).kept) == list(fast_forward(sample, 40).kept)


def test_of_two_rows_that_gain_the_same_the_first_is_kept():
    assert list(fast_forward(np.array([[0.0], [0.0], [0.0], [7.3], [7.1]]), 2).kept) == [0, 3]
    assert list(fast_forward(np.array([[0.0], [0.0], [0.0], [7.1], [7.3]]), 2).kept) == [0, 3]


def test_equal_scenarios_reduce_without_loss():
    found = fast_forward(np.ones((10, 3)), 4)
    assert (found.distance, found.probability.sum(), len(set(found.kept))) == (0, pytest.approx(1), 4)


def test_samples_keep_the_covariance_even_from_fewer_days_than_hours():
    rng = np.random.default_rng(0)
    history = rng.normal(size=(10, 24)).cumsum(axis=1)
    sample = Normal.fit(history).sample(40_000, rng, spread=0.5)
    np.testing.assert_allclose(sample.mean(axis=0), history.mean(axis=0), atol=0.05)
    np.testing.assert_allclose(np.corrcoef(sample.T), np.corrcoef(history.T), atol=0.02)
    np.testing.assert_allclose(sample.std(axis=0), 0.5 * history.std(axis=0, ddof=1), rtol=0.02)


def test_independent_branches_keep_the_correlation_between_two_prices():
    rng = np.random.default_rng(0)
    first = rng.normal(50, 10, (300, 2))
    second = first * [0.9, -0.3] + rng.normal(0, 4, (300, 2))
    fitted = Dependent.fit(second, first)
    drawn = Normal.fit(first).sample(40_000, rng)
    followed = fitted.slope * drawn + fitted.residual.sample(40_000, rng)
    for hour in (0, 1):
        usual = np.corrcoef(first[:, hour], second[:, hour])
        np.testing.assert_allclose(np.corrcoef(drawn[:, hour], followed[:, hour]), usual, atol=0.01)


@given(st.integers(0, 10_000))
def test_a_clipped_sample_can_keep_its_mean(seed):
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.ones(6))
    mean = np.array([0.0, 0.1, 0.9])
    moved = with_mean(rng.normal(size=(6, 3)), weights, mean, 0, 1)
    np.testing.assert_allclose(weights @ moved, mean, atol=1e-9)
    assert 0 <= moved.min() <= moved.max() <= 1


def test_expectation_over_part_of_a_tree():
    tree = xr.Dataset({"p_a": ("a", [0.25, 0.75]), "p_b": ("b", [0.1, 0.2, 0.7])})
    values = xr.DataArray([[0, 10, 20], [100, 110, 120]], dims=("a", "b"))
    np.testing.assert_allclose(expectation(tree, values, "b"), [16, 116])
    assert expectation(tree, values).item() == pytest.approx(91)


def test_the_tail_mean_splits_the_outcome_on_its_edge():
    assert tail_mean(np.array([30.0, 10, 20]), np.array([0.8, 0.05, 0.15]), 0.1) == pytest.approx(15)
