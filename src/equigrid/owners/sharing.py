"""The game share_profit. A coalition is worth what its components take off the cost of the unowned network."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible, NoSuchValue
from equigrid.games.cooperative.sampled_shapley import sampled_shapley
from equigrid.games.cooperative.shares import METHODS, core_is_empty, in_core
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.operation.coalitions import Coalitions
from equigrid.owners.outages import PaidCosts
from equigrid.owners.outcome import Detail, Play, settled
from equigrid.owners.settings import Game
from equigrid.solver.settings import SolverSettings

UNBUILT = (
    "A planner would build more plant of {owners} to avoid unserved load, but at {price:g} for each MWh it does not "
    "pay. So it is not built: it counts in the shares, but not in the dispatch or in any owner's returns. "
    "Set finance.blackout_price_per_mwh to what owners are paid for such load."
)


@dataclass(frozen=True)
class Shares:
    table: pd.DataFrame
    """Owner by method. A sampled game has the Shapley value and the ends of its interval."""
    notes: dict[str, str]
    """Why a method has no shares."""
    values: np.ndarray | None
    """Of every coalition, unless they were sampled."""


def saving(costs: Coalitions | PaidCosts, members: int, unbuilt: int = 0) -> float:
    """What these owners take off the cost. Those in `unbuilt` have only their loads."""
    return costs.cost(0, 0) - costs.cost(members & ~unbuilt, members)


def shares_of(value: Callable[[int], float], owners: list[str], game: Game) -> Shares:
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
    table, notes = pd.DataFrame(np.nan, index, list(METHODS)), {}
    for name in table:
        try:
            table[name] = METHODS[name](values) + 0.0
        except NoSuchValue as error:
            notes[name] = str(error)
    return Shares(table, notes, values)


def play_sharing(system: Model, game: Game, settings: SolverSettings, blackout_price: float | None) -> Play:
    """`blackout_price` is what owners are paid for serving load that would be shed, as in `PaidCosts`."""
    coalitions, count = Coalitions(system, settings), len(system.owners)
    paid = PaidCosts(coalitions, blackout_price, settings)
    shares = shares_of(value := partial(saving, coalitions), system.owners, game)
    total, values = value(coalitions.everyone), shares.values
    details = {
        **{name: Detail("owner", column, "money", f"share: {name}") for name, column in shares.table.items()},
        "alone": Detail("owner", [value(1 << i) for i in range(count)], "money", "value alone"),
        "value_of_all": Detail((), total, "money", "value of all owners together"),
        "cost_without_owners": Detail((), coalitions.cost(0, 0), "money", "least cost of the unowned network"),
        "blackout_price": Detail((), paid.price, "money/MWh", "what owners earn for serving load that would be shed"),
        **_earnings(coalitions, paid, game),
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
    optimum, unbuilding = what_is_built(coalitions, paid, settings)
    together = settled(system, optimum)
    everyone = coalitions.everyone
    extra_cost = coalitions.cost_of(together.values, everyone) - coalitions.cost(everyone, everyone)
    details["saving_forgone"] = Detail((), extra_cost if unbuilding else 0.0, "money", "as some plant is not built")
    notes = [UNBUILT.format(owners=", ".join(unbuilding), price=paid.price)] if unbuilding else []
    gap = np.nan if values is None else 2 * coalitions.doubt / max(abs(total), 1.0)
    status: Status = "heuristic" if values is None else "optimal" if gap <= game.gap else "bounded"
    return Play(together, shares.table["shapley"].to_numpy(), status, gap, 0.0, details, notes=notes)


def what_is_built(coalitions: Coalitions, paid: PaidCosts, settings: SolverSettings) -> tuple[Optimum, list[str]]:
    """The least cost of all owners together, with only the plant that pays, and who builds less than is planned."""
    system, everyone = coalitions.system, coalitions.everyone
    optimum = system.optimum(coalitions.program(everyone, everyone), settings)
    if not len(system.sizing()[0]):
        return optimum, []
    planned = optimum.even_dispatch()[: len(system.cost)]
    if (limits := paid.sizes_that_pay(planned)) is None:
        return optimum, []
    smaller = planned > limits + 1e-6 * (1 + np.abs(planned))
    if not smaller.any():
        return optimum, []
    owners = [system.owners[number] for number in np.unique(system.owned.column_owner[smaller])]
    return system.optimum(coalitions.program(everyone, everyone, limits), settings), owners


def _earnings(coalitions: Coalitions, paid: PaidCosts, game: Game) -> dict[str, Detail]:
    """The shares of what the owners are paid. For an owner with a load, also its shares without its plant."""
    system, methods = coalitions.system, list(METHODS)

    def shared(costs: Coalitions | PaidCosts, unbuilt: int = 0) -> pd.DataFrame:
        shares = shares_of(partial(saving, costs, unbuilt=unbuilt), system.owners, game)
        return shares.table.reindex(columns=methods)

    earned = shared(paid)
    earned_alone = pd.DataFrame(0.0, earned.index, methods)
    shapley_alone = pd.Series(0.0, earned.index)
    for number in np.flatnonzero(abs(system.owned.demands).sum(axis=0)).tolist():
        owner = system.owners[number]
        try:
            earned_alone.loc[owner] = shared(paid, 1 << number).loc[owner]
            shapley_alone[owner] = shared(coalitions, 1 << number).at[owner, "shapley"]
        except Infeasible:
            earned_alone.loc[owner] = shapley_alone[owner] = np.nan

    details = {"load_alone_shapley": Detail("owner", shapley_alone, "money", "Shapley value with only its loads")}
    for name in methods:
        details[f"earned_{name}"] = Detail("owner", earned[name], "money", "share, with outages at the price paid")
        details[f"load_alone_earned_{name}"] = Detail("owner", earned_alone[name], "money", "that, with only its loads")
    return details
