"""The owner's design, by each method. Both report the best so far as they go."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.games.heuristics.compass import compass
from equigrid.progress import tracked
from equigrid.studies.biogas_design.method.exact_design import Design, ExactSystem, JudgedDesign
from equigrid.studies.biogas_design.method.fixed_rule import follow_load
from equigrid.studies.biogas_design.method.hub import Hub
from equigrid.studies.biogas_design.method.operators import respond
from equigrid.studies.biogas_design.method.relaxation import bounds
from equigrid.studies.biogas_design.method.sqp import schedule_by_sqp

# Of each size. A size near zero moves by a share of its limit instead.
STEPS = (0.16, 0.08, 0.04, 0.02, 0.01)
LEAST_STEP = 0.1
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

    judged: JudgedDesign
    trace: list[Step]
    regrets: np.ndarray
    planned_cost: float
    """The total cost that the days which chose the design promised."""


def search(hub: Hub) -> Iterator[Step]:
    system = hub.system
    if system.is_given:
        return iter([Step(system.largest, respond(hub, system.largest).objective, np.nan, 1)])
    has_sizes_to_breed = (system.smallest.chosen < system.largest.chosen).any()
    if hub.settings.game.method == "genetic" and has_sizes_to_breed:
        return _genetic(hub)
    return _bounded(hub)


def _obvious(system: ExactSystem) -> list[Design]:
    """As little as may be built, with the cooling from the absorber, or as in separate production from the chiller."""
    least = system.largest.with_chosen(system.smallest.chosen)
    chiller = float(np.clip(system.reference_sizes["chiller"], least.chiller, system.largest.chiller))
    return [least, least._replace(chiller=chiller, absorber=system.smallest.absorber)]


def _bounded(hub: Hub) -> Iterator[Step]:
    """Ask the operator about the obvious designs, about each that the bound proposes, and about those nearby."""
    game = hub.settings.game
    objective = cache(lambda design: respond(hub, design).objective)
    best = min(_obvious(hub.system), key=objective)
    bound = np.nan
    try:
        for bound, proposed in bounds(hub):
            rounded = proposed.with_chosen(proposed.chosen)
            best = min(rounded, best, key=objective)
            yield Step(best, objective(best), bound, objective.cache_info().misses)
    except SolveFailed as error:
        # A later relaxation that fails costs only a tighter bound.
        if isinstance(error, TimedOut) or np.isnan(bound):
            raise
    trials = game.max_designs * (RULE_TRIALS if game.operation == "follow_load" else 1)
    for design in islice(nearby(hub, best, STEPS, objective), trials):
        yield Step(design, objective(design), bound, objective.cache_info().misses)


def nearby(
    hub: Hub, start: Design, shares: Sequence[float], objective: Callable[[Design], float] | None = None
) -> Iterator[Design]:
    """The best design after each trial of a local search, with steps of these shares of each size."""

    def objective_at(sizes: np.ndarray) -> float:
        design = start.with_chosen(sizes)
        return objective(design) if objective else respond(hub, design).objective

    low = hub.system.smallest.chosen
    high = hub.system.largest.chosen
    whole_step = np.where(high > low, np.maximum(start.chosen, LEAST_STEP * high), 0.0)
    steps = [share * whole_step for share in shares]
    return map(start.with_chosen, compass(objective_at, start.chosen, high, steps, low))


def _genetic(hub: Hub) -> Iterator[Step]:
    """The genes are what is added to each smallest size that has room to grow."""
    # Imported here, because pymoo is slow to load and the default method does without it.
    from equigrid.games.heuristics.genetic import breed

    system = hub.system
    settings = hub.settings.game.genetic
    schedule = schedule_by_sqp if hub.settings.game.operation == "optimised" else follow_load
    low = system.smallest.chosen
    room = system.largest.chosen - low

    def design_of(genes: np.ndarray) -> Design:
        sizes = low.copy()
        sizes[room > 0] += genes
        return system.largest.with_chosen(sizes)

    def objective(design: Design) -> float:
        return system.judge(design, schedule(system, design)).objective

    least, best = min((objective(design), design) for design in _obvious(system))
    generations = breed(lambda genes: objective(design_of(genes)), room[room > 0], settings.population, settings.seed)
    for generation in tracked(range(1, settings.generations + 1), "generations"):
        genes, of_generation = next(generations)
        least, best = min((least, best), (of_generation, design_of(genes)))
        yield Step(best, least, np.nan, generation * settings.population)
