"""Plant that is either off, or runs at its minimum load or more. A linear model lets it run at any load."""

from collections.abc import Callable, Collection, Iterator
from itertools import product

import numpy as np

from equigrid.model.stepwise import Conditions, StepwiseModel

NOISE_MW = 1e-7
NOWHERE = np.False_


def least_running(model: StepwiseModel, conditions: Conditions) -> np.ndarray:
    """By variable and step: the least above zero that it may be."""
    least = np.zeros_like(conditions.upper)
    for place, share in model.minimum_loads.items():
        least[place] = share * conditions.upper[place]
    return least


def switched(
    conditions: Conditions, least: np.ndarray, on: np.ndarray | np.bool_, off: np.ndarray | np.bool_
) -> Conditions:
    """With plant held `on` or `off` where these tables say so."""
    return conditions._replace(lower=np.where(on, least, conditions.lower), upper=np.where(off, 0.0, conditions.upper))


def as_in(plan: np.ndarray, model: StepwiseModel, conditions: Conditions) -> Conditions:
    """With plant on and off in the steps in which this plan has it so."""
    least = least_running(model, conditions)
    has_minimum = least > 0
    return switched(conditions, least, on=has_minimum & (plan > NOISE_MW), off=has_minimum & (plan <= NOISE_MW))


def every_choice(model: StepwiseModel, places: Collection[int], conditions: Conditions) -> Iterator[Conditions]:
    """Each way to have the plants at these places on or off, in all steps. The first has all on."""
    least = least_running(model, conditions)
    for are_on in product((True, False), repeat=len(places)):
        on = np.zeros((len(least), 1), dtype=bool)
        off = on.copy()
        on[list(places), 0] = are_on
        off[list(places), 0] = np.logical_not(are_on)
        yield switched(conditions, least, on, off)


def rounded(
    model: StepwiseModel, conditions: Conditions, dispatch: np.ndarray, solve: Callable[[Conditions], np.ndarray | None]
) -> np.ndarray:
    """From the `dispatch` of the linear model to one that keeps to the minimum loads. `solve` gives None if infeasible.

    Where plant runs below its minimum, it is held off, or else on, whichever costs less over all those steps. The rest
    is then solved again. The result need not be the best, but the linear model's cost bounds that.
    """
    least = least_running(model, conditions)
    while True:
        is_open = (conditions.upper > 0) & (conditions.lower < least)
        is_too_low = is_open & (dispatch > NOISE_MW) & (dispatch < least - NOISE_MW)
        if not is_too_low.any():
            return dispatch
        choices = [switched(conditions, least, NOWHERE, is_too_low), switched(conditions, least, is_too_low, NOWHERE)]
        feasible = [(each, found) for each in choices if (found := solve(each)) is not None]
        conditions, dispatch = min(feasible, key=lambda pair: model.cost_of(pair[1], pair[0]))
