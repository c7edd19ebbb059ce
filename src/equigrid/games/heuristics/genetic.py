"""pymoo's genetic algorithm, one generation at a time. It proves nothing about its answer."""

from collections.abc import Callable, Iterator

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.config import Config
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.problems.static import StaticProblem

Config.warnings["not_compiled"] = False


def breed(
    cost: Callable[[np.ndarray], float], upper: np.ndarray, population: int, seed: int
) -> Iterator[tuple[np.ndarray, float]]:
    """The best point from 0 to `upper` so far, and its cost, after each generation. It never ends."""
    problem = Problem(n_var=len(upper), n_obj=1, xl=0.0, xu=1.0)
    algorithm = GA(pop_size=population)
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    while True:
        # There are no new members if all that it can breed are duplicates.
        if (members := algorithm.ask()) is not None:
            costs = np.array([[cost(shares * upper)] for shares in members.get("X")])
            Evaluator().eval(StaticProblem(problem, F=costs), members)
            algorithm.tell(infills=members)
        best = algorithm.opt[0]
        yield best.X * upper, float(best.F[0])
