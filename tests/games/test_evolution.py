import numpy as np
import pytest
from scipy.stats import kstest

from equigrid.games.heuristics.evolution import evolve, greed, tent_map
from equigrid.games.heuristics.settings import Evolution

LOWER = np.full(4, -2.0)
UPPER = np.full(4, 3.0)


def test_the_tent_map_follows_its_rule_and_does_not_die_out():
    points = tent_map(500, 20, 0.5, np.random.default_rng(0))
    np.testing.assert_array_equal(points[1:32], 1 - abs(2 * points[:31] - 1))
    assert points.min() > 0
    assert kstest(points[-32:].ravel(), "uniform").statistic < 0.08


def test_greed_rises_geometrically_only_in_the_composite():
    settings = Evolution(generations=10, first_greed=0.1, last_greed=0.9)
    assert [greed("composite", settings, g) for g in (0, 5, 10)] == pytest.approx([0.1, 0.3, 0.9])
    assert (greed("rand2", settings, 10), greed("best2", settings, 1)) == (0, 1)


@pytest.mark.parametrize("strategy", ["composite", "rand2", "best2"])
def test_each_strategy_finds_the_nearest_point_of_a_box(strategy):
    def fitness(x):
        return -np.sum((x - [1, -1, 5, 0]) ** 2)

    run = evolve(fitness, LOWER, UPPER, strategy, Evolution(population=20), seed=0)
    np.testing.assert_allclose(run.best, [1, -1, 3, 0], atol=0.01)
    assert (np.diff(run.history) >= 0).all()
    assert run.history[[0, -1]] == pytest.approx([fitness(run.first), fitness(run.best)])


def test_the_seed_decides_the_run_and_every_point_is_repaired():
    seen = []

    def fitness(x):
        seen.append(x)
        return x.sum()

    def run(seed):
        settings = Evolution(population=6, generations=3)
        return evolve(fitness, LOWER, UPPER, "composite", settings, seed, np.round).history

    assert list(run(1)) == list(run(1)) != list(run(2))
    assert len(seen) == 3 * 24
    np.testing.assert_array_equal(seen, np.round(seen))
