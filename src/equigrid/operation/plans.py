"""What a plan settles ahead, and the limits that it leaves for all else.

Generators of power, and the links between their buses, follow the real prices step by step. Everything else is
planned: stores, reserves, a month's peak, and whatever turns power into another carrier.
"""

import numpy as np

from equigrid.model.step_rules import FLOW, GENERATION
from equigrid.model.stepwise import Conditions, StepwiseModel


def power_buses(model: StepwiseModel) -> list[str]:
    buses = model.network.buses
    return buses.index[buses["carrier"] == "AC"].tolist()


def unplanned_places(model: StepwiseModel) -> list[int]:
    buses = power_buses(model)
    generators = model.network.generators
    links = model.network.links
    at_power_buses = generators.index[generators["bus"].isin(buses)]
    between_them = links.index[links["bus0"].isin(buses) & links["bus1"].isin(buses)]
    places = [model.variables[GENERATION, name] for name in at_power_buses]
    return places + [model.variables[FLOW, name] for name in between_them]


def planned_places(model: StepwiseModel) -> list[int]:
    return sorted(set(model.variables.values()) - set(unplanned_places(model)))


def planned_part(terms: dict[int, float], planned: list[int], plan: np.ndarray) -> np.ndarray:
    """By step: what the planned variables add to one of the model's `equations`."""
    parts = [factor * plan[place] for place, factor in terms.items() if place in planned]
    return sum(parts, np.zeros(plan.shape[1]))


def narrow_to_the_rules(model: StepwiseModel, planned: list[int], plan: np.ndarray, conditions: Conditions) -> None:
    """Turn each rule's limit on generators into limits of their own, as a merit order needs them.

    Such a rule limits what the site trades: with `room` as the limit less what is planned,

        sum of the generators with a factor of 1 - sum of those with a factor of -1 <= room

    A site does not import and export at once. So the first get at most any room, and the second make up for any lack.
    """
    for side in model.limits.values():
        terms = model.equations[side]
        generators = sorted(terms.keys() - planned, key=lambda place: model.as_built.cost[place].mean())
        if not generators:
            continue
        room = conditions.upper[side] - planned_part(terms, planned, plan)
        left = room.clip(min=0)
        lacking = (-room).clip(min=0)
        for place in generators:
            if terms[place] > 0:
                conditions.upper[place] = np.minimum(conditions.upper[place], left)
                left -= conditions.upper[place]
            else:
                share = np.minimum(conditions.upper[place], lacking)
                conditions.lower[place] = np.maximum(conditions.lower[place], share)
                lacking -= share
    np.minimum(conditions.lower, conditions.upper, out=conditions.lower)
