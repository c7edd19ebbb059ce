"""Each owner's right to the connection, where the config states none.

An owner alone has only its own rights, so they decide who must pay whom. Each therefore first gets what its plant
needs, and nobody gets what it could only sell to another.
"""

from collections.abc import Callable, Mapping

import numpy as np

from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid

ByPlant = Mapping[str, float]
Loads = Mapping[str, np.ndarray]
"""The hourly demand of each owner, which is zero for one without a load."""


def export_rights(settings: Hybrid, built_mw: ByPlant) -> dict[str, float]:
    """Generators come first, up to their capacity, and then stores. What is still left is shared by size."""
    stated = settings.stated_rights("access_mw")
    others = [owner for owner in settings.actors if owner not in stated]
    generators = _capacities(settings, built_mw, others, counts=lambda plant: plant.generates)
    stores = _capacities(settings, built_mw, others, counts=lambda plant: plant.stores)
    left = max(settings.connection.export_mw - sum(stated.values()), 0.0)
    rights = np.zeros(len(others))
    for need in (generators, stores):
        granted = min(left, need.sum())
        rights += granted * _shares(need)
        left -= granted
    rights += left * _shares(generators + stores)
    found = stated | dict(zip(others, rights.tolist(), strict=True))
    return {owner: found[owner] for owner in settings.actors}


def import_rights(settings: Hybrid, built_mw: ByPlant, loads: Loads) -> dict[str, np.ndarray]:
    """In each hour, loads come first. Stores share what is left, by their size."""
    stated = settings.stated_rights("import_mw")
    others = [owner for owner in settings.actors if owner not in stated]
    hours = len(loads[settings.actors[0]])
    needs = np.array([loads[owner] for owner in others]).reshape(len(others), hours)
    needed = needs.sum(axis=0)
    limit = settings.connection.import_mw
    left = needed if limit is None else max(limit - sum(stated.values()), 0.0)
    granted = np.minimum(needed, left)
    rights = needs * granted / np.where(needed > 0, needed, 1.0)
    stores = _capacities(settings, built_mw, others, counts=lambda plant: plant.stores)
    # Where there is no store, what is left is shared by peak load.
    sizes = stores if stores.any() else needs.max(axis=1)
    rights += np.outer(_shares(sizes), left - granted)
    found = {owner: np.full(hours, mw) for owner, mw in stated.items()}
    found.update(zip(others, rights, strict=True))
    return {owner: found[owner] for owner in settings.actors}


def _capacities(settings: Hybrid, built_mw: ByPlant, owners: list[str], counts: Callable[[Plant], bool]) -> np.ndarray:
    """The MW that each of these owners runs, of the plants that count."""
    total = dict.fromkeys(settings.actors, 0.0)
    for name, plant in settings.plants.items():
        if counts(plant):
            for holding in settings.holdings(name):
                total[holding.holder] += holding.share * built_mw.get(name, 0.0)
    return np.array([total[owner] for owner in owners])


def _shares(weights: np.ndarray) -> np.ndarray:
    """Shares in proportion to the weights, or equal ones if no weight is above zero."""
    weights = weights if weights.any() else np.ones_like(weights)
    return weights / weights.sum()
