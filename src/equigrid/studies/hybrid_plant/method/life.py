"""The project's whole life.

All actors together are solved in every year, one after another, since each year's cycles fade the next year's battery.
The smaller coalitions only divide what all earn. They are solved in enough of the years, and interpolated in between.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping

import numpy as np

from equigrid.games.cooperative.shares import METHODS, membership
from equigrid.operation.life import enough_years, interpolated, middle_of, stretches
from equigrid.plant.ageing import State
from equigrid.studies.hybrid_plant.method.operated_year import OperatedYear
from equigrid.studies.hybrid_plant.method.outcome import Outcome, SolvedYear, mean_outcome, solve_year
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.project.design import Design
from equigrid.studies.hybrid_plant.project.years import ProjectYear, project_year, years_of_change

ONLY_ALL_TOGETHER = ()
"""No smaller coalitions."""
MAX_BEND = 0.005
"""Of an actor's margin: how far the middle of some years may lie from the straight line between their ends.

The middle is then known too, which leaves a mean error of about a sixth of this.
"""


class Life:
    """Project years count from 1. An outcome is the mean of the files' years, unless it says otherwise."""

    def __init__(self, site: Site, design: Design) -> None:
        self.site = site
        self.settings = site.settings
        self.design = design
        self.every_coalition = range(2 ** len(self.settings.actors))
        self.years: dict[int, ProjectYear] = {}
        self.outcomes: dict[int, Outcome] = {}
        self._known: dict[Hashable, Outcome] = {}
        self._add_year(dict.fromkeys(self.settings.plants, State()))

    def first_years(self) -> Iterator[tuple[OperatedYear, SolvedYear]]:
        """Year 1 in full, in each of the files' years that it stands for."""
        for position in self.site.shares_in(1):
            operated = OperatedYear(self.site.years[position], self.years[1], self.design)
            solved = solve_year(operated, self.every_coalition)
            self._known[self.years[1].identity, position] = solved.outcome
            yield operated, solved

    def run(self) -> None:
        """Solve all actors together in every year."""
        ageing = {name: self.settings.ageing(name) for name in self.settings.plants}
        horizon = self.settings.horizon
        for number in range(1, horizon + 1):
            cycles = self.cycles(self._solve(number, ONLY_ALL_TOGETHER))
            if number < horizon:
                states = self.years[number].states
                self._add_year({name: ageing[name].after(number, states[name], cycles[name]) for name in states})

    def cycles(self, outcome: Outcome) -> dict[str, float]:
        """The full cycles of each plant's first capacity. Zero for all but stores."""
        stores = self.site.years[0].model.network.storage_units
        cycles = {}
        for (name, size), output in zip(self.design.sizes.items(), outcome.output, strict=True):
            cycles[name] = (
                output / stores.at[name, "efficiency_dispatch"] / size.mwh if size.mwh and name in stores.index else 0.0
            )
        return cycles

    def coalition_values(self) -> np.ndarray:
        """By project year and coalition. Between solved years, what each is worth above its members' takings is
        interpolated."""
        solved: list[int] = []
        for stretch in stretches(len(self.years), [*years_of_change(self.settings), *self._years_of_renewal()]):
            solved += (
                stretch if self.settings.operation.solve_years == "all" else enough_years(stretch, self._is_straight)
            )
        excesses = interpolated({number: self._solve_excess(number) for number in solved}, self.years)
        # Solving the coalitions may show that the actors do better apart, so the takings are read only now.
        takings = np.array([self.outcomes[number].takings for number in self.years])
        return excesses + takings @ membership(excesses[0]).T

    def in_each_year(self, year: ProjectYear, positions: Collection[int], coalitions: Collection[int]) -> list[Outcome]:
        """Of the files' years at these positions. What has been solved for these coalitions is not solved again."""
        outcomes = []
        for position in positions:
            key = (year.identity, position)
            if key not in self._known or np.isnan(self._known[key].values[list(coalitions)]).any():
                operated = OperatedYear(self.site.years[position], year, self.design)
                self._known[key] = solve_year(operated, coalitions).outcome
            outcomes.append(self._known[key])
        return outcomes

    def _add_year(self, states: Mapping[str, State]) -> None:
        number = len(self.years) + 1
        self.years[number] = project_year(self.settings, number, states, self.design.contracts)

    def _solve(self, number: int, coalitions: Collection[int]) -> Outcome:
        shares = self.site.shares_in(number)
        outcomes = self.in_each_year(self.years[number], shares, coalitions)
        self.outcomes[number] = mean_outcome(outcomes, list(shares.values()))
        return self.outcomes[number]

    def _years_of_renewal(self) -> Iterator[int]:
        """Those after which some plant is better than it was."""
        for number in range(1, len(self.years)):
            pairs = zip(self.years[number].states.values(), self.years[number + 1].states.values(), strict=True)
            if any(after.energy > before.energy for before, after in pairs):
                yield number

    def _solve_excess(self, number: int) -> np.ndarray:
        """Solve every coalition. Returns what each is worth above what its members take when all run together."""
        outcome = self._solve(number, self.every_coalition)
        return outcome.values - membership(outcome.values) @ outcome.takings

    def _is_straight(self, stretch: range) -> bool:
        """Whether each actor's payment in the middle year, and its takings in all years, lie on straight lines."""
        first = stretch[0]
        middle = middle_of(stretch)
        last = stretch[-1]
        payments = {number: METHODS["shapley"](self._solve_excess(number)) for number in (first, middle, last)}
        on_the_line = interpolated({first: payments[first], last: payments[last]}, [middle])
        takings = np.array([self.outcomes[number].takings for number in stretch])
        on_the_lines = interpolated({number: self.outcomes[number].takings for number in payments}, stretch)
        margins = np.abs([self.outcomes[number].takings + payment for number, payment in payments.items()])
        tolerance = MAX_BEND * margins.mean(axis=0) + 1e-9 * np.abs(takings).max()
        bends = np.vstack([payments[middle] - on_the_line, takings - on_the_lines])
        return bool((np.abs(bends) <= tolerance).all())
