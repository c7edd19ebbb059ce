"""The game bid, in which some owners make their offers and the system then runs at least cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from equigrid.errors import InputError
from equigrid.games.auction.clearing import MarketOutcome, capped, settle
from equigrid.games.auction.market import Market
from equigrid.games.auction.rounds import play_rounds
from equigrid.games.auction.search import Effort, best_offers
from equigrid.games.status import Status, checked_regret
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.ownership import shared_buses
from equigrid.model.roles import carriers
from equigrid.model.steps import repeated, static
from equigrid.owners.outcome import Detail, Play, competition, dispatch_of, graded, total_cost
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


class Equilibrium(NamedTuple):
    cleared: MarketOutcome
    """The market at the final offers."""
    could_gain: np.ndarray
    """For each leader, the most that other offers of its own could still gain it."""
    ending: Status | None
    """The status, if it is no equilibrium."""


class OfferingUnits(NamedTuple):
    """The leaders' units. The arrays have an entry for each offer, which is for one unit in one step."""

    names: list[str]
    unit: np.ndarray
    """The position in `names`."""
    step: np.ndarray
    column: np.ndarray


def play_bids(model: Model, game: Game, settings: SolverSettings) -> Play:
    cap = price_cap(model, game)
    competitive = competition(model, settings)
    leaders = [model.owners.index(name) for name in game.leaders]
    units = _offering_units(model, leaders)
    # The cap holds at the buses of energy. A row's dual is its price times the step's weight.
    cap_by_bus = np.where(carriers(model.network) != "", cap, 0.0)
    dual_caps = model.by_row(np.outer(model.weights, cap_by_bus))
    dual_caps = np.where(dual_caps > 0, dual_caps, np.inf)
    market = capped(_market(model, leaders, units, cap), dual_caps, settings)
    cleared, could_gain, ending = _equilibrium(market, game, settings)

    # The market has further columns that only cap the prices. The check is made without them.
    size = len(model.cost)
    stated_cost, stated_curvature = market.stated(cleared.offers)
    cost = stated_cost[:size]
    curvature = stated_curvature[:size]
    at_offers = Optimum(model.program, cost, curvature, model.ties, settings)
    dispatch = dispatch_of(model, cleared.values, cleared.prices, at_offers.prices)
    regret = checked_regret(
        total_cost(cost, curvature, dispatch.values), total_cost(cost, curvature, at_offers.dispatches.values)
    )

    def duals_at_these_offers(program: Program) -> np.ndarray:
        added = (0, len(program.lower) - size)
        optimum = Optimum(program, np.pad(cost, added), np.pad(curvature, added), model.ties.grown(program), settings)
        return np.minimum(optimum.lowest_prices(), np.maximum(dual_caps, dispatch.duals))

    offers_per_mwh = np.full((len(model.weights), len(units.names)), np.nan)
    offers_per_mwh[market.step, units.unit] = cleared.offers / model.weights[market.step]
    margins = model.margins(dispatch.values, dispatch.duals)
    gains = np.full(len(model.owners), np.nan)
    gains[leaders] = could_gain
    details = {
        "unit": Detail("unit", units.names, "", "the leaders' units"),
        "offer": Detail(("snapshot", "unit"), offers_per_mwh, "money/MWh", "the leaders' offers"),
        "price_cap": Detail((), cap, "money/MWh", "the most that a leader may ask"),
        "could_gain": Detail("owner", gains, "money", "proven limit on what other offers of its own could gain it"),
        **bills_alone(model, dispatch.duals, duals_at_these_offers, settings),
    }

    relative_gains = could_gain / np.maximum(np.abs(margins[leaders]), 1)
    worst = leaders[int(np.argmax(relative_gains))]
    sold = cleared.values[market.offered].sum()
    status, gap = graded(margins[worst], margins[worst] + gains[worst], sold, game.gap)
    notes = [ENDINGS[ending]] if ending else []
    return Play(dispatch, margins, ending or status, gap, regret, details, competitive, notes)


