"""What each coalition earns, proven closely enough for the shares to mean something."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import NoSuchValue, located
from equigrid.games.cooperative.shares import METHODS, error_bars, members_of, shapley
from equigrid.progress import tracked
from equigrid.solver.search.rounding import Commitment
from equigrid.studies.coalition.method.bidding import Bidding
from equigrid.studies.coalition.network import Plants, plants_of
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.settings import Operation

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

    def __init__(self, network: pypsa.Network, settings: Operation, tree: xr.Dataset, members: tuple[str, ...]) -> None:
        self.name, self.plants, self._tree = "+".join(members), plants_of(network, settings, members), tree
        self._bidding = bidding = Bidding(self.plants, tree, settings)
        day, undecided = bidding.arrays.positions("day"), np.full(len(bidding.cost), np.nan)
        self._columns = [np.flatnonzero(day == index) for index in range(tree.sizes["day"])]
        self.days = [
            Commitment(bidding.arrays.program.part(columns, undecided), bidding.cost[columns], settings.solver)
            for columns in self._columns
        ]

    def solve(self, gap: float, hints: Sequence[np.ndarray] = ()) -> None:
        """`hints` are each day's commitment in a coalition with the same block, which is a good first guess."""
        for index, name in enumerate(tracked(self._tree["day"].to_numpy().tolist(), f"days of {self.name}")):
            with located(f"coalition {self.name}, day {name}"):
                self.days[index].prove(gap, hints[index] if hints else None)

    @property
    def range(self) -> np.ndarray:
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
        value, bound = -np.transpose([(day.best.objective, day.best.bound) for day in self.days])
        return Offers(self.name, self.plants, self._bidding.plan(values), value, bound)


@dataclass(frozen=True)
class Shares:
    """By method. NaN where a method has no value."""

    share: dict[str, np.ndarray]
    error: dict[str, np.ndarray]
    relative_error: float
    """The largest error, over the smallest surplus of any member."""


def each_coalition(
    network: pypsa.Network, settings: Operation, tree: xr.Dataset, only: Sequence[int] = ()
) -> Iterator[Coalition]:
    """Solved to `game.gap`. The grand coalition comes last. `only` names others than the game's, by their bits."""
    choices: dict[tuple[str, ...], list[np.ndarray]] = {}
    names = tuple(settings.capacities_mw)
    for index in only or range(1 if settings.game.coalitions == "all" else 2 ** len(names) - 1, 2 ** len(names)):
        coalition = Coalition(network, settings, tree, members := members_of(index, names))
        block = tuple(name for name in members if settings.key(name) in BLOCK)
        coalition.solve(settings.game.gap, choices.get(block, ()))
        choices[block] = [day.choice for day in coalition.days]
        yield coalition


def values_of(coalitions: Sequence[Coalition]) -> np.ndarray:
    """The game that the plans achieve, and the best that any could. The empty coalition comes first."""
    return np.vstack([[0.0, 0.0], *(coalition.range for coalition in coalitions)]).T


def alone(game: np.ndarray) -> np.ndarray:
    """Each member's value."""
    return game[2 ** np.arange(len(game).bit_length() - 1)]


def solve_coalitions(
    network: pypsa.Network, settings: Operation, tree: xr.Dataset
) -> tuple[list[Coalition], Shares | None]:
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
    share, error, worst = {}, {}, 0.0
    for method, rule in METHODS.items():
        try:
            share[method], error[method] = rule(lower), error_bars(method, lower, upper)
        except NoSuchValue:
            share[method] = error[method] = np.nan * alone(lower)
            continue
        noise = FINEST_GAP * np.abs(lower).max()
        surplus = np.abs(share[method] - alone(lower)).min()
        worst = max(worst, 0.0 if error[method].max() <= 3 * noise else error[method].max() / max(surplus, noise))
    return Shares(share, error, float(worst))
