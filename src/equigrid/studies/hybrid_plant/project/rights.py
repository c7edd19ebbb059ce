"""Each owner's right to the connection, where the config states none.

An owner alone has only its own rights, so they decide who must pay whom. Each therefore first gets what its plant
needs, and nobody gets what it could only sell to another.
"""

from collections.abc import Collection, Mapping

import numpy as np

from equigrid.studies.hybrid_plant.settings import Hybrid

ByPlant = Mapping[str, float]
Loads = Mapping[str, np.ndarray]
"""The demand of each owner in each step, which is zero for one without a load."""


def export_rights(settings: Hybrid, built_mw: ByPlant, in_force: Collection[str]) -> dict[str, float]:
    """Existing plant comes before new, and generators before stores. What is still left is shared by size."""
    stated = settings.stated_rights("access_mw")
    others = [owner for owner in settings.actors if owner not in stated]
    needs = [
        _capacities(settings, built_mw, in_force, others, existing, stores)
        for existing in (True, False)
        for stores in (False, True)
    ]
    left = max(settings.connection.export_mw - sum(stated.values()), 0.0)
    rights = np.zeros(len(others))
    for need in needs:
        granted = min(left, need.sum())
        rights += granted * _shares(need)
        left -= granted
    rights += left * _shares(np.sum(needs, axis=0))
    found = stated | dict(zip(others, rights.tolist(), strict=True))
    return {owner: found[owner] for owner in settings.actors}


def import_rights(settings: Hybrid, built_mw: ByPlant, in_force: Collection[str], loads: Loads) -> Loads:
    """In each step, loads come first, then electrolysers and existing stores. New stores share the rest by size."""
    stated = settings.stated_rights("import_mw")
    others = [owner for owner in settings.actors if owner not in stated]
    steps = len(loads[settings.actors[0]])
    needs = np.array([loads[owner] for owner in others]).reshape(len(others), steps)
    needed = needs.sum(axis=0)
    electrolysers = np.zeros(len(others))
    for name, plant in settings.electrolysers.items():
        if plant.owner in others:
            electrolysers[others.index(plant.owner)] += built_mw.get(name, 0.0)
    limit = settings.connection.import_mw
    left = needed + electrolysers.sum() if limit is None else max(limit - sum(stated.values()), 0.0)
    granted = np.minimum(needed, left)
    rights = needs * granted / np.where(needed > 0, needed, 1.0)
    left = left - granted

    granted = np.minimum(electrolysers.sum(), left)
    rights += np.outer(_shares(electrolysers), granted)
    left = left - granted

    old_stores = _capacities(settings, built_mw, in_force, others, existing=True, stores=True)
    new_stores = _capacities(settings, built_mw, in_force, others, existing=False, stores=True)
    granted = np.minimum(old_stores.sum(), left)
    rights += np.outer(_shares(old_stores), granted)
    # Where there is no store, what is left is shared by what each may need.
    last_in_line = next((sizes for sizes in (new_stores, old_stores) if sizes.any()), needs.max(axis=1) + electrolysers)
    rights += np.outer(_shares(last_in_line), left - granted)
    found = {owner: np.full(steps, mw) for owner, mw in stated.items()}
    found.update(zip(others, rights, strict=True))
    return {owner: found[owner] for owner in settings.actors}


def _capacities(
    settings: Hybrid, built_mw: ByPlant, in_force: Collection[str], owners: list[str], existing: bool, stores: bool
) -> np.ndarray:
    """The MW that each of these owners runs, of existing or of new plant, and of stores or of generators."""
    total = dict.fromkeys(settings.actors, 0.0)
    for name, plant in settings.plants.items():
        if not plant.consumes and plant.is_existing == existing and plant.stores == stores:
            for holding in settings.holdings(name, in_force):
                total[holding.holder] += holding.share * built_mw.get(name, 0.0)
    return np.array([total[owner] for owner in owners])


def _shares(weights: np.ndarray) -> np.ndarray:
    """Shares in proportion to the weights, or equal ones if no weight is above zero."""
    weights = weights if weights.any() else np.ones_like(weights)
    return weights / weights.sum()
