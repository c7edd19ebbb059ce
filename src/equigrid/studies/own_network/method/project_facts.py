"""What the first year's solve says of the owners, their plant and all years."""

from functools import cached_property

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.finance.settings import Terms
from equigrid.games.status import NO_EQUILIBRIUM
from equigrid.studies.own_network.appraisal.plant_register import asset_of, has_a_price, owned_plant
from equigrid.studies.own_network.appraisal.takings import Takings, sellers_in
from equigrid.studies.own_network.method.ageing import ageing_of
from equigrid.studies.own_network.method.years import ProjectYear, project_years
from equigrid.studies.own_network.project.existing import Layout
from equigrid.studies.own_network.settings import NetworkGameSettings

NO_LATER_EQUILIBRIUM = (
    "In a later year, or without an owner's new plant, the game has no equilibrium. The returns that rest on it are "
    "left out."
)


class ProjectFacts:
    def __init__(self, record: xr.Dataset, solved: pypsa.Network, settings: NetworkGameSettings, typical: bool) -> None:
        self.settings = settings
        self.typical = typical
        self.parties: list[str] = record["party"].to_numpy().tolist()
        self.sellers = dict(zip(settings.contracts, sellers_in(record), strict=True))
        self.plant = owned_plant(record)
        self.notes: list[str] = []
        self._record = record
        self._solved = solved

    @cached_property
    def years(self) -> list[ProjectYear]:
        """Only the first, where the later ones are like it or the network has investment periods."""
        settings = self.settings
        if not settings.years_differ or self._record["periods"] > 1:
            return [ProjectYear(1, {}, dict.fromkeys(settings.contracts, 1.0))]
        ageing = ageing_of(self._solved, self.plant, self._layout, settings)
        return list(project_years(settings, ageing, self.sellers, settings.finance.longest_horizon))

    @cached_property
    def is_old(self) -> np.ndarray:
        return self._layout.old_plant()

    @cached_property
    def investments(self) -> np.ndarray:
        """By party, at the usual discount rate, so that no solve depends on the config's."""
        usual_rate = Terms().discount_rate
        life_years = self.settings.finance.life_years
        invested = pd.Series(0.0, self.parties)
        for _, component in self.plant.iterrows():
            invested[component["owner"]] += asset_of(component, 1.0, usual_rate, life_years).investment
        return invested.to_numpy()

    def owners_adding_to_old_plant(self) -> list[str]:
        """Of those whose margin the game gives."""
        plant = self.plant
        is_priced = has_a_price(plant)
        investors = set(plant.loc[is_priced & (plant["size"] > 0), "owner"])
        margins = self._record["margin"].to_series()
        investors -= set(margins.index[margins.isna()])
        if not investors & set(plant.loc[~is_priced, "owner"]):
            return []
        return sorted(investors & set(plant.loc[self.is_old, "owner"]))

    def takings_in(self, record: xr.Dataset, year: ProjectYear) -> Takings:
        """From a year's record. They are unknown if its game has no equilibrium."""
        levels = np.array([year.price_levels.get(name, np.nan) for name in self.sellers])
        takings = Takings.of_one_year(record, self.parties, levels)
        if record["status"].item() not in NO_EQUILIBRIUM:
            return takings
        if NO_LATER_EQUILIBRIUM not in self.notes:
            self.notes.append(NO_LATER_EQUILIBRIUM)
        return takings.unknown()

    def gains(self, takings: Takings) -> np.ndarray:
        """By party: what its plant and contracts bring in one year, with Shapley's shares and the first prices."""
        gains = takings.item("margin_shapley") + takings.item("building_cost")
        gains -= np.nan_to_num(takings.item("load_alone_shapley"))
        by_party = pd.Series(gains, self.parties)
        for (name, seller), net in zip(self.sellers.items(), takings.agreed - takings.at_market, strict=True):
            by_party[seller] += net
            if buyer := self.settings.contracts[name].paying_owner:
                by_party[buyer] -= net
        return by_party.to_numpy()

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._solved, self.plant)
