"""What each plant costs to build and to keep."""

from typing import NamedTuple

import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.ledger import sole_books
from equigrid.finance.project import Project
from equigrid.finance.settings import Lump, Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import Source
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid


class Built(NamedTuple):
    plant: Plant
    mw: float
    mwh: float

    @property
    def assets(self) -> list[Asset]:
        plant = self.plant
        return [
            Asset.lasting(1000 * self.mw * (plant.investment_per_kw or 0), plant.life_years),
            Asset.lasting(1000 * self.mwh * (plant.investment_per_kwh or 0), plant.renewed_after_years),
        ]

    @property
    def upkeep(self) -> float:
        return self.plant.upkeep(self.mw, self.mwh)

    def cost_only_project(self, terms: Terms) -> Project:
        books = sole_books(terms, self.assets)
        books.spend(Item.FIXED_COST, self.upkeep)
        return books.project()


def built(settings: Hybrid, record: xr.Dataset, owner: str) -> dict[str, Built]:
    mw = record["capacity"].to_series()
    mwh = record["storage"].to_series()
    return {
        name: Built(plant, float(mw[name]), float(mwh[name]))
        for name, plant in settings.plants.items()
        if plant.owner == owner and plant.kind != "load"
    }


def in_proportion(terms: Terms) -> Terms:
    """Without the terms under which twice the plant would not have twice the NPV."""
    lumps = {name: Lump(share=getattr(terms, name).share) for name in ("grant", "decommissioning")}
    return terms.model_copy(update=lumps | {"carry_losses_forward": False, "losses_expire_years": None})


def source_of(plant: Plant, weight: float) -> Source:
    """Plant that costs nothing is never bought again."""
    is_bought = plant.investment_per_kw or plant.investment_per_kwh
    return Source(weight, plant.renewed_after_years if is_bought else None)


def _worth_of(item: Item, terms: Terms, plant: Plant) -> float:
    """The NPV of one unit of money that the plant brings in its first year, and of what it becomes in later ones."""
    books = sole_books(in_proportion(terms), sources=[source_of(plant, 1.0)])
    books.earn(item, 1.0)
    return books.project().npv


def worth_of_margin(terms: Terms, plant: Plant) -> float:
    """That NPV, for a margin at the market's prices."""
    return _worth_of(Item.SALES, terms, plant)


def weight_of_costs(terms: Terms, plant: Plant) -> float:
    """What a running cost of the first year weighs against revenue, since the two may rise at different rates."""
    return _worth_of(Item.VARIABLE_COST, terms, plant) / worth_of_margin(terms, plant)


def weight_of_agreed_prices(terms: Terms, plant: Plant) -> float:
    """What a contract's price weighs against the market's, which may rise faster."""
    return _worth_of(Item.AGREED_SALES, terms, plant) / worth_of_margin(terms, plant)


def margin_needed(built: Built, terms: Terms) -> float:
    """In the first year, for an NPV of zero."""
    return -built.cost_only_project(in_proportion(terms)).npv / worth_of_margin(terms, built.plant)
