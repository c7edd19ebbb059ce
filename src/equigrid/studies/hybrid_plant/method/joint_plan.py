"""The sizes that are best for all owners together, over the life of the project.

They are searched under foresight, on a few stages of the life. The choice is then checked and refined on the whole life
as it would be operated. All amounts are yearly ones: equal in real terms, and with the same present value.
"""

from functools import partial

import numpy as np

from equigrid.games.heuristics.compass import compass
from equigrid.model.stepwise import Conditions
from equigrid.operation.sizing import Candidate, Choice, Plane, Planner, plane_of
from equigrid.plant.sizes import Range
from equigrid.studies.hybrid_plant.appraisal.investments import Built, margin_needed, worth_of_each_year
from equigrid.studies.hybrid_plant.method.life import Life
from equigrid.studies.hybrid_plant.method.operated_year import OperatedYear
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.method.stages import stages_of
from equigrid.studies.hybrid_plant.project.design import Design, Size, whole_project
from equigrid.studies.hybrid_plant.project.years import ProjectYear

# Each year's live LP takes some 50 MB. Any more years than this share one.
MAX_LIVE_YEARS = 20
REFINING_STEPS = (0.12, 0.04)
"""As shares of the sizes that the search found."""


class SitePlanner:
    """Its vectors of sizes have the MW of each plant with a range, each followed by the MWh of a store or tank."""

    def __init__(self, site: Site, surcharge: float = 0.0) -> None:
        """The `surcharge` is as in `Design`. The search counts it as a cost, and the appraisal does not."""
        settings = site.settings
        self.settings = settings
        self.site = site
        self._surcharge = surcharge
        self.candidates: dict[str, Candidate] = {}
        ranges: list[Range] = []
        charges = []
        worths = []
        for name, plant in settings.sized.items():
            first = len(ranges)
            ranges.append(plant.power)
            charges.append(margin_needed(settings, Built(plant, mw=1.0, mwh=0.0)))
            if plant.holds_energy:
                ranges.append(plant.energy)
                charges.append(margin_needed(settings, Built(plant, mw=0.0, mwh=1.0)))
            self.candidates[name] = Candidate(list(range(first, len(ranges))), in_proportion=bool(plant.hours))
            worth = worth_of_each_year(settings, plant.owner)
            worths.append(worth / worth.sum())
        self.charges = np.array(charges)
        """For each MW or MWh: the yearly margin that pays for it, on its owner's terms."""
        self._top = np.array([each.high for each in ranges], dtype=float)
        self._low = np.array([each.low for each in ranges], dtype=float)

        self._year_weights = np.mean(worths, axis=0)
        self._stages = stages_of(site, self._year_weights)
        is_run_otherwise = settings.plans_on_forecasts or surcharge or site.years[0].model.minimum_loads
        self.is_exact = all(stage.is_exact for stage in self._stages) and not is_run_otherwise
        """Whether the search sees the life as it is."""
        self._appraised: dict[bytes, float] = {}
        gap = settings.sizing.gap
        self.planner = Planner(self._plane_at, self.candidates, self._low, self._top, gap, settings.solver)

    def size_of(self, plant: str, sizes: np.ndarray) -> Size:
        return Size(*sizes[self.candidates[plant].places].tolist())

    def design(self, sizes: np.ndarray) -> Design:
        chosen = {name: self.size_of(name, sizes) for name in self.candidates}
        return whole_project(self.settings, self.site.sizes | chosen)._replace(surcharge=self._surcharge)

    def joint_plan(self) -> Choice:
        """The best of the cutting planes. Unless those are exact, it is refined, and then has no bound."""
        found = self.planner.best(self.charges, self.candidates, self._top)
        if self.is_exact:
            return found
        sizes = found.sizes
        while True:
            sizes = self._refined(sizes)
            on_the_curves = [each for name in self.candidates for each in self.planner.along(name, sizes)]
            other = min([sizes, 0 * sizes, *on_the_curves], key=self.appraised)
            if self.appraised(other) >= self.appraised(sizes) - 1e-9 * self.planner.scale:
                return Choice(sizes, self.appraised(sizes), bound=np.nan)
            sizes = other

    def appraised(self, sizes: np.ndarray) -> float:
        """The yearly cost of these sizes less the site's margin, as the cash flows will have them."""
        if self.is_exact:
            return self.planner.operating_cost(sizes) + self.charges @ sizes
        key = sizes.round(9).tobytes()
        if key not in self._appraised:
            life = Life(self.site, self.design(sizes))
            life.run()
            margins = [outcome.values[-1] for outcome in life.outcomes.values()]
            self._appraised[key] = self._needed_in(life) - self._year_weights @ margins
        return self._appraised[key]

    def _needed_in(self, life: Life) -> float:
        """The yearly margin that pays for all plant, and for the cells that are added to it."""
        needed = 0.0
        for name, plant in self.settings.plants.items():
            if plant.is_sized or plant.augment_at:
                added = [year.states[name].added for year in life.years.values()]
                needed += margin_needed(self.settings, Built(plant, *life.design.sizes[name], added))
        return needed

    def _refined(self, start: np.ndarray) -> np.ndarray:
        """The best sizes near these. Plant that is not built stays so."""
        lower = np.where(start > 0, self._low, 0.0)
        # A store of fixed hours has its energy follow its power. Any other size follows itself.
        follows = np.arange(len(start))
        for candidate in self.candidates.values():
            if candidate.in_proportion:
                follows[candidate.places] = candidate.places[0]
        size_per_mw = self._top / self._top[follows].clip(min=1e-30)
        can_move = (follows == np.arange(len(start))) & (lower < self._top)

        def cost(sizes: np.ndarray) -> float:
            return self.appraised(size_per_mw * sizes[follows])

        steps = [share * start * can_move for share in REFINING_STEPS]
        improvements = list(compass(cost, start, self._top, steps, lower))
        best = improvements[-1] if improvements else start
        return size_per_mw * best[follows]

    def _plane_at(self, sizes: np.ndarray) -> Plane:
        constant = 0.0
        slopes = np.zeros(len(sizes))
        solves = [(stage.year, *weighted) for stage in self._stages for weighted in stage.weights.items()]
        for number, (year, position, weight) in enumerate(solves):
            conditions_at = partial(self._conditions, year, position)
            operator = self.site.operator_of(self.site.years[position].model)
            worth = operator.worth_of_limits(conditions_at(sizes), warm_start=min(number, MAX_LIVE_YEARS))
            plane = plane_of(worth, conditions_at, self._top)
            constant += weight * plane.constant
            slopes += weight * plane.slopes
        return Plane(constant, slopes)

    def _conditions(self, year: ProjectYear, position: int, sizes: np.ndarray) -> Conditions:
        return OperatedYear(self.site.years[position], year, self.design(sizes)).steered_conditions()
