"""Solve one case: every coalition on every day, and the shares."""

import pypsa
import xarray as xr

from equigrid.studies.coalition.checks import verify
from equigrid.studies.coalition.network import build_network, store_dispatch
from equigrid.studies.coalition.record import build_record
from equigrid.studies.coalition.settings import Operation
from equigrid.studies.coalition.values import solve_coalitions


def solve(settings: Operation, tree: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    network = build_network(settings, tree)
    coalitions, shares = solve_coalitions(network, settings, tree)
    plans = [coalition.plan() for coalition in coalitions]
    record = build_record(settings, tree, coalitions, plans, shares)
    verify(record, settings)
    store_dispatch(network, tree, plans[-1])
    return network, record
