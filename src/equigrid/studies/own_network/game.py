"""Solve one case: the chosen game, on one built model."""

from collections.abc import Iterator
from functools import partial
from typing import get_args

import pandas as pd
import pypsa

from equigrid.owners.bidding import play_bids
from equigrid.owners.ownership import components, owners
from equigrid.owners.pricing import play_price
from equigrid.owners.settings import Game
from equigrid.owners.sharing import play_sharing
from equigrid.owners.system import System
from equigrid.scenarios.both_days import solve_both, with_notes
from equigrid.scenarios.settings import Kind
from equigrid.scenarios.unsolved import Solved, Unsolved
from equigrid.solver.networks import store_solution
from equigrid.studies.own_network.checks import verify_unowned_cost
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import Operation

GAMES = {"share_profit": play_sharing, "set_price": play_price, "bid": play_bids}
# Components times solves. Whoever asks for typical days of a larger network could not wait for its year.
MAX_CHECKED_SIZE = 400
MAX_NAMED = 50


def solve(settings: Operation, case: Unsolved) -> Solved:
    if "error" not in case.days:
        return solve_snapshots(settings, case, "real")
    if settings.chosen_days.is_typical and _size(case.on("real")[0], settings.game) > MAX_CHECKED_SIZE:
        network, record = solve_snapshots(settings, case, "typical")
        note = "The year is too large to be solved as a check, so the error of the typical days is unknown."
        return network, with_notes(record, [f"{note} Set days.method to all to solve it."])
    typical, real = (partial(solve_snapshots, settings, case, kind) for kind in get_args(Kind))
    return solve_both(settings.chosen_days, typical, real)


def _size(network: pypsa.Network, game: Game) -> int:
    solves = min(2 ** len(owners(network)), 1000) if game.kind == "share_profit" else 10
    return solves * sum(len(component.static) for component in components(network))


def solve_snapshots(settings: Operation, case: Unsolved, kind: Kind) -> Solved:
    (network, days), typical = case.on(kind), kind == "typical"
    charge = settings.days.midnight_charge if typical else None
    system = System(network, charge)
    play = GAMES[settings.game.kind](system, settings.game, settings.solver)
    store_solution(network, system.arrays, play.values)
    network.buses_t["marginal_price"] = pd.DataFrame(system.nodal(play.duals), network.snapshots, network.buses.index)
    record = build_record(system, play, settings.solver)
    if settings.game.kind == "share_profit":
        verify_unowned_cost(case.on(kind)[0], record, charge, settings.solver)
    if not typical:
        return network, record.assign(day_kind="snapshots")
    return network, with_notes(record, _limited_stores(network, settings)).assign(
        day_kind="typical", error=days["error"]
    )


def _limited_stores(network: pypsa.Network, settings: Operation) -> Iterator[str]:
    units, stores = network.storage_units.query("active"), network.stores.query("active")
    sizes = pd.concat([units["p_nom_opt"] * units["max_hours"], stores["e_nom_opt"]])
    if names := sizes.sort_values(ascending=False, kind="stable").index.tolist():
        more = f" and {len(names) - MAX_NAMED} smaller ones" if names[MAX_NAMED:] else ""
        yield (
            f"On typical days each store is {settings.days.midnight_charge:.0%} full every midnight, so these carry "
            f"nothing between days and may be worth more than shown: {', '.join(names[:MAX_NAMED])}{more}. "
            "Set days.method to all to lift that."
        )
