"""What each coalition earns, proven closely enough for the shares to mean something."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import NoSuchValue, located
from equigrid.games.cooperative.shares import METHODS, error_bars, members_of, shapley
from equigrid.progress import tracked
from equigrid.solver.search.rounding import Commitment
from equigrid.studies.coalition.method.bidding import Bidding
from equigrid.studies.coalition.method.plants import Plants, plants_of
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.settings import BiddingSettings

FINEST_GAP = 1e-8


@dataclass(frozen=True)
class Offers:
    """What one coalition decides. `value` is what that achieves on each day, and `bound` the most that any could."""

    name: str
    plants: Plants
    plan: xr.Dataset
    value: np.ndarray
    bound: np.ndarray


class Coalition:
    """One coalition's problem, solved day by day."""

    def __init__(
        self, network: pypsa.Network, settings: BiddingSettings, tree: xr.Dataset, members: tuple[str, ...]
    ) -> None:
        self.name = "+".join(members)
        self.plants = plants_of(network, settings, members)
        self._tree = tree
        self._bidding = Bidding(self.plants, tree, settings)
        program = self._bidding.arrays.program
        cost = self._bidding.cost
        day_of_column = self._bidding.arrays.positions("day")
        undecided = np.full(len(cost), np.nan)
        self._columns = [np.flatnonzero(day_of_column == day) for day in range(tree.sizes["day"])]
        self.days = [
            Commitment(program.part(columns, undecided), cost[columns], settings.solver) for columns in self._columns
        ]

    def solve(self, gap: float, hints: Sequence[np.ndarray] = ()) -> None:
        """`hints` are each day's commitment in a coalition with the same block, which is a good first guess."""
        for index, name in enumerate(tracked(self._tree["day"].to_numpy().tolist(), f"days of {self.name}")):
            with located(f"coalition {self.name}, day {name}"):
                self.days[index].prove(gap, hints[index] if hints else None)

    @property
    def value_and_bound(self) -> np.ndarray:
        """The value that the plan achieves, and the most that any could, over the days' weights."""
        return -self._tree["weight"].to_numpy() @ np.array([(day.best.objective, day.best.bound) for day in self.days])

    @property
    def size(self) -> float:
        """What the days' gaps are relative to. Losses on some days do not cancel profits on others."""
        return float(self._tree["weight"].to_numpy() @ [max(abs(day.best.objective), 1.0) for day in self.days])

    def offers(self) -> Offers:
        values = np.empty(len(self._bidding.cost))
        for columns, day in zip(self._columns, self.days, strict=True):
            values[columns] = day.best.values
        self._bidding.arrays.program.require_feasible(values)
        value = -np.array([day.best.objective for day in self.days])
        bound = -np.array([day.best.bound for day in self.days])
        return Offers(self.name, self.plants, self._bidding.plan(values), value, bound)


@dataclass(frozen=True)
class Shares:
    """By method. NaN where a method has no value."""

    share: dict[str, np.ndarray]
    error: dict[str, np.ndarray]
    relative_error: float
    """The largest error, over the smallest surplus of any member."""


class GameBounds(NamedTuple):
    """Each coalition's value, at the position whose bits are its members. The empty coalition comes first."""

    achieved: np.ndarray
    best_possible: np.ndarray


def each_coalition(
    network: pypsa.Network, settings: BiddingSettings, tree: xr.Dataset, only: Sequence[int] = ()
) -> Iterator[Coalition]:
    """Solved to `game.gap`. The grand coalition comes last. `only` names others than the game's, by their bits."""
    names = tuple(settings.capacities_mw)
    grand = 2 ** len(names) - 1
    of_game = range(1, grand + 1) if settings.game.coalitions == "all" else [grand]
    commitments_by_block: dict[tuple[str, ...], list[np.ndarray]] = {}
    for bits in only or of_game:
        members = members_of(bits, names)
        block = tuple(name for name in members if settings.key(name) in BLOCK)
        coalition = Coalition(network, settings, tree, members)
        coalition.solve(settings.game.gap, commitments_by_block.get(block, ()))
        commitments_by_block[block] = [day.choice for day in coalition.days]
        yield coalition


def values_of(coalitions: Sequence[Coalition]) -> GameBounds:
    rows = [coalition.value_and_bound for coalition in coalitions]
    return GameBounds(*np.vstack([[0.0, 0.0], *rows]).T)


def alone(game: np.ndarray) -> np.ndarray:
    """Each member's value."""
    return game[2 ** np.arange(len(game).bit_length() - 1)]


def solve_coalitions(
    network: pypsa.Network, settings: BiddingSettings, tree: xr.Dataset
) -> tuple[list[Coalition], Shares | None]:
    """The widest gap is halved, again and again, until the shares are known closely enough."""
    coalitions = list(each_coalition(network, settings, tree))
    if len(coalitions) == 1:
        return coalitions, None
    while True:
        lower, upper = values_of(coalitions)
        loosest = int((upper - lower)[1:].argmax())
        size = coalitions[loosest].size
        gap = (upper - lower)[loosest + 1] / size
        # The Shapley value's error is cheap to find, and no method's is much smaller.
        allowed = settings.game.share_error * np.abs(shapley(lower) - alone(lower)).min()
        if error_bars("shapley", lower, upper).max() <= allowed or gap <= FINEST_GAP:
            shares = shares_within(lower, upper)
            if shares.relative_error <= settings.game.share_error or gap <= FINEST_GAP:
                return coalitions, shares
        coalitions[loosest].solve(max(min(gap / 2, allowed / size), FINEST_GAP / 2))


def shares_within(lower: np.ndarray, upper: np.ndarray) -> Shares:
    """The shares of the game `lower`, and how far each could move if the values were anywhere up to `upper`."""
    share = {}
    error = {}
    worst = 0.0
    noise = FINEST_GAP * np.abs(lower).max()
    for method, rule in METHODS.items():
        try:
            share[method] = rule(lower)
            error[method] = error_bars(method, lower, upper)
        except NoSuchValue:
            share[method] = error[method] = np.full(len(alone(lower)), np.nan)
            continue
        least_surplus = np.abs(share[method] - alone(lower)).min()
        if error[method].max() > 3 * noise:
            worst = max(worst, error[method].max() / max(least_surplus, noise))
    return Shares(share, error, float(worst))
