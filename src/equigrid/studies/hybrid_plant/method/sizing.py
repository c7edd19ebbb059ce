"""The best sizes, by cutting planes.

The least cost of a year is convex in the sizes, and each dispatch gives a plane that it never falls below. The best
sizes under all planes so far are tried next, until they promise no more than the best that were tried.
"""

import operator
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.studies.hybrid_plant.appraisal.investments import (
    Built,
    margin_needed,
    weight_of_agreed_prices,
    weight_of_costs,
)
from equigrid.studies.hybrid_plant.method.contracts import agreed_price
from equigrid.studies.hybrid_plant.method.dispatch import Operator, Plane
from equigrid.studies.hybrid_plant.method.hours import Hours
from equigrid.studies.hybrid_plant.method.site import Site

MAX_TRIALS = 300
CURVE_POINTS = 9
# Each year's live LP takes some 50 MB. More years than this are built again for each trial.
MAX_LIVE_YEARS = 20


class Choice(NamedTuple):
    sizes: np.ndarray
    cost: float
    """Of operation and of the sizes, in a year."""
    bound: float


def _over_the_life(site: Site, year: int) -> Hours:
    """With running costs and agreed prices that stand for all years. The same hours if both rise as the market does."""
    settings, hours = site.settings, site.years[year]
    cost, store_cost = hours.cost.copy(), hours.store_cost.copy()
    for name, plant in settings.plants.items():
        terms = settings.finance.of(settings.operator(name))
        dearer = round(weight_of_costs(terms, plant) - 1, 9) * plant.cost_per_mwh
        if plant.stores:
            store_cost[site.stores.index(name)] += dearer
            continue
        falls_behind = round(1 - weight_of_agreed_prices(terms, plant), 9)
        cost[site.place(name)] += dearer + falls_behind * agreed_price(settings, name, site.prices[year])
    if np.array_equal(cost, hours.cost) and np.array_equal(store_cost, hours.store_cost):
        return hours
    return replace(hours, cost=cost, store_cost=store_cost)


