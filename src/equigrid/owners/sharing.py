"""The game share_profit. A coalition is worth what its components take off the cost of the unowned network."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible, NoSuchValue
from equigrid.games.cooperative.sampled_shapley import sampled_shapley
from equigrid.games.cooperative.shares import METHODS, core_is_empty, in_core, members_of
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.operation.coalitions import Coalitions, coalition_values
from equigrid.owners.outages import PaidCosts
from equigrid.owners.outcome import Detail, Play, competition, settled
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


class Built(NamedTuple):
    optimum: Optimum
    building_less: list[str]
    """The owners who build less than a planner would."""


def saving(costs: Coalitions | PaidCosts, members: int, unbuilt: int = 0, premiums: np.ndarray | None = None) -> float:
    """What these owners take off the cost. Those in `unbuilt` have only their loads.

    `premiums` are what contracts add to each owner's income when all run together. They are paid on top of the
    shares, so they are taken off here.
    """
    with_plant = members & ~unbuilt
    paid_on_top = 0.0 if premiums is None else sum(members_of(with_plant, premiums))
    return costs.cost(0, 0) - costs.cost(with_plant, members) - paid_on_top


def shares_of(value: Callable[[int], float], owners: list[str], game: Game) -> Shares:
    index = pd.Index(owners, name="owner")
    if len(owners) > game.max_exact_owners:
        mean, error = sampled_shapley(value, len(owners), game.samples // 2, game.seed)
        table = pd.DataFrame({"shapley": mean, "shapley_low": mean - error, "shapley_high": mean + error}, index)
        reason = "there are too many owners to solve every coalition."
        return Shares(table, {"nucleolus": reason, "tau": reason}, None)
    values = coalition_values(value, len(owners))
    table = pd.DataFrame(np.nan, index, list(METHODS))
    notes = {}
    for name, method in METHODS.items():
        try:
            table[name] = method(values) + 0.0
        except NoSuchValue as error:
            notes[name] = str(error)
    return Shares(table, notes, values)


def play_sharing(model: Model, game: Game, settings: SolverSettings, blackout_price: float | None) -> Play:
    """`blackout_price` is what owners are paid for serving load that would be shed, as in `PaidCosts`."""
    coalitions = Coalitions(model, settings)
    everyone = coalitions.everyone
    paid = PaidCosts(coalitions, blackout_price, settings)
    # An impossible network is best explained by its smallest coalition.
    cost_without_owners = coalitions.cost(0, 0)
    least_cost = coalitions.cost(everyone, everyone)
    optimum, building_less = what_is_built(coalitions, paid, settings)
    together = settled(model, optimum)
    forgone = coalitions.cost_of(together.values, everyone) - least_cost if building_less else 0.0

    premiums = model.by_owner(model.premiums * together.values)[:-1]
    value = partial(saving, coalitions, premiums=premiums)
    shares = shares_of(value, model.owners, game)
    total = value(everyone)
    alone = [value(1 << number) for number in range(len(model.owners))]
    details = {
        **{name: Detail("owner", column, "money", f"share: {name}") for name, column in shares.table.items()},
        "alone": Detail("owner", alone, "money", "value alone"),
        "value_of_all": Detail((), total, "money", "value of all owners together"),
        "cost_without_owners": Detail((), cost_without_owners, "money", "least cost of the unowned network"),
        "blackout_price": Detail((), paid.price, "money/MWh", "what owners earn for serving load that would be shed"),
        "saving_forgone": Detail((), forgone, "money", "as some plant is not built"),
        **_earnings(coalitions, paid, game, premiums),
        **_stability(shares),
    }
    notes = [UNBUILT.format(owners=", ".join(building_less), price=paid.price)] if building_less else []

    status: Status = "heuristic"
    gap = np.nan
    if shares.values is not None:
        gap = 2 * coalitions.doubt / max(abs(total), 1.0)
        status = "optimal" if gap <= game.gap else "bounded"
    in_market = competition(model, settings) if building_less else together
    return Play(together, shares.table["shapley"].to_numpy(), status, gap, 0.0, details, in_market, notes)


def what_is_built(coalitions: Coalitions, paid: PaidCosts, settings: SolverSettings) -> Built:
    """The least cost of all owners together, with only the plant that pays."""
    model = coalitions.model
    everyone = coalitions.everyone
    as_planned = Built(model.optimum(coalitions.program(everyone, everyone), settings), [])
    if not len(model.sizing()[0]):
        return as_planned
    planned = as_planned.optimum.even_dispatch()[: len(model.cost)]
    limits = paid.sizes_that_pay(planned)
    if limits is None:
        return as_planned
    smaller = planned > limits + 1e-6 * (1 + np.abs(planned))
    if not smaller.any():
        return as_planned
    owners = [model.owners[number] for number in np.unique(model.column_owner[smaller])]
    return Built(model.optimum(coalitions.program(everyone, everyone, limits), settings), owners)


def planned_as_paid(model: Model, settings: SolverSettings, blackout_price: float | None) -> np.ndarray:
    """As a planner, but owners build only what pays at `blackout_price`, since nobody pays them an outage's cost."""
    coalitions = Coalitions(model, settings)
    paid_costs = PaidCosts(coalitions, blackout_price, settings)
    optimum, _ = what_is_built(coalitions, paid_costs, settings)
    return optimum.even_dispatch()


def _stability(shares: Shares) -> dict[str, Detail]:
    values = shares.values
    if values is None:
        return {}
    existing = [name for name in METHODS if name not in shares.notes]
    stable = [name for name in existing if in_core(values, shares.table[name].to_numpy())]
    return {
        "value": Detail("coalition", values, "money", "of the coalition whose members are the bits of the position"),
        "in_core": Detail((), ", ".join(stable), "", "the methods whose shares no coalition could beat"),
        "core_empty": Detail((), int(core_is_empty(values)), "1", "whether some coalition beats any shares"),
    }


def _earnings(coalitions: Coalitions, paid: PaidCosts, game: Game, premiums: np.ndarray) -> dict[str, Detail]:
    """The shares of what the owners are paid. For an owner with a load, also its shares without its plant."""
    model = coalitions.model
    methods = list(METHODS)

    def shared(costs: Coalitions | PaidCosts, unbuilt: int = 0) -> pd.DataFrame:
        shares = shares_of(partial(saving, costs, unbuilt=unbuilt, premiums=premiums), model.owners, game)
        return shares.table.reindex(columns=methods)

    earned = shared(paid)
    earned_alone = pd.DataFrame(0.0, earned.index, methods)
    shapley_alone = pd.Series(0.0, earned.index)
    for number in np.flatnonzero(abs(model.owned.demands).sum(axis=0)).tolist():
        owner = model.owners[number]
        try:
            earned_alone.loc[owner] = shared(paid, 1 << number).loc[owner]
            shapley_alone[owner] = shared(coalitions, 1 << number).at[owner, "shapley"]
        except Infeasible:
            earned_alone.loc[owner] = np.nan
            shapley_alone[owner] = np.nan

    details = {"load_alone_shapley": Detail("owner", shapley_alone, "money", "Shapley value with only its loads")}
    for name in methods:
        details[f"earned_{name}"] = Detail("owner", earned[name], "money", "share, with outages at the price paid")
        details[f"load_alone_earned_{name}"] = Detail("owner", earned_alone[name], "money", "that, with only its loads")
    return details
