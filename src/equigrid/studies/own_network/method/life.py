"""The project's later years, and what an owner of old plant would take without its new plant.

The game is played in enough of the years, and each owner's takings are interpolated in between.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import Infeasible, InputError, located
from equigrid.games.status import NO_EQUILIBRIUM
from equigrid.model.ownership import SIZES, owners_of
from equigrid.operation.life import enough_years, interpolated, middle_of, stretches
from equigrid.owners.strategists import choosing_sizes
from equigrid.results.records import entry
from equigrid.results.wording import listing
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.own_network.appraisal.takings import Takings, before_entries, life_entries
from equigrid.studies.own_network.method.ageing import price_by_what_is_left, shrink
from equigrid.studies.own_network.method.one_year import play_year
from equigrid.studies.own_network.method.project_facts import ProjectFacts
from equigrid.studies.own_network.method.years import ProjectYear
from equigrid.studies.own_network.project.existing import keys_of
from equigrid.studies.own_network.settings import NetworkGameSettings

MAX_NPV_ERROR = 0.002
"""From interpolating, as a share of an owner's investment."""
MAX_BEND = 0.0025
"""Of the margin of an owner who invests nothing: how far the middle of some years may lie from a straight line."""


def with_life(
    record: xr.Dataset,
    solved: pypsa.Network,
    settings: NetworkGameSettings,
    as_given: Callable[[], pypsa.Network],
    typical: bool,
) -> xr.Dataset:
    """The first year's record, with what the owners take in later years, and without their new plant.

    `as_given` makes a fresh copy of the first year's network.
    """
    if record["status"].item() in NO_EQUILIBRIUM:
        return record
    project = ProjectFacts(record, solved, settings, typical)
    if len(project.years) > 1:
        life = Life(project, as_given, solved, record)
        record = record.assign(life_entries(life.takings(), life.solved_years()))
    adding = project.owners_adding_to_old_plant()
    if adding:
        before = {owner: _without_new_plant(project, owner, as_given) for owner in adding}
        is_old = entry("plant", project.is_old.astype(int), "1", "whether it would earn without any new plant")
        record = record.assign(before_entries(before) | {"plant_is_old": is_old})
    return with_notes(record, project.notes)


