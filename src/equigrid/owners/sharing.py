"""The game share_profit. A coalition is worth what its components take off the cost of the unowned network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible, NoSuchValue
from equigrid.games.cooperative import METHODS, core_is_empty, in_core
from equigrid.games.sampled_shapley import sampled_shapley
from equigrid.games.status import Status
from equigrid.owners.outcome import Detail, Play
from equigrid.owners.settings import Game
from equigrid.owners.system import System
from equigrid.solver.highs import Solution
from equigrid.solver.settings import SolverSettings
from equigrid.solver.switchboard import Switchboard

# A gap of the whole system's cost can be most of a small owner's share, so commitment is proven this closely.
MIP_GAP = 1e-7


class Coalitions:
    """Each is given by its members as bits, and is solved once."""

    def __init__(self, system: System, settings: SolverSettings) -> None:
        self._system, self._board, self._sunk = (
            system,
            Switchboard(system.owned, settings, MIP_GAP),
            system.sunk_costs(),
        )
        self.everyone = 2 ** len(system.owners) - 1
        self.costs: dict[int, float] = {}
        self.doubt = 0.0
        """The most by which any of the costs may be too high."""

    def solve(self, coalition: int) -> Solution:
        levels = np.array([coalition >> i & 1 for i in range(len(self._system.owners))], dtype=float)
        try:
            found = self._board.solve(self._system.cost, levels)
        except Infeasible as error:
            members = ", ".join(np.array(self._system.owners)[levels > 0]) or "no owner"
            raise Infeasible(
                f"with the components of {members}, {error} Every coalition needs a cost: add an unowned generator "
                "of last resort, or set components.unserved_cost_per_mwh."
            ) from None
        self.costs[coalition] = found.objective - self._sunk @ np.append(levels, 1.0)
        self.doubt = max(self.doubt, found.objective - found.bound)
        return found

    def value(self, coalition: int) -> float:
        for each in sorted({0, coalition} - set(self.costs)):
            self.solve(each)
        return self.costs[0] - self.costs[coalition]


@dataclass(frozen=True)
class Shares:
    table: pd.DataFrame
    """Owner by method. A sampled game has the Shapley value and the ends of its interval."""
    notes: dict[str, str]
    """Why a method has no shares."""
    values: np.ndarray | None
    """Of every coalition, unless they were sampled."""


def shares_of(coalitions: Coalitions, owners: list[str], game: Game) -> Shares:
    index = pd.Index(owners, name="owner")
    if len(owners) > game.max_exact_owners:
        mean, error = sampled_shapley(coalitions.value, len(owners), game.samples // 2, game.seed)
        table = pd.DataFrame({"shapley": mean, "shapley_low": mean - error, "shapley_high": mean + error}, index)
        return Shares(
            table, dict.fromkeys(("nucleolus", "tau"), "there are too many owners to solve every coalition."), None
        )
    values = np.zeros(coalitions.everyone + 1)
    # In Gray's order one owner comes or goes at a time, so each solve starts close to its answer.
    for coalition in (i ^ (i >> 1) for i in range(len(values))):
        values[coalition] = coalitions.value(coalition)
    table, notes = pd.DataFrame(np.nan, index, list(METHODS)), {}
    for name, method in METHODS.items():
        try:
            table[name] = method(values) + 0.0
        except NoSuchValue as error:
            notes[name] = str(error)
    return Shares(table, notes, values)


def play_sharing(system: System, game: Game, settings: SolverSettings) -> Play:
    coalitions = Coalitions(system, settings)
    together = coalitions.solve(coalitions.everyone)
    shares = shares_of(coalitions, system.owners, game)
    total, values = coalitions.value(coalitions.everyone), shares.values
    details = {
        **{name: Detail("owner", column, "money", f"share: {name}") for name, column in shares.table.items()},
        "alone": Detail("owner", [coalitions.value(1 << i) for i in range(len(system.owners))], "money", "value alone"),
        "value_of_all": Detail((), total, "money", "value of all owners together"),
        "cost_without_owners": Detail((), coalitions.costs[0], "money", "least cost of the unowned network"),
    }
    if values is not None:
        stable = [
            f"{name}" for name in METHODS if name not in shares.notes and in_core(values, shares.table[name].to_numpy())
        ]
        details["value"] = Detail(
            "coalition", values, "money", "of the coalition whose members are the bits of the position"
        )
        details["in_core"] = Detail((), ", ".join(stable), "", "the methods whose shares no coalition could beat")
        details["core_empty"] = Detail((), int(core_is_empty(values)), "1", "whether some coalition beats any shares")
    gap = 2 * coalitions.doubt / max(abs(total), 1.0)
    duals = system.prices_at(together.values, system.cost, settings)
    if values is None:
        return Play(together.values, duals, shares.table["shapley"].to_numpy(), "heuristic", np.nan, 0.0, details)
    status: Status = "optimal" if gap <= game.gap else "bounded"
    return Play(together.values, duals, shares.table["shapley"].to_numpy(), status, gap, 0.0, details)
