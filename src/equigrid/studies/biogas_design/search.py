"""The owner's design, by each method. Both report the best so far as they go."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.games.compass import compass
from equigrid.progress import tracked
from equigrid.studies.biogas_design.model import Hub
from equigrid.studies.biogas_design.operators import follow_load, respond
from equigrid.studies.biogas_design.relaxation import bounds
from equigrid.studies.biogas_design.sqp import schedule_by_sqp
from equigrid.studies.biogas_design.system import Design, Outcome

# Of each size. A size near zero moves by a share of its limit instead.
STEPS, LEAST_STEP = (0.16, 0.08, 0.04, 0.02, 0.01), 0.1
# The fixed rule needs no solver, and its best design is far from the planner's.
RULE_TRIALS = 20


class Step(NamedTuple):
    design: Design
    objective: float
    bound: float
    designs: int
    """Judged so far."""


class Choice(NamedTuple):
    """The end of a search, checked."""

    outcome: Outcome
    trace: list[Step]
    regrets: np.ndarray
    planned_cost: float
    """The total cost that the days which chose the design promised."""


def search(hub: Hub) -> Iterator[Step]:
    return _bounded(hub) if hub.system.settings.game.method == "bounded" else _genetic(hub)


def _design(sizes: np.ndarray | Design) -> Design:
    return Design(*(np.round(sizes, 6) + 0.0).tolist())


def _bounded(hub: Hub) -> Iterator[Step]:
    """Ask the operator about building nothing, about each design that the bound proposes, and about those nearby."""
    game = hub.system.settings.game
    judged = cache(lambda design: respond(hub, design).objective)
    best, bound = _design(np.zeros(4)), np.nan
    try:
        for bound, design in bounds(hub):
            best = min(_design(design), best, key=judged)
            yield Step(best, judged(best), bound, judged.cache_info().misses)
    except SolveFailed as error:
        # A later relaxation that fails costs only a tighter bound.
        if isinstance(error, TimedOut) or np.isnan(bound):
            raise
    trials = game.max_designs * (RULE_TRIALS if game.operation == "follow_load" else 1)
    for design in islice(nearby(hub, best, STEPS, judged), trials):
        yield Step(design, judged(design), bound, judged.cache_info().misses)


def nearby(
    hub: Hub, start: Design, shares: Sequence[float], judge: Callable[[Design], float] | None = None
) -> Iterator[Design]:
    """The best design after each trial of a local search, with steps of these shares of each size."""
    largest, objective = hub.system.largest, judge or (lambda design: respond(hub, design).objective)
    steps = [share * np.maximum(start, LEAST_STEP * largest) for share in shares]
    return map(_design, compass(lambda sizes: objective(_design(sizes)), np.array(start), largest, steps))


def _genetic(hub: Hub) -> Iterator[Step]:
    # Imported here, because pymoo is slow to load and the default method does without it.
    from equigrid.games.genetic import breed

    system, settings = hub.system, hub.system.settings.game.genetic
    run = schedule_by_sqp if system.settings.game.operation == "optimised" else follow_load
    generations = breed(
        lambda sizes: system.outcome(_design(sizes), run(system, _design(sizes))).objective,
        system.largest,
        settings.population,
        settings.seed,
    )
    for generation in tracked(range(1, settings.generations + 1), "generations"):
        sizes, objective = next(generations)
        yield Step(_design(sizes), objective, np.nan, generation * settings.population)
