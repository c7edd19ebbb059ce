"""The sizes that are best for all owners together, over the life of the project."""

from typing import NamedTuple

import numpy as np
import pypsa
import xarray as xr

from equigrid.model.model import Model
from equigrid.operation.resizing import Plane, ResizableModel
from equigrid.operation.sizing import Candidate, Choice, Planner
from equigrid.plant.sizes import Range
from equigrid.studies.hybrid_plant.appraisal.investments import (
    Built,
    margin_needed,
    weight_of_agreed_prices,
    weight_of_costs,
)
from equigrid.studies.hybrid_plant.method.one_year import model_of
from equigrid.studies.hybrid_plant.network import excess_of, resize
from equigrid.studies.hybrid_plant.settings import Hybrid

# Each year's live LP takes some 50 MB. More years than this are built again for each trial.
MAX_LIVE_YEARS = 20


class Year(NamedTuple):
    network: pypsa.Network
    series: xr.Dataset
    share: float
    """What it counts for in the mean year."""


class LiveYear(NamedTuple):
    lp: ResizableModel
    first_year_cost: np.ndarray
    life_cost: np.ndarray
    """With running costs and agreed prices that stand for all years. The same if both rise as the market does."""


class SitePlanner:
    """Its vectors of sizes have the MW of each plant with a range, each followed by a store's MWh."""

    def __init__(self, settings: Hybrid, years: list[Year]) -> None:
        self.settings = settings
        self._years = years
        self.candidates: dict[str, Candidate] = {}
        ranges: list[Range] = []
        charges = []
        for name, plant in settings.sized.items():
            terms = settings.finance.of(plant.owner)
            first = len(ranges)
            ranges.append(plant.power)
            charges.append(margin_needed(Built(plant, mw=1.0, mwh=0.0), terms))
            if plant.stores:
                ranges.append(plant.energy)
                charges.append(margin_needed(Built(plant, mw=0.0, mwh=1.0), terms))
            self.candidates[name] = Candidate(list(range(first, len(ranges))), in_proportion=bool(plant.hours))
        self.charges = np.array(charges)
        """For each MW or MWh: the yearly margin that pays for it, on its owner's terms."""
        self._top = np.array([each.high for each in ranges], dtype=float)
        low = np.array([each.low for each in ranges], dtype=float)

        self._live = [self._new_live_year(year) for year in years[:MAX_LIVE_YEARS]]
        self._appraised: dict[bytes, float] = {}
        self.planner = Planner(self._plane_at, self.candidates, low, self._top, settings.sizing.gap, settings.solver)

    def size_of(self, plant: str, sizes: np.ndarray) -> tuple[float, float]:
        """Its MW, and a store's MWh."""
        mw, *mwh = sizes[self.candidates[plant].places].tolist()
        return mw, sum(mwh, 0.0)

    def apply(self, network: pypsa.Network, sizes: np.ndarray) -> None:
        for name in self.candidates:
            resize(network, self.settings, name, *self.size_of(name, sizes))

    def joint_plan(self) -> Choice:
        """The best of the cutting planes, unless the appraisal finds a size on one of its curves better."""
        found = self.planner.best(self.charges, self.candidates, self._top)
        sizes = found.sizes
        for name in self.candidates:
            other = min(self.planner.along(name, sizes), key=self.appraised)
            if self.appraised(other) < self.appraised(sizes) - 1e-9 * self.planner.scale:
                sizes = other
        return Choice(sizes, self.appraised(sizes), found.bound)

    def appraised(self, sizes: np.ndarray) -> float:
        """The yearly cost as the cash flows will have it: with the first year's dispatch, whatever later costs are."""
        if all(np.array_equal(each.first_year_cost, each.life_cost) for each in self._live):
            return self.planner.operating_cost(sizes) + self.charges @ sizes
        key = sizes.tobytes()
        if key not in self._appraised:
            cost = self.charges @ sizes
            for number, year in enumerate(self._years):
                live = self._live_year(number)
                values, _ = live.lp.solve(sizes, live.first_year_cost)
                cost += year.share * (live.life_cost @ values)
            self._appraised[key] = float(cost)
        return self._appraised[key]

    def _plane_at(self, sizes: np.ndarray) -> Plane:
        """Of the mean year."""
        constant = 0.0
        slopes = np.zeros(len(sizes))
        for number, year in enumerate(self._years):
            live = self._live_year(number)
            _, plane = live.lp.solve(sizes, live.life_cost)
            constant += year.share * plane.constant
            slopes += year.share * plane.slopes
        return Plane(constant, slopes)

    def _live_year(self, number: int) -> LiveYear:
        return self._live[number] if number < MAX_LIVE_YEARS else self._new_live_year(self._years[number])

    def _new_live_year(self, year: Year) -> LiveYear:
        def model_at(sizes: np.ndarray) -> Model:
            self.apply(year.network, sizes)
            return model_of(year.network)

        lp = ResizableModel(model_at, self._top, self.settings.solver)
        return LiveYear(lp, lp.model.cost, _life_cost(self.settings, lp.model, year.series["price"].to_numpy()))


def _life_cost(settings: Hybrid, model: Model, price: np.ndarray) -> np.ndarray:
    """The cost to all owners together, over the life.

    Running costs and outsiders' agreed prices are weighted for how they rise against the market's price. What an owner
    on the site pays under a contract is no income to all together.
    """
    cost = model.cost.copy()
    generators = model.columns("Generator", "p")
    discharges = model.columns("StorageUnit", "p_dispatch")
    links = model.columns("Link", "p")
    for name, plant in settings.plants.items():
        terms = settings.finance.of(settings.operator(name))
        dearer = round(weight_of_costs(terms, plant) - 1, 9) * plant.cost_per_mwh
        if plant.stores:
            cost[discharges[name]] += dearer
            continue
        falls_behind = round(1 - weight_of_agreed_prices(terms, plant), 9)
        change = np.full(len(price), dearer)
        outsiders_premium = np.zeros(len(price))
        for contract in settings.contracts_on_output(name).values():
            if contract.paying_owner:
                change += contract.premium(price)
            else:
                change += falls_behind * contract.covered(price) * (contract.price_per_mwh or 0)
                outsiders_premium += contract.premium(price)
        for holding in settings.holdings(name):
            cost[generators[holding.component]] += change
        if excess_of(name) in links:
            cost[links[excess_of(name)]] = outsiders_premium.clip(min=0)
    return cost
