"""Solve one case: the chosen game, in each year of the project that differs."""

import json
from collections.abc import Callable
from functools import partial

import pypsa
import xarray as xr

from equigrid.markets.reserves import WITHOUT_RESERVES
from equigrid.model.ownership import components, owners
from equigrid.model.rules import require_separate_days
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.owners.settings import Game
from equigrid.scenarios.both_days import solve_both, with_notes, with_prefixed
from equigrid.scenarios.settings import Kind
from equigrid.studies.own_network.method.choice_of_game import with_game_chosen
from equigrid.studies.own_network.method.extra_functionality import require_honoured, users_extras
from equigrid.studies.own_network.method.life import with_life
from equigrid.studies.own_network.method.markets import withdraw_reserves
from equigrid.studies.own_network.method.one_year import play_year
from equigrid.studies.own_network.network import AS_GIVEN
from equigrid.studies.own_network.settings import NetworkGameSettings

# Components times solves. Whoever asks for typical days of a larger network could not wait for its year.
MAX_CHECKED_SIZE = 400


def solve(settings: NetworkGameSettings, case: Unsolved) -> Solved:
    network, record = _solve_on_its_days(with_game_chosen(settings, case), case)
    return network, record.assign_attrs(as_given=json.dumps(network.meta[AS_GIVEN]))


def _solve_on_its_days(settings: NetworkGameSettings, case: Unsolved) -> Solved:
    on_typical_days = partial(solve_snapshots, settings, case, "typical")
    on_real_year = partial(solve_snapshots, settings, case, "real")
    has_typical_days = "error" in case.days
    if not has_typical_days:
        return on_real_year()
    if settings.days.is_typical and _is_too_large_to_check(case, settings.game):
        network, record = on_typical_days()
        note = "The year is too large to be solved as a check, so the error of the typical days is unknown."
        return network, with_notes(record, [f"{note} Set days.method to all to solve it."])
    return solve_both(settings.days, on_typical_days, on_real_year)


def _is_too_large_to_check(case: Unsolved, game: Game) -> bool:
    network, _ = case.on("real")
    solves = min(2 ** len(owners(network)), 1000) if game.kind == "share_profit" else 10
    component_count = sum(len(component.static) for component in components(network))
    return solves * component_count > MAX_CHECKED_SIZE


def solve_snapshots(settings: NetworkGameSettings, case: Unsolved, kind: Kind) -> Solved:
    network, days = case.on(kind)
    typical = kind == "typical"
    if typical:
        require_separate_days(network, "Set days.method to all.")
    require_honoured(network, users_extras(settings))

    def as_given() -> pypsa.Network:
        fresh, _ = case.on(kind)
        return fresh

    record = play_year(network, settings, typical, verify=True)
    record = with_life(record, network, settings, as_given, typical)
    if settings.reserves:
        record = with_prefixed(record, WITHOUT_RESERVES, _without_reserves(settings, as_given, typical))
    if typical:
        return network, record.assign(day_kind="typical", error=days["error"])
    return network, record.assign(day_kind="snapshots")


def _without_reserves(
    settings: NetworkGameSettings, as_given: Callable[[], pypsa.Network], typical: bool
) -> xr.Dataset:
    """The record of the same case, if there were no such markets."""
    settings = settings.model_copy(update={"reserves": {}})

    def plain() -> pypsa.Network:
        network = as_given()
        withdraw_reserves(network)
        return network

    network = plain()
    return with_life(play_year(network, settings, typical), network, settings, plain, typical)
