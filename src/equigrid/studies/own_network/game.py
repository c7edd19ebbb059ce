"""Solve one case: the chosen game, on one built model."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import pypsa
import xarray as xr

from equigrid.indicators.records import notes_entry
from equigrid.scenarios.both_days import on_days, reported, solve_both, with_note
from equigrid.solver.networks import store_solution
from equigrid.studies.own_network.checks import verify_unowned_cost
from equigrid.studies.own_network.features import require_playable
from equigrid.studies.own_network.leading import play_bids, play_price
from equigrid.studies.own_network.model import System
from equigrid.studies.own_network.network import build_network, from_dataset
from equigrid.studies.own_network.ownership import components, owners
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import Game, Operation
from equigrid.studies.own_network.sharing import play_sharing

GAMES = {"share_profit": play_sharing, "set_price": play_price, "bid": play_bids}
# Components times solves. Whoever asks for typical days of a larger network could not wait for its year.
MAX_CHECKED_SIZE = 400
MAX_NAMED = 50


def solve(settings: Operation, days: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    if "error" not in days:
        return solve_snapshots(settings, days)
    typical, year = reported(days), on_days(days, "real").assign_attrs(reported(days).attrs)
    if settings.chosen_days.is_typical and _size(from_dataset(year), settings.game) > MAX_CHECKED_SIZE:
        network, record = solve_snapshots(settings, typical)
        note = "The year is too large to be solved as a check, so the error of the typical days is unknown."
        return network, with_note(record, f"{note} Set days.method to all to solve it.")
    return solve_both(settings.chosen_days, *(partial(solve_snapshots, settings, each) for each in (typical, year)))


def _size(network: pypsa.Network, game: Game) -> int:
    solves = min(2 ** len(owners(network)), 1000) if game.kind == "share_profit" else 10
    return solves * sum(len(component.static) for component in components(network))


def solve_snapshots(settings: Operation, days: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    network, typical = build_network(settings.components, days), "error" in days
    require_playable(network, settings.game)
    charge = settings.days.midnight_charge if typical else None
    system = System(network, charge)
    play = GAMES[settings.game.kind](system, settings.game, settings.solver)
    store_solution(network, system.arrays, play.values)
    network.buses_t["marginal_price"] = pd.DataFrame(system.nodal(play.duals), network.snapshots, network.buses.index)
    record = build_record(system, play, settings.solver)
    if settings.game.kind == "share_profit":
        verify_unowned_cost(build_network(settings.components, days), record, charge, settings.solver)
    if not typical:
        return network, record.assign(day_kind="snapshots")
    return network, record.assign(notes_entry(_limited_stores(network, settings))).assign(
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
