"""Solve one case: every coalition on every day, and the shares."""

from functools import partial

import pypsa
import xarray as xr

from equigrid.operation.unsolved import Solved, Unsolved, solve_year
from equigrid.plant.store import limited_store
from equigrid.results.records import entry
from equigrid.scenarios.both_days import describing, on_days, with_notes
from equigrid.studies.coalition.method.backtest import backtest, rough_year
from equigrid.studies.coalition.method.checks import verify
from equigrid.studies.coalition.method.trial import tested_profits
from equigrid.studies.coalition.method.values import solve_coalitions, values_of
from equigrid.studies.coalition.network import store_expected_dispatch
from equigrid.studies.coalition.record import build_record, share_entries
from equigrid.studies.coalition.settings import BiddingSettings


def solve(settings: BiddingSettings, case: Unsolved) -> Solved:
    real = partial(backtest, settings, on_days(case.days, "real"))
    network, record = solve_year(
        settings.days, case, partial(solve_trees, settings), partial(rough_year, settings), real
    )
    return network, with_notes(record, _limited_stores(settings))


def _limited_stores(settings: BiddingSettings) -> list[str]:
    """Notes on the stores that a day is too short for."""
    notes = []
    if settings.has_heat_storage:
        storage = settings.storage
        usable = storage.max_mwh - storage.min_mwh
        # The limit on its charge is for each of the two sources.
        filling = 2 * storage.charge_mw
        notes += limited_store("The heat storage", usable, filling, storage.discharge_mw, "at storage.start_mwh")
    for name, member in settings.members.items():
        if member.hours and member.capacity_mw:
            notes += limited_store(name, member.hours, 1, 1, "half full")
    return notes


def solve_trees(settings: BiddingSettings, network: pypsa.Network, tree: xr.Dataset) -> Solved:
    coalitions, shares = solve_coalitions(network, settings, tree)
    offers = [coalition.offers() for coalition in coalitions]
    grand = offers[-1]
    record = build_record(settings, tree, offers).merge(describing(tree))
    if shares:
        record = record.assign(share_entries(values_of(coalitions).achieved, shares))
    if "test" in tree.dims:
        tested = tested_profits(grand.plants, tree, settings, grand.plan)
        record["tested_profit"] = entry(tested.dims, tested, "EUR", "the grand coalition's profit in a fresh scenario")
    verify(record, settings, grand.plants)
    store_expected_dispatch(network, grand.plants, tree, grand.plan)
    return network, record
