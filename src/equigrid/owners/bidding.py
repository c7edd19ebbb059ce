"""The game bid, in which one owner makes its offers and the system then runs at least cost."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from equigrid.errors import Infeasible, InputError
from equigrid.games.auction.market import Clearing, Market, Outcome
from equigrid.games.auction.search import MAX_PROVEN_COLUMNS, Effort, best_offers
from equigrid.games.status import checked_regret
from equigrid.owners.outcome import Detail, Play, graded
from equigrid.owners.ownership import shared_buses
from equigrid.owners.price_cap import price_cap
from equigrid.owners.settings import Game
from equigrid.owners.system import System
from equigrid.solver.highs import Highs
from equigrid.solver.settings import SolverSettings
from equigrid.solver.switchboard import NOBODY

OFFERED = {"Generator": "p", "StorageUnit": "p_dispatch", "Link": "p", "Process": "p"}


def play_bids(system: System, game: Game, settings: SolverSettings) -> Play:
    cap = price_cap(system, game)
    market, units, unit = _market(system, system.owners.index(str(game.leader)), cap)
    Highs(system.owned.program, settings).minimise(system.cost)
    try:
        honest = Clearing(market, settings)(market.cost[market.offered])
    except Infeasible:
        raise InputError(
            "the load needs all of the leader's capacity, so the price has no limit. Add an unowned generator of "
            "last resort, or set components.unserved_cost_per_mwh."
        ) from None
    offers, bound = _offers(system, market, honest, game, settings)
    best = Clearing(market, settings)(offers)
    best = best if best.profit > honest.profit else honest
    stated = system.cost.copy()
    stated[market.offered] = best.offers
    regret = checked_regret(stated @ best.values, Highs(system.owned.program, settings).minimise(stated).bound)
    table = np.full((len(system.weights), len(units)), np.nan)
    table[market.step, unit] = best.offers / system.weights[market.step]
    margins, before = _margins(system, best), _margins(system, honest)
    details = {
        "unit": Detail("unit", units, "", "the leader's units"),
        "offer": Detail(("snapshot", "unit"), table, "money/MWh", "the leader's offers"),
        "price_cap": Detail((), cap, "money/MWh", "the most that the leader may ask"),
        "competitive_price": Detail(
            ("snapshot", "bus"), system.nodal(honest.prices), "money/MWh", "with offers at cost"
        ),
        "competitive_margin": Detail("owner", before, "money", "margin with offers at cost"),
        "competitive_cost": Detail((), system.cost @ honest.values, "money", "true cost with offers at cost"),
    }
    sold = best.values[market.offered].sum()
    return Play(best.values, best.prices, margins, *graded(best.profit, bound, sold, game.gap), regret, details)


def _offers(
    system: System, market: Market, honest: Outcome, game: Game, settings: SolverSettings
) -> tuple[np.ndarray, float]:
    """Where storage ties a whole year into one market, the offers are sought day by day, and have no bound.

    Only that search holds storage to the midnight levels of offers at cost. The market that pays them does not.
    """
    if any(len(part.cost) > MAX_PROVEN_COLUMNS for _, part in market.parts()):
        stored = [
            system.columns(*each).to_numpy()[23::24] for each in (("StorageUnit", "state_of_charge"), ("Store", "e"))
        ]
        held = np.setdiff1d(np.hstack(stored).astype(int), [-1])
        lower, upper = market.owned.program.lower.copy(), market.owned.program.upper.copy()
        lower[held] = upper[held] = honest.values[held]
        days = replace(market.owned, program=replace(market.owned.program, lower=lower, upper=upper))
        with suppress(Infeasible):
            return best_offers(replace(market, owned=days), settings, Effort(game.gap, 1, game.max_trials // 20))[
                0
            ], np.inf
    return best_offers(market, settings, Effort(game.gap, game.max_nodes, game.max_trials))


def _market(system: System, leader: int, cap: float) -> tuple[Market, list[str], np.ndarray]:
    """Also the names of the units that make offers, and the unit of each offer."""
    owned, lowest = system.owned, system.owned.compacted().program.lower
    units, columns = [], []
    for kind, attribute in OFFERED.items():
        for name, own in system.columns(kind, attribute).items():
            leads = (own >= 0).all() and owned.column_owner[own.iloc[0]] == leader
            if leads and (lowest[own] >= 0).all() and _sells(system, kind, name, system.owners[leader]):
                units.append(f"{kind} {name}")
                columns.append(own.to_numpy())
    if not units:
        raise InputError("the leader has no generator, storage unit or one-way link to offer. Choose another leader.")
    unit, step = np.divmod(np.arange(len(units) * len(system.weights)), len(system.weights))
    offered = np.concatenate(columns)
    column_owner, row_owner = (np.where(owner == leader, 0, NOBODY) for owner in (owned.column_owner, owned.row_owner))
    alone = replace(
        owned, column_owner=column_owner, row_owner=row_owner, demands=sparse.csr_array((len(row_owner), 1))
    )
    ceiling = np.maximum(cap * system.weights[step], system.cost[offered])
    return Market(alone, system.cost, offered, ceiling, step), units, unit


def _sells(system: System, kind: str, name: str, leader: str) -> bool:
    """A link that only carries the leader's own offers on makes none, or it could ask the cap twice."""
    network, unit = system.network, system.network.components[kind].static.loc[name]
    if kind not in ("Link", "Process"):
        return bool(unit["sign"] == 1)
    offering = pd.concat([network.generators["bus"], network.storage_units["bus"]])
    return unit["bus0"] in shared_buses(network, leader) or unit["bus0"] not in set(offering)


def _margins(system: System, outcome: Outcome) -> np.ndarray:
    earned = system.by_owner((outcome.worth - system.cost) * outcome.values)[:-1]
    return earned - outcome.prices @ system.owned.demands
