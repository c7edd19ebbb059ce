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
from equigrid.studies.coalition.network import store_dispatch
from equigrid.studies.coalition.record import build_record, share_entries
from equigrid.studies.coalition.settings import Operation


def solve(settings: Operation, case: Unsolved) -> Solved:
    real = partial(backtest, settings, on_days(case.days, "real"))
    network, record = solve_year(
        settings.days, case, partial(solve_trees, settings), partial(rough_year, settings), real
    )
    storage = settings.storage
    if not settings.paper_mw(storage.owner):
        return network, with_notes(record, _limited_batteries(settings))
    rates = (2 * storage.charge_mw, storage.discharge_mw)
    notes = limited_store("The heat storage", storage.max_mwh - storage.min_mwh, *rates, "at storage.start_mwh")
    return network, with_notes(record, notes + _limited_batteries(settings))


def _limited_batteries(settings: Operation) -> list[str]:
    cells = {name: member.hours for name, member in settings.members.items() if member.hours and member.capacity_mw}
    return [note for name, hours in cells.items() for note in limited_store(name, hours, 1, 1, "half full")]


def solve_trees(settings: Operation, network: pypsa.Network, tree: xr.Dataset) -> Solved:
    coalitions, shares = solve_coalitions(network, settings, tree)
    offers = [coalition.offers() for coalition in coalitions]
    record, grand = build_record(settings, tree, offers).merge(describing(tree)), offers[-1]
    if shares:
        record = record.assign(share_entries(values_of(coalitions)[0], shares))
    if "test" in tree.dims:
        tested = tested_profits(grand.plants, tree, settings, grand.plan)
        record["tested_profit"] = entry(tested.dims, tested, "EUR", "the grand coalition's profit in a fresh scenario")
    verify(record, settings)
    store_dispatch(network, tree, grand.plan)
    return network, record
