"""The owner's design, by each method. Both report the best so far as they go."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.games.heuristics.compass import compass
from equigrid.progress import tracked
from equigrid.studies.biogas_design.method.exact_design import Design, Model, Outcome
from equigrid.studies.biogas_design.method.fixed_rule import follow_load
from equigrid.studies.biogas_design.method.model import Hub
from equigrid.studies.biogas_design.method.operators import respond
from equigrid.studies.biogas_design.method.relaxation import bounds
from equigrid.studies.biogas_design.method.sqp import schedule_by_sqp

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
    if hub.system.is_given:
        return iter([Step(hub.system.largest, respond(hub, hub.system.largest).objective, np.nan, 1)])
    breeds = (
        hub.system.settings.game.method == "genetic" and (hub.system.smallest.chosen < hub.system.largest.chosen).any()
    )
    return _genetic(hub) if breeds else _bounded(hub)


def _obvious(system: Model) -> list[Design]:
    """As little as may be built, with the cooling from the absorber, or as in separate production from the chiller."""
    least, most = system.largest.with_chosen(system.smallest.chosen), system.largest
    chiller = float(np.clip(system.reference_sizes["chiller"], least.chiller, most.chiller))
    return [least, least._replace(chiller=chiller, absorber=system.smallest.absorber)]


def _bounded(hub: Hub) -> Iterator[Step]:
    """Ask the operator about the obvious designs, about each that the bound proposes, and about those nearby."""
    game = hub.system.settings.game
    judged = cache(lambda design: respond(hub, design).objective)
    best, bound = min(_obvious(hub.system), key=judged), np.nan
    try:
        for bound, design in bounds(hub):
            best = min(design.with_chosen(design.chosen), best, key=judged)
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
    low, high = hub.system.smallest.chosen, hub.system.largest.chosen
    objective = judge or (lambda design: respond(hub, design).objective)
    steps = [share * np.maximum(start.chosen, LEAST_STEP * high) * (high > low) for share in shares]
    found = compass(lambda sizes: objective(start.with_chosen(sizes)), start.chosen, high, steps, low)
    return map(start.with_chosen, found)


def _genetic(hub: Hub) -> Iterator[Step]:
    # Imported here, because pymoo is slow to load and the default method does without it.
    from equigrid.games.heuristics.genetic import breed

    system, settings = hub.system, hub.system.settings.game.genetic
    run = schedule_by_sqp if system.settings.game.operation == "optimised" else follow_load
    low, room = system.smallest.chosen, system.largest.chosen - system.smallest.chosen

    def bred(added: np.ndarray) -> Design:
        sizes = low.copy()
        sizes[room > 0] += added
        return system.largest.with_chosen(sizes)

    def judged(design: Design) -> float:
        return system.outcome(design, run(system, design)).objective

    best = min((judged(design), design) for design in _obvious(system))
    generations = breed(lambda added: judged(bred(added)), room[room > 0], settings.population, settings.seed)
    for generation in tracked(range(1, settings.generations + 1), "generations"):
        added, objective = next(generations)
        best = min(best, (objective, bred(added)))
        yield Step(best[1], best[0], np.nan, generation * settings.population)
