"""What each coalition earns, proven closely enough for the shares to mean something."""

from dataclasses import dataclass

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import NoSuchValue, located
from equigrid.games.cooperative import METHODS, error_bars, members_of, shapley
from equigrid.solver.rounding import Commitment
from equigrid.studies.coalition.bidding import Bidding
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.network import plants_of
from equigrid.studies.coalition.settings import Operation

FINEST_GAP = 1e-8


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

    def solve(self, gap: float, like: "Coalition | None" = None) -> None:
        """`like` is a solved coalition with the same block, whose commitment is a good first guess."""
        for index, (name, day) in enumerate(zip(self._tree["day"].to_numpy(), self.days, strict=True)):
            with located(f"coalition {self.name}, day {name}"):
                day.prove(gap, like.days[index].choice if like else None)

    @property
    def range(self) -> np.ndarray:
        """The value that the plan achieves, and the most that any could, over the days' weights."""
        return -self._tree["weight"].to_numpy() @ np.array([(day.best.objective, day.best.bound) for day in self.days])

    @property
    def size(self) -> float:
        """What the days' gaps are relative to. Losses on some days do not cancel profits on others."""
        return float(self._tree["weight"].to_numpy() @ [max(abs(day.best.objective), 1.0) for day in self.days])

    def plan(self) -> xr.Dataset:
        values = np.empty(len(self._bidding.cost))
        for columns, day in zip(self._columns, self.days, strict=True):
            values[columns] = day.best.values
        self._bidding.arrays.program.require_feasible(values)
        return self._bidding.plan(values)


@dataclass(frozen=True)
class Shares:
    """By method. NaN where a method has no value."""

    share: dict[str, np.ndarray]
    error: dict[str, np.ndarray]
    relative_error: float
    """The largest error, over the smallest surplus of any member."""


def solve_coalitions(
    network: pypsa.Network, settings: Operation, tree: xr.Dataset
) -> tuple[list[Coalition], Shares | None]:
    """The grand coalition comes last."""
    indices = range(1, 2 ** len(MEMBERS)) if settings.game.coalitions == "all" else [2 ** len(MEMBERS) - 1]
    coalitions = [Coalition(network, settings, tree, members_of(index, MEMBERS)) for index in indices]
    by_name = {coalition.name: coalition for coalition in coalitions}
    for coalition in coalitions:
        coalition.solve(settings.game.gap, by_name.get(coalition.name.partition("wind+")[2]))
    if len(coalitions) == 1:
        return coalitions, None
    while True:
        lower, upper = np.vstack([[0.0, 0.0], *(coalition.range for coalition in coalitions)]).T
        loosest = int((upper - lower)[1:].argmax())
        size = coalitions[loosest].size
        gap = (upper - lower)[loosest + 1] / size
        # The Shapley value's error is cheap to find, and no method's is much smaller.
        allowed = settings.game.share_error * np.abs(shapley(lower) - lower[[1, 2, 4]]).min()
        if error_bars("shapley", lower, upper).max() <= allowed or gap <= FINEST_GAP:
            shares = _shares(lower, upper)
            if shares.relative_error <= settings.game.share_error or gap <= FINEST_GAP:
                return coalitions, shares
        coalitions[loosest].solve(max(min(gap / 2, allowed / size), FINEST_GAP / 2))


def _shares(lower: np.ndarray, upper: np.ndarray) -> Shares:
    share, error, worst = {}, {}, 0.0
    for method, rule in METHODS.items():
        try:
            share[method], error[method] = rule(lower), error_bars(method, lower, upper)
        except NoSuchValue:
            share[method] = error[method] = np.full(len(MEMBERS), np.nan)
            continue
        noise = FINEST_GAP * np.abs(lower).max()
        surplus = np.abs(share[method] - lower[[1, 2, 4]]).min()
        worst = max(worst, 0.0 if error[method].max() <= 3 * noise else error[method].max() / max(surplus, noise))
    return Shares(share, error, float(worst))