class Planner:
    """Each plant with a range is either not built, or built within that range."""

    def __init__(self, site: Site) -> None:
        self._site, self._settings = site, site.settings
        self._years = [_over_the_life(site, year) for year in range(len(site.years))]
        self._live = [Operator(hours, site.settings.solver) for hours in self._years[:MAX_LIVE_YEARS]]
        self._tried: list[tuple[np.ndarray, float]] = []
        self._planes: list[Plane] = []
        self._appraised: dict[bytes, float] = {}
        self.charges, self._low = np.zeros_like(site.sizes), site.sizes.copy()
        """For each MW or MWh: the yearly margin that pays for it, on its owner's terms."""
        for name, plant in self._settings.sized.items():
            places, terms = site.places(name), self._settings.finance.of(plant.owner)
            self.charges[places] = [margin_needed(Built(plant, *unit), terms) for unit in np.eye(2)][: len(places)]
            self._low[places] = [plant.power.low, plant.energy.low][: len(places)]
        self._nothing = self.operating_cost(self.without(site.sizes, self._settings.sized))
        self.scale = max(self._nothing - self.operating_cost(site.sizes), 1.0)
        """What the largest sizes add to the margin. Gaps are shares of it."""

    def without(self, sizes: np.ndarray, plants: Collection[str]) -> np.ndarray:
        fewer = sizes.copy()
        fewer[[place for name in plants for place in self._site.places(name)]] = 0.0
        return fewer

    def operating_cost(self, sizes: np.ndarray) -> float:
        for known, cost in self._tried:
            if np.array_equal(known, sizes):
                return cost
        others = (Operator(hours, self._settings.solver) for hours in self._years[MAX_LIVE_YEARS:])
        planes = [each.solved(sizes)[1] for group in (self._live, others) for each in group]
        plane = Plane(*(self._site.year_shares @ np.array(each) for each in zip(*planes, strict=True)))
        self._planes.append(plane)
        self._tried.append((sizes, float(plane.constant + plane.slopes @ sizes)))
        return self._tried[-1][1]

    def appraised(self, sizes: np.ndarray) -> float:
        """As the cash flows will have it: with the first year's dispatch, even where later costs would change that."""
        if all(map(operator.is_, self._years, self._site.years)):
            return self.operating_cost(sizes) + self.charges @ sizes
        if (key := sizes.tobytes()) not in self._appraised:
            years = zip(self._site.years, self._years, strict=True)
            costs = [Operator(first, self._settings.solver).dispatch(sizes).cost(life) for first, life in years]
            self._appraised[key] = float(self._site.year_shares @ costs + self.charges @ sizes)
        return self._appraised[key]

    def joint_plan(self) -> Choice:
        """The best of the cutting planes, unless the appraisal finds a size on one of its curves better."""
        found = self.best(self.charges, self._settings.sized, self._site.sizes)
        sizes = found.sizes
        for name in self._settings.sized:
            other = min(self.along(name, sizes), key=self.appraised)
            sizes = other if self.appraised(other) < self.appraised(sizes) - 1e-9 * self.scale else sizes
        return Choice(sizes, self.appraised(sizes), found.bound)

    def best(self, charges: np.ndarray, plants: Collection[str], others: np.ndarray) -> Choice:
        """The sizes of these `plants`, with the `others` as they are given."""
        self.operating_cost(self.without(others, plants))
        for _ in range(MAX_TRIALS):
            sizes, bound = self._master(charges, plants, others)
            count, found = len(self._tried), self.best_tried(charges, plants, others)
            if found.cost - bound <= self._settings.sizing.gap * self.scale:
                break
            self.operating_cost(sizes)
            if len(self._tried) == count:
                break
        return found._replace(bound=min(bound, found.cost))

    def best_tried(self, charges: np.ndarray, plants: Collection[str], others: np.ndarray) -> Choice:
        """Of equally good sizes, those that were tried first."""
        rest = self.without(others, plants)
        choices = [
            Choice(sizes, cost + charges @ (sizes - rest), -np.inf)
            for sizes, cost in self._tried
            if np.array_equal(self.without(sizes, plants), rest)
        ]
        least = min(each.cost for each in choices)
        return next(each for each in choices if each.cost <= least + 1e-9 * self.scale)

    def most(self, weights: np.ndarray, charges: np.ndarray, plants: Collection[str], sizes: np.ndarray) -> float:
        """A bound on `weights @ sizes` for any sizes that are as good as these, which were tried."""
        # By the solver's tolerance, another trial's plane may lie a little above this one's own.
        cost = max(plane.constant + plane.slopes @ sizes for plane in self._planes)
        cost += charges @ (sizes - self.without(sizes, plants))
        return float(weights @ self._master(charges, plants, sizes, (weights, cost))[0])

    def _master(
        self,
        charges: np.ndarray,
        plants: Collection[str],
        others: np.ndarray,
        most: tuple[np.ndarray, float] | None = None,
    ) -> tuple[np.ndarray, float]:
        """Columns: each size over its top, whether each plant is built, and the operating cost."""
        site, rest = self._site, self.without(others, plants)
        # The solver's own tolerances are then far below the gap.
        unit = self.scale / 1000
        places = [place for name in plants for place in site.places(name)]
        owns = np.array([[place in site.places(name) for name in plants] for place in places], float)
        top, count, own = site.sizes[places], len(places), np.eye(len(places))
        low = self._low[places] / np.where(top > 0, top, 1.0)
        cost = np.concatenate([charges[places] * top / unit, np.zeros(len(plants)), [1.0]])
        rows = [(np.append(own[i], [*-owns[i], 0]), -np.inf, 0.0) for i in range(count)]
        rows += [(np.append(own[i], [*-low[i] * owns[i], 0]), 0.0, np.inf) for i in range(count)]
        for name in (name for name in plants if self._settings.plants[name].hours):
            power, energy = (own[places.index(place)] for place in site.places(name))
            rows.append((np.pad(power - energy, (0, len(plants) + 1)), 0.0, 0.0))
        for plane in self._planes:
            row = np.concatenate([-plane.slopes[places] * top / unit, np.zeros(len(plants)), [1.0]])
            rows.append((row, (plane.constant + plane.slopes @ rest - self._nothing) / unit, np.inf))
        if most:
            rows.append((cost, -np.inf, (most[1] - self._nothing) / unit + 1e-5))
            cost = np.pad(-most[0][places] * top / (most[0][places] @ top), (0, len(plants) + 1))
        matrix, lower, upper = map(np.array, zip(*rows, strict=True))
        free = np.arange(len(cost)) == len(cost) - 1
        limits = np.where(free, -np.inf, 0.0), np.where(free, np.inf, 1.0)
        program = Program(sparse.csr_array(matrix), lower, upper, *limits, (np.arange(len(cost)) >= count) & ~free)
        found = LiveSolver(program, self._settings.solver).minimise(cost)
        shares = found.values[:count].round(7).clip(low, 1.0) * (owns @ found.values[count:-1].round())
        rest[places] = shares * top
        return rest, self._nothing + unit * found.bound

    def along(self, name: str, best: np.ndarray) -> list[np.ndarray]:
        """Sizes from none of a plant to the top of its range, through the best. A store keeps the best one's hours."""
        places = self._site.places(name)
        low, top = self._low[places], self._site.sizes[places]
        lead, like = int(low[0] == top[0] and len(places) > 1), best[places] if best[places].all() else top
        steps = np.linspace(low[lead], top[lead], CURVE_POINTS)
        found = [self.without(best, [name]), best]
        for size in steps[steps > 0]:
            found.append(best.copy())
            found[-1][places] = (like * size / like[lead]).clip(low, top)
        return sorted(found, key=lambda sizes: sizes[places[lead]])
