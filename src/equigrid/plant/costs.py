"""What equipment costs in a year, apart from running it."""

from collections.abc import Mapping

from equigrid.finance.project import Asset, Project
from equigrid.finance.settings import Terms

KindAndName = tuple[str, str]
"""Of a component of the network."""


def yearly_costs(assets: Mapping[KindAndName, Asset], terms: Terms) -> dict[KindAndName, float]:
    """Purchases less residual value as an annuity, and upkeep. They add up to the yearly cost of all the assets."""
    return {component: Project([asset], terms, revenue=0.0).yearly_cost for component, asset in assets.items()}
