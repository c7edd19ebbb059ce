"""What each plant costs to build and to keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset, LaterPurchase
from equigrid.finance.formulas import discount_factors
from equigrid.finance.ledger import sole_books
from equigrid.finance.project import Project
from equigrid.finance.settings import Lump, Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import YEARS, Trends
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid


class Built(NamedTuple):
    plant: Plant
    mw: float
    mwh: float
    added: Sequence[float] = ()
    """By project year: the share of a battery's first capacity that is added as that year begins."""

    @property
    def assets(self) -> list[Asset]:
        """Existing plant is paid for."""
        plant = self.plant
        if plant.is_existing:
            return []
        of_power = 1000 * self.mw * (plant.investment_per_kw or 0)
        renewed_early = plant.stack_share * of_power if plant.kind == "electrolyser" else self._cost_of_energy
        return [
            Asset.lasting(of_power + self._cost_of_energy - renewed_early, plant.life_years),
            Asset.lasting(renewed_early, plant.renewed_after_years),
        ]

    @property
    def later_purchases(self) -> list[LaterPurchase]:
        """Added cells serve until all cells are renewed, or the plant is shut down."""
        purchases = []
        for year, share in enumerate(self.added):
            if not share:
                continue
            life = self.plant.cell_life_years
            years_left = life - year % life
            if self.plant.years_left:
                years_left = self.plant.years_left - year
            purchases.append(LaterPurchase(year, share * self._cost_of_energy, years_left))
        return purchases

    @property
    def upkeep(self) -> np.ndarray:
        """In each of `YEARS`, at the first year's costs."""
        last_year = self.plant.years_left or np.inf
        is_standing = last_year >= YEARS
        return self.plant.upkeep(self.mw, self.mwh) * is_standing

    def cost_only_project(self, terms: Terms) -> Project:
        books = sole_books(terms, self.assets)
        books.later_purchases = self.later_purchases
        books.spend(Item.FIXED_COST, self.upkeep)
        return books.project()

    @property
    def _cost_of_energy(self) -> float:
        return 1000 * self.mwh * self.plant.cost_per_kwh_held


def built(settings: Hybrid, record: xr.Dataset, owner: str, prefix: str = "") -> dict[str, Built]:
    """`prefix` chooses the life from which the added cells are."""
    # A record's `variables` are many times quicker to reach than its arrays with coordinates.
    mw = record.variables["capacity"].to_numpy()
    mwh = record.variables["storage"].to_numpy()
    added = record.variables[f"{prefix}life_added"].to_numpy()
    plants = {}
    for place, (name, plant) in enumerate(settings.plants.items()):
        if plant.owner == owner and plant.kind != "load":
            plants[name] = Built(plant, float(mw[place]), float(mwh[place]), added[:, place].tolist())
    return plants


def in_proportion(terms: Terms) -> Terms:
    """Without the terms under which twice the plant would not have twice the NPV."""
    lumps = {name: Lump(share=getattr(terms, name).share) for name in ("grant", "decommissioning")}
    return terms.model_copy(update=lumps | {"carry_losses_forward": False, "losses_expire_years": None})


def worth_of_each_year(settings: Hybrid, owner: str) -> np.ndarray:
    """By project year: what one unit of margin then, in money of year 1, adds to the owner's NPV after tax."""
    terms = settings.finance.of(owner)
    years = YEARS[: terms.horizon_years]
    inflation = Trends.of(settings.finance, ()).inflation[: len(years)]
    worth = (1 - terms.tax_rate) * inflation * discount_factors(terms.discount_rate, terms.inflation, years)
    return np.pad(worth, (0, settings.horizon - len(worth)))


def margin_needed(settings: Hybrid, built: Built) -> float:
    """In each year, in money of year 1, for an NPV of zero."""
    owner = built.plant.owner
    project = built.cost_only_project(in_proportion(settings.finance.of(owner)))
    return -project.npv / worth_of_each_year(settings, owner).sum()
