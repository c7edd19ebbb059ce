"""What equipment costs in a year, apart from running it."""

from collections.abc import Mapping

from equigrid.finance.assets import Asset
from equigrid.finance.project import Project
from equigrid.finance.settings import Terms

KindAndName = tuple[str, str]
"""Of a component of the network."""


def yearly_costs(assets: Mapping[KindAndName, Asset], terms: Terms) -> dict[KindAndName, float]:
    """Of one actor's assets: purchases less residual value as an annuity, and upkeep. They add up to the actor's."""
    investment = sum(asset.investment for asset in assets.values())
    terms = terms.for_part_of(investment)
    return {component: Project([asset], terms).yearly_cost for component, asset in assets.items()}
