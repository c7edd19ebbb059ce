"""Differential evolution, with the tent-map start and composite mutation of Lv and Gao (2024).

It proves nothing about its answer. Use it where no bound is known, or to compare with a method that has one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from equigrid.games.heuristics.settings import Evolution

Strategy = Literal["composite", "rand2", "best2"]


@dataclass(frozen=True)
class Run:
    first: np.ndarray
    """The best member of the first generation."""
    best: np.ndarray
    history: np.ndarray
    """The best fitness in the first generation, and after each later one."""


def tent_map(rows: int, columns: int, beta: float, rng: np.random.Generator) -> np.ndarray:
    """A chaotic orbit in (0, 1) down each column.

    With beta = 1/2 each step drops one bit, so an orbit is exactly 0 within 55 steps. It is seeded again
    every 32, while it still has bits to spare.
    """
    points = np.empty((rows, columns))
    for row in range(rows):
        last = points[row - 1] if row % 32 else rng.random(columns)
        points[row] = np.where(last <= beta, last / beta, (1 - last) / (1 - beta))
    return points


def evolve(
    fitness: Callable[[np.ndarray], float],
    lower: np.ndarray,
    upper: np.ndarray,
    strategy: Strategy,
    settings: Evolution,
    seed: int,
    repair: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Run:
    """Maximise within a box. `repair` moves a point of the box into any smaller feasible set."""
    rng, size = np.random.default_rng(seed), settings.population
    members = np.array(
        [repair(x) for x in lower + (upper - lower) * tent_map(size, len(lower), settings.tent_beta, rng)]
    )
    scores = np.array([fitness(member) for member in members])
    first, history = members[scores.argmax()].copy(), [scores.max()]
    for generation in range(1, settings.generations + 1):
        greedy = rng.random(size) < greed(strategy, settings, generation)
        mutants = _mutants(members, np.where(greedy, scores.argmax(), -1), settings.scale, rng)
        crossed = rng.random(members.shape) < settings.crossover
        crossed[np.arange(size), rng.integers(len(lower), size=size)] = True
        for index, trial in enumerate(np.where(crossed, mutants, members).clip(lower, upper)):
            if (score := fitness(trial := repair(trial))) >= scores[index]:
                members[index], scores[index] = trial, score
        history.append(scores.max())
    return Run(first, members[scores.argmax()], np.array(history))


def greed(strategy: Strategy, settings: Evolution, generation: int) -> float:
    """The chance of mutating the best member rather than a random one. The composite's rises geometrically."""
    if strategy != "composite":
        return float(strategy == "best2")
    return settings.first_greed * (settings.last_greed / settings.first_greed) ** (generation / settings.generations)


def _mutants(members: np.ndarray, base: np.ndarray, scale: float, rng: np.random.Generator) -> np.ndarray:
    """base + scale x (a - b + c - d), from five different others. A base of -1 is the fifth of them."""
    others = (rng.random((len(members),) * 2) + np.eye(len(members))).argsort(axis=1)[:, :5].T
    a, b, c, d = members[others[:4]]
    return members[np.where(base < 0, others[4], base)] + scale * (a - b + c - d)
