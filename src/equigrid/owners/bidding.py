"""The game bid, in which some owners make their offers and the system then runs at least cost."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from equigrid.errors import InputError
from equigrid.games.auction.clearing import Outcome, capped, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.rounds import play_rounds
from equigrid.games.auction.search import Effort, best_offers
from equigrid.games.status import Status, checked_regret
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.ownership import shared_buses
from equigrid.model.roles import carriers
from equigrid.model.steps import repeated, static
from equigrid.owners.outcome import Detail, Play, competition, dispatch_of, graded
from equigrid.owners.price_cap import price_cap
from equigrid.owners.prosumers import bills_alone
from equigrid.owners.settings import Game
from equigrid.solver.owner_switches import NOBODY
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

OFFERED = {"Generator": "p", "StorageUnit": "p_dispatch", "Link": "p", "Process": "p"}
ENDINGS = {
    "cycle": "The leaders' best answers to each other go round in a circle, so these offers are no equilibrium. "
    "They are one point of the cycle.",
    "unsettled": "The leaders were still changing their offers after game.max_rounds, so these are no equilibrium.",
}


def play_bids(system: Model, game: Game, settings: SolverSettings) -> Play:
    cap, honest = price_cap(system, game), competition(system, settings)
    leaders = [system.owners.index(name) for name in game.leaders]
    market, units, unit = _market(system, leaders, cap)
    caps = system.by_row(np.outer(system.weights, np.where(carriers(system.network) != "", cap, 0.0)))
    market = capped(market, np.where(caps > 0, caps, np.inf), settings)
    best, could_gain, ending = _equilibrium(market, game, settings)
    cost, curvature = market.stated(best.offers)
    alone = Optimum(system.program, cost[: len(system.cost)], curvature[: len(system.cost)], system.ties, settings)
    dispatch, least = dispatch_of(system, best.values, best.prices, alone.prices), alone.dispatches.values
    regret = checked_regret(*((cost[: len(x)] + curvature[: len(x)] * x) @ x for x in (dispatch.values, least)))
    table = np.full((len(system.weights), len(units)), np.nan)
    table[market.step, unit] = best.offers / system.weights[market.step]
    margins, gains = system.margins(dispatch.values, dispatch.duals), np.full(len(system.owners), np.nan)
    gains[leaders] = could_gain
    details = {
        "unit": Detail("unit", units, "", "the leaders' units"),
        "offer": Detail(("snapshot", "unit"), table, "money/MWh", "the leaders' offers"),
        "price_cap": Detail((), cap, "money/MWh", "the most that a leader may ask"),
        "could_gain": Detail("owner", gains, "money", "proven limit on what other offers of its own could gain it"),
    }

    def at_these_offers(program: Program) -> np.ndarray:
        size = len(system.cost)
        offers, squares = (np.pad(each[:size], (0, len(program.lower) - size)) for each in (cost, curvature))
        prices = Optimum(program, offers, squares, system.ties.grown(program), settings).lowest_prices()
        return np.minimum(prices, np.where(caps > 0, np.maximum(caps, dispatch.duals), np.inf))

    details |= bills_alone(system, dispatch.duals, at_these_offers, settings)
    worst = leaders[int(np.argmax(could_gain / np.maximum(np.abs(margins[leaders]), 1)))]
    status, gap = graded(margins[worst], margins[worst] + gains[worst], best.values[market.offered].sum(), game.gap)
    notes = [ENDINGS[ending]] if ending else []
    return Play(dispatch, margins, ending or status, gap, regret, details, honest, notes)


def _equilibrium(market: Market, game: Game, settings: SolverSettings) -> tuple[Outcome, np.ndarray, Status | None]:
    """With what each leader could still gain, and the status if it is no equilibrium."""
    effort = Effort(game.gap, game.max_nodes, game.max_trials)
    if market.bidders > 1:
        rounds = play_rounds(market, settings, effort, game.max_rounds)
        ending = None if rounds.ending == "settled" else rounds.ending
        return settle(market, rounds.offers, settings), rounds.could_gain, ending
    offers, bound = best_offers(market, settings, effort)
    best = settle(market, offers, settings)
    if (offers != market.floor).any():
        best = max(settle(market, market.floor, settings), best, key=lambda each: each.profit)
    return best, np.array([max(bound - best.profit, 0.0)]), None


def _market(system: Model, leaders: list[int], cap: float) -> tuple[Market, list[str], np.ndarray]:
    """Also the names of the units that make offers, and the unit of each offer."""
    owned, units, columns = system.owned, [], []
    for kind, attribute in OFFERED.items():
        for name, own in system.columns(kind, attribute).items():
            active = own[own >= 0]
            owner = owned.column_owner[active.iloc[0]] if len(active) else NOBODY
            if owner in leaders and (owned.program.lower[active] >= 0).all() and _sells(system, kind, name, owner):
                units.append(f"{kind} {name}")
                columns.append(active)
    offered = np.concatenate([np.zeros(0, int), *columns])
    if idle := sorted(set(leaders) - set(owned.column_owner[offered])):
        raise InputError(
            f"the leader {system.owners[idle[0]]} has no generator, storage unit or one-way link to offer. "
            "Choose another leader."
        )
    step = np.concatenate([each.index for each in columns])
    column_owner, row_owner = (pd.Index(leaders).get_indexer(owner) for owner in (owned.column_owner, owned.row_owner))
    demands = sparse.csr_array((owned.demands + system.sold_forward)[:, leaders])
    market = Market(
        replace(owned, column_owner=column_owner, row_owner=row_owner, demands=demands),
        system.cost,
        system.curvature,
        system.ties,
        offered,
        np.maximum(cap * system.weights[step], system.cost[offered]),
        step,
        _overnight(system),
        np.zeros(len(system.cost), dtype=bool),
    )
    return market, units, np.repeat(np.arange(len(units)), [len(each) for each in columns])


def _overnight(system: Model) -> np.ndarray:
    """The levels of storage in the last step of each day."""
    hours = system.network.snapshot_weightings["stores"].to_numpy(float)
    last = repeated(system.network, np.diff((hours.cumsum() + 1e-6) // 24, prepend=0) > 0)
    levels = (("StorageUnit", "state_of_charge"), ("Store", "e"))
    return np.any([system.vector(system.columns(*each)[last]) for each in levels], axis=0)


def _sells(system: Model, kind: str, name: str, leader: int) -> bool:
    """A link that only carries the leader's own offers on makes none, or it could ask the cap twice."""
    network, unit = system.network, static(system.network, kind).loc[name]
    if kind not in ("Link", "Process"):
        return bool(unit["sign"] == 1)
    offering = {*static(network, "Generator")["bus"], *static(network, "StorageUnit")["bus"]}
    return unit["bus0"] in shared_buses(network, system.owners[leader]) or unit["bus0"] not in offering
