"""What stands on the site, and who takes part."""

from collections.abc import Mapping
from typing import NamedTuple

from equigrid.markets.reserves import WITHOUT_RESERVES
from equigrid.studies.hybrid_plant.settings import Hybrid

BEFORE = "before_"
"""Begins the names in a record that are of the site without its new plant."""
UNSIGNED = "unsigned_"
"""Begins those that are of the project without its new contracts between owners."""


class Size(NamedTuple):
    mw: float
    """Of a load, its peak."""
    mwh: float = 0.0
    """Of an electrolyser, the hydrogen that its tank holds."""


class Design(NamedTuple):
    sizes: Mapping[str, Size]
    """By plant, when it is new."""
    actors: list[str]
    contracts: list[str]
    deliveries: list[str]
    """The electrolysers whose hydrogen is promised."""
    offers_reserves: bool = True
    surcharge: float = 0.0
    """On each MWh that is not matched. It steers all actors together towards their target, and nobody pays it."""

    @property
    def mw(self) -> dict[str, float]:
        return {name: size.mw for name, size in self.sizes.items()}


def whole_project(settings: Hybrid, sizes: Mapping[str, Size]) -> Design:
    deliveries = [name for name, plant in settings.electrolysers.items() if plant.delivery_mw]
    return Design(sizes, settings.actors, list(settings.contracts), deliveries)


def other_lives(settings: Hybrid, project: Design) -> dict[str, Design]:
    """Those that the project is compared with, by the prefix of their names in a record."""
    designs = {}
    if settings.reserves:
        designs[WITHOUT_RESERVES] = project._replace(offers_reserves=False)
    if adds_to_existing_plant(settings):
        designs |= {prefix + BEFORE: as_before(settings, each) for prefix, each in {"": project, **designs}.items()}
    old = _contracts_before(settings)
    standing = [name for name in project.contracts if name in old or not settings.contracts[name].paying_owner]
    if standing != project.contracts:
        designs[UNSIGNED] = project._replace(contracts=standing)
    return designs


def adds_to_existing_plant(settings: Hybrid) -> bool:
    plants = settings.plants.values()
    return any(plant.is_existing for plant in plants) and any(plant.is_new for plant in plants)


def as_before(settings: Hybrid, project: Design) -> Design:
    """The site if nothing were added."""
    sizes = {name: Size(0.0) if settings.plants[name].is_new else size for name, size in project.sizes.items()}
    deliveries = [name for name in project.deliveries if settings.plants[name].is_existing]
    return Design(sizes, owners_before(settings), _contracts_before(settings), deliveries, project.offers_reserves)


def owners_before(settings: Hybrid) -> list[str]:
    """Those of existing plant and of loads, and whoever has a contract for that plant."""
    owners = {plant.owner for plant in settings.plants.values() if not plant.is_new}
    payers = {settings.contracts[name].paying_owner for name in _contracts_before(settings)}
    return [actor for actor in settings.actors if actor in owners or actor in payers]


def _contracts_before(settings: Hybrid) -> list[str]:
    """Those for existing plant, and the baseloads of its owners."""
    existing = {name: plant.owner for name, plant in settings.plants.items() if plant.is_existing}
    return [
        name for name, each in settings.contracts.items() if each.plant in existing or each.owner in existing.values()
    ]
