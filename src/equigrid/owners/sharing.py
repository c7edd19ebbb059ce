"""The game share_profit. A coalition is worth what its components take off the cost of the unowned network."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible, NoSuchValue
from equigrid.games.cooperative import METHODS, core_is_empty, in_core
from equigrid.games.sampled_shapley import sampled_shapley
from equigrid.games.status import Status
from equigrid.owners.coalitions import Coalitions, Costs
from equigrid.owners.outcome import Detail, Play, settled
from equigrid.owners.settings import Game
from equigrid.owners.system import System
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class Shares:
    table: pd.DataFrame
    """Owner by method. A sampled game has the Shapley value and the ends of its interval."""
    notes: dict[str, str]
    """Why a method has no shares."""
    values: np.ndarray | None
    """Of every coalition, unless they were sampled."""


def saving(coalitions: Coalitions, members: int, part: str = "total", unbuilt: int = 0) -> float:
    """`part` is a field of `Costs`. The owners in `unbuilt` have only their loads."""
    return getattr(coalitions.costs(0, 0), part) - getattr(coalitions.costs(members & ~unbuilt, members), part)


def shares_of(value: Callable[[int], float], owners: list[str], game: Game, *methods: str) -> Shares:
    index = pd.Index(owners, name="owner")
    if len(owners) > game.max_exact_owners:
        mean, error = sampled_shapley(value, len(owners), game.samples // 2, game.seed)
        table = pd.DataFrame({"shapley": mean, "shapley_low": mean - error, "shapley_high": mean + error}, index)
        return Shares(
            table, dict.fromkeys(("nucleolus", "tau"), "there are too many owners to solve every coalition."), None
        )
    values = np.zeros(2 ** len(owners))
    # In Gray's order one owner comes or goes at a time, so each solve starts close to its answer.
    for coalition in (i ^ (i >> 1) for i in range(len(values))):
        values[coalition] = value(coalition)
    table, notes = pd.DataFrame(np.nan, index, list(methods or METHODS)), {}
    for name in table:
        try:
            table[name] = METHODS[name](values) + 0.0
        except NoSuchValue as error:
            notes[name] = str(error)
    return Shares(table, notes, values)


def play_sharing(system: System, game: Game, settings: SolverSettings) -> Play:
    coalitions, count = Coalitions(system, settings), len(system.owners)
    shares = shares_of(value := partial(saving, coalitions), system.owners, game)
    total, values = value(coalitions.everyone), shares.values
    details = {
        **{name: Detail("owner", column, "money", f"share: {name}") for name, column in shares.table.items()},
        "alone": Detail("owner", [value(1 << i) for i in range(count)], "money", "value alone"),
        "value_of_all": Detail((), total, "money", "value of all owners together"),
        "cost_without_owners": Detail((), coalitions.costs(0, 0).total, "money", "least cost of the unowned network"),
        **_blackouts_and_loads(coalitions, game),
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
    together = settled(system, system.optimum(coalitions.program(coalitions.everyone, coalitions.everyone), settings))
    gap = np.nan if values is None else 2 * coalitions.doubt / max(abs(total), 1.0)
    status: Status = "heuristic" if values is None else "optimal" if gap <= game.gap else "bounded"
    return Play(together, shares.table["shapley"].to_numpy(), status, gap, 0.0, details)


def _blackouts_and_loads(coalitions: Coalitions, game: Game) -> dict[str, Detail]:
    """The part of each share that is less unserved load. For an owner with a load, also its share without its plant."""
    system = coalitions.system
    found = {name: np.zeros(len(system.owners)) for name in (*METHODS, *Costs._fields[1:])}

    def shared(part: str, unbuilt: int, *methods: str) -> pd.DataFrame:
        return shares_of(partial(saving, coalitions, part=part, unbuilt=unbuilt), system.owners, game, *methods).table

    for i in np.flatnonzero(abs(system.owned.demands).sum(axis=0)).tolist():
        try:
            own = shared("total", 1 << i).reindex(columns=list(METHODS)).iloc[i].to_dict()
            own |= {part: shared(part, 1 << i, "shapley")["shapley"].iloc[i] for part in Costs._fields[1:]}
        except Infeasible:
            own = dict.fromkeys(found, np.nan)
        for name, amount in own.items():
            found[name][i] = amount
    units = {"blackout": "money", "unserved_mwh": "MWh"}
    return {
        f"less_{part}": Detail("owner", shared(part, 0, "shapley")["shapley"], unit, "its share of the load not shed")
        for part, unit in units.items()
    } | {
        f"load_alone_{name}": Detail("owner", amounts, units.get(name, "money"), "the same, if it had only its loads")
        for name, amounts in found.items()
    }
