"""Solve one case: the year's game on one network."""

import pypsa
import xarray as xr

from equigrid.solver.networks import store_solution
from equigrid.studies.biomass_trade.checks import verify
from equigrid.studies.biomass_trade.front import trace_front
from equigrid.studies.biomass_trade.model import CaseModel
from equigrid.studies.biomass_trade.network import build_network, from_start_month
from equigrid.studies.biomass_trade.play import play
from equigrid.studies.biomass_trade.record import build_record
from equigrid.studies.biomass_trade.settings import Operation


def solve(settings: Operation, days: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    days = from_start_month(days, settings.trade.start_month)
    network = build_network(settings, days)
    model = CaseModel(network, settings, days)
    deal = play(model, settings.limits)
    front = trace_front(model, deal) if settings.game.front_points else None
    store_solution(network, model.arrays, deal.equilibrium.values)
    record = build_record(model, days, deal, front)
    verify(record, settings)
    return network, record
