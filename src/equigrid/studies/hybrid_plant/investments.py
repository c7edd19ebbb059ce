"""What each plant costs to build and to keep."""

from typing import NamedTuple

import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.cash_flows import FirstYear
from equigrid.finance.project import Project
from equigrid.finance.settings import Lump, Terms
from equigrid.studies.hybrid_plant.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid


class Built(NamedTuple):
    plant: Plant
    mw: float
    mwh: float

    @property
    def assets(self) -> list[Asset]:
        plant = self.plant
        cells = plant.cell_life_years if plant.kind == "battery" else plant.life_years
        return [
            Asset.lasting(1000 * self.mw * (plant.investment_per_kw or 0), plant.life_years),
            Asset.lasting(1000 * self.mwh * (plant.investment_per_kwh or 0), cells),
        ]

    @property
    def upkeep(self) -> float:
        return 1000 * self.mw * self.plant.upkeep_per_kw_year

    def unearning(self, terms: Terms) -> Project:
        return Project(self.assets, terms, FirstYear(fixed_cost=self.upkeep))


def built(settings: Hybrid, record: xr.Dataset, owner: str) -> dict[str, Built]:
    return {
        name: Built(plant, *(float(record[size].sel(plant=name)) for size in ("capacity", "storage")))
        for name, plant in settings.plants.items()
        if plant.owner == owner and plant.kind != "load"
    }


def in_proportion(terms: Terms) -> Terms:
    """Without the terms under which twice the plant would not have twice the NPV."""
    lumps = {name: Lump(share=getattr(terms, name).share) for name in ("grant", "decommissioning")}
    return terms.model_copy(update=lumps | {"carry_losses_forward": False, "losses_expire_years": None})


def worth_of_margin(terms: Terms) -> float:
    """The NPV of one unit of margin in the first year, and of what it becomes in the later ones."""
    return Project([], in_proportion(terms), FirstYear(revenue=1.0)).npv


def weight_of_costs(terms: Terms) -> float:
    """What a running cost of the first year weighs against revenue, since the two may rise at different rates."""
    return -Project([], in_proportion(terms), FirstYear(variable_cost=1.0)).npv / worth_of_margin(terms)


def margin_needed(plant: Built, terms: Terms) -> float:
    """In the first year, for an NPV of zero."""
    return -plant.unearning(in_proportion(terms)).npv / worth_of_margin(terms)