def _equilibrium(market: Market, game: Game, settings: SolverSettings) -> Equilibrium:
    effort = Effort(game.gap, game.max_nodes, game.max_trials)
    if market.bidders > 1:
        rounds = play_rounds(market, settings, effort, game.max_rounds)
        ending = None if rounds.ending == "settled" else rounds.ending
        return Equilibrium(settle(market, rounds.offers, settings), rounds.could_gain, ending)
    offers, bound = best_offers(market, settings, effort)
    best = settle(market, offers, settings)
    if (offers != market.floor).any():
        at_cost = settle(market, market.floor, settings)
        best = max(at_cost, best, key=lambda each: each.profit)
    could_gain = max(bound - best.profit, 0.0)
    return Equilibrium(best, np.array([could_gain]), None)


def _offering_units(model: Model, leaders: list[int]) -> OfferingUnits:
    owned = model.owned
    names = []
    columns_by_step = []
    for kind, attribute in OFFERED.items():
        for name, columns in model.columns(kind, attribute).items():
            active = columns[columns >= 0]
            owner = owned.column_owner[active.iloc[0]] if len(active) else NOBODY
            if owner not in leaders:
                continue
            is_one_way = (owned.program.lower[active] >= 0).all()
            if is_one_way and _sells(model, kind, name, owner):
                names.append(f"{kind} {name}")
                columns_by_step.append(active)
    offered = np.concatenate([np.zeros(0, int), *columns_by_step])
    if idle := sorted(set(leaders) - set(owned.column_owner[offered])):
        raise InputError(
            f"the leader {model.owners[idle[0]]} has no generator, storage unit or one-way link to offer. "
            "Choose another leader."
        )
    unit = np.repeat(np.arange(len(names)), [len(each) for each in columns_by_step])
    step = np.concatenate([each.index for each in columns_by_step])
    return OfferingUnits(names, unit, step, offered)


def _market(model: Model, leaders: list[int], units: OfferingUnits, cap: float) -> Market:
    """In it the leaders are numbered from 0, and all else is nobody's."""
    owned = model.owned
    bidders = pd.Index(leaders)
    owned_by_bidders = replace(
        owned,
        column_owner=bidders.get_indexer(owned.column_owner),
        row_owner=bidders.get_indexer(owned.row_owner),
        demands=sparse.csr_array((owned.demands + model.sold_forward)[:, leaders]),
    )
    return Market(
        owned=owned_by_bidders,
        cost=model.cost,
        curvature=model.curvature,
        ties=model.ties,
        offered=units.column,
        ceiling=np.maximum(cap * model.weights[units.step], model.cost[units.column]),
        step=units.step,
        overnight=_overnight(model),
        backstop=np.zeros(len(model.cost), dtype=bool),
    )


def _overnight(model: Model) -> np.ndarray:
    """Whether each column is a level of storage in the last step of a day."""
    hours = model.network.snapshot_weightings["stores"].to_numpy(float)
    days_completed = (hours.cumsum() + 1e-6) // 24
    ends_a_day = repeated(model.network, np.diff(days_completed, prepend=0) > 0)
    in_units = model.vector(model.columns("StorageUnit", "state_of_charge")[ends_a_day])
    in_stores = model.vector(model.columns("Store", "e")[ends_a_day])
    return np.logical_or(in_units, in_stores)


def _sells(model: Model, kind: str, name: str, leader: int) -> bool:
    """A link that only carries the leader's own offers on makes none, or it could ask the cap twice."""
    network = model.network
    unit = static(network, kind).loc[name]
    if kind not in ("Link", "Process"):
        return bool(unit["sign"] == 1)
    offering = {*static(network, "Generator")["bus"], *static(network, "StorageUnit")["bus"]}
    return unit["bus0"] in shared_buses(network, model.owners[leader]) or unit["bus0"] not in offering