class Life:
    """All years of one network, with the sizes that its first year chose."""

    def __init__(
        self, project: ProjectFacts, unsolved: Callable[[], pypsa.Network], solved: pypsa.Network, record: xr.Dataset
    ) -> None:
        """`unsolved` gives a fresh copy of the first year's network. The last two are that year's solution."""
        self._project = project
        self._unsolved = unsolved
        self._solved = solved
        self._years = {year.number: year for year in project.years}
        self._first = project.takings_in(record, self._years[1])
        self._known: dict[Hashable, Takings] = {self._years[1].identity: self._first}
        self._first_prices = np.nan_to_num(record["nodal_price"].to_numpy())
        settings = project.settings
        owners_have_built = project.plant["grows"].any()
        self._pays_by_shares = owners_have_built and settings.game.kind == "share_profit"
        self._pays_by_prices = owners_have_built and settings.game.kind in ("market", "invest")

    def takings(self) -> Takings:
        """With a first axis for the project years."""
        solved = {number: self._in_year(number) for number in self.solved_years()}
        tables = [{number: each[field] for number, each in solved.items()} for field in range(len(self._first))]
        return Takings(*(interpolated(by_year, self._years) for by_year in tables))

    def solved_years(self) -> list[int]:
        solved = []
        for stretch in stretches(len(self._years), list(self._years_of_change())):
            solved += enough_years(stretch, self._is_straight)
        return solved

    def _years_of_change(self) -> Iterator[int]:
        """Those after which a contract has ended, a reserve's price changes, or some plant is gone or new again."""
        for number in range(1, len(self._years)):
            year = self._years[number]
            later = self._years[number + 1]
            shares = list(zip(year.shares.values(), later.shares.values(), strict=True))
            is_renewed = any(after > before for before, after in shares)
            is_shut_down = any(before and not after for before, after in shares)
            has_other_terms = later.price_levels.keys() != year.price_levels.keys()
            has_other_terms |= later.reserve_levels != year.reserve_levels
            if is_renewed or is_shut_down or has_other_terms:
                yield number

    def _is_straight(self, stretch: range) -> bool:
        """Whether each party's gain in the middle year lies on the straight line between those at the ends.

        The middle is then known too. With one kink anywhere, that leaves a mean error of at most half the bend:

            NPV error <= years x bend / 2, so the bend may be 2 x MAX_NPV_ERROR x investment / years
        """
        project = self._project
        first = stretch[0]
        middle = middle_of(stretch)
        last = stretch[-1]
        gains = {number: np.nan_to_num(project.gains(self._in_year(number))) for number in (first, middle, last)}
        (on_the_line,) = interpolated({first: gains[first], last: gains[last]}, [middle])
        margins = np.abs(list(gains.values())).mean(axis=0)
        by_investment = 2 * MAX_NPV_ERROR * project.investments / len(self._years)
        tolerance = np.where(project.investments > 0, by_investment, MAX_BEND * margins)
        return bool((np.abs(gains[middle] - on_the_line) <= tolerance + 1e-7 * margins.max()).all())

    def _in_year(self, number: int) -> Takings:
        year = self._years[number]
        if year.identity not in self._known:
            takings = self._play(year)
            if self._pays_by_shares:
                takings = takings.plus(self._worth_of_free_sizes)
            self._known[year.identity] = takings
        return self._known[year.identity]

    @cached_property
    def _worth_of_free_sizes(self) -> Takings:
        """In the first year each coalition chooses its own sizes. What that does to the shares holds for all years."""
        return self._first.less(self._play(self._years[1]))

    def _play(self, year: ProjectYear) -> Takings:
        network = self._unsolved()
        self._hold_sizes(network)
        settings = year.applied_to(network, self._project.settings)
        with_sizes_held = settings.components.model_copy(update={"fix_sizes": False})
        settings = settings.model_copy(update={"components": with_sizes_held})
        if settings.game.kind == "invest":
            settings = settings.playing(kind="market")
        if self._pays_by_prices:
            price_by_what_is_left(network, year.shares)
        # At the sizes that were built, many prices fit. Those nearest to zero would no longer pay for them.
        usual_prices = self._first_prices if self._pays_by_prices else 0.0
        with located(f"in year {year.number}"):
            record = play_year(network, settings, self._project.typical, usual_prices=usual_prices)
        if self._pays_by_prices:
            # The owners' books hold the first year's plant. What they add later, they rent at its capital cost.
            added = record["building_cost"]
            record = record.assign(running_cost=record["running_cost"] + added, building_cost=0 * added)
        return self._project.takings_in(record, year)

    def _hold_sizes(self, network: pypsa.Network) -> None:
        """Unless all sizes are fixed, the rest of the system goes on building what suits it.

        In a market, an owner who takes prices as given adds to its plant where that pays. Otherwise aged plant would
        leave load unserved, and earn the cost of that.
        """
        settings = self._project.settings
        firms = choosing_sizes(network, settings.game)
        for kind, size in SIZES.items():
            component = network.components[kind]
            table = component.static
            first = self._solved.components[kind].static
            built = first[size].mask(first[f"{size}_extendable"], first[f"{size}_opt"].clip(lower=0))
            if settings.components.fix_sizes:
                table[size] = built
                table[f"{size}_extendable"] = False
            elif self._pays_by_shares or self._pays_by_prices:
                owners = owners_of(component)
                is_built = table[f"{size}_extendable"] & (owners != "")
                may_not_grow = is_built & (owners.isin(firms) | self._pays_by_shares)
                table[size] = table[size].mask(is_built, built)
                table[f"{size}_min"] = table[f"{size}_min"].mask(is_built, built)
                table[f"{size}_max"] = table[f"{size}_max"].mask(may_not_grow, built).clip(lower=table[f"{size}_min"])


def _without_new_plant(project: ProjectFacts, owner: str, as_given: Callable[[], pypsa.Network]) -> Takings:
    """In each project year, if this owner went on with its old plant alone. All others keep theirs."""
    plant = project.plant
    new_plant = keys_of(plant[(plant["owner"] == owner) & ~project.is_old])

    def as_before() -> pypsa.Network:
        network = as_given()
        shrink(network, dict.fromkeys(new_plant, 0.0))
        return network

    network = as_before()
    try:
        with located(f"without the new plant of {owner}"):
            record = play_year(network, project.settings, project.typical)
            return Life(project, as_before, network, record).takings()
    except (Infeasible, InputError):
        # PyPSA builds no model in which nothing leads to a load.
        names = listing([key.name for key in new_plant[:10]])
        project.notes.append(
            f"The network has no solution without {names}, so there is nothing to appraise what {owner} adds "
            "against. Add a generator of last resort, or set components.unserved_cost_per_mwh."
        )
        return Takings.blank(len(project.years), len(project.parties), len(project.sellers))
