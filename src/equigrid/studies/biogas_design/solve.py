"""Solve one case: choose the design on a few days, and judge it on all."""

from typing import NamedTuple

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.plant.meters import add_steady_supply
from equigrid.scenarios.both_days import describing, solve_both
from equigrid.studies.biogas_design.method.checks import verify
from equigrid.studies.biogas_design.method.exact_design import ExactSystem, JudgedDesign
from equigrid.studies.biogas_design.method.hub import Hub
from equigrid.studies.biogas_design.method.operators import checked_response, checked_year, respond
from equigrid.studies.biogas_design.method.physics import feedstock_yuan_per_m3
from equigrid.studies.biogas_design.method.real_year import YearSearch
from equigrid.studies.biogas_design.method.search import Choice, search
from equigrid.studies.biogas_design.network import hold_design
from equigrid.studies.biogas_design.record import build_record
from equigrid.studies.biogas_design.settings import DesignSettings


class Dispatch(NamedTuple):
    """How the chosen design runs on a hub's days."""

    hub: Hub
    judged: JudgedDesign


def solve(settings: DesignSettings, case: Unsolved) -> Solved:
    typical_network, typical_days = case.on("typical")
    year_network, year_days = case.on("real")
    typical = Hub(typical_network, typical_days, settings)
    year = Hub(year_network, year_days, settings)
    trace = list(search(typical))
    # Whatever found the design, what is kept is the operator's best response to it.
    planned, planned_regrets = checked_response(typical, trace[-1].design)

    def on_typical_days() -> tuple[Dispatch, xr.Dataset]:
        with located("the replay over the year"):
            replayed = respond(year, planned.as_built)
        choice = Choice(planned, trace, planned_regrets, planned.total_cost)
        return Dispatch(typical, planned), _checked_record(typical.system, typical_days, choice, year.system, replayed)

    def on_every_day() -> tuple[Dispatch, xr.Dataset]:
        if settings.days.is_typical:
            # Not the replay, whose boiler and absorber are smaller than the year's would be.
            with located("over the year"):
                judged, regrets = checked_year(year, planned.design)
            without_bound = [step._replace(bound=np.nan) for step in trace]
            choice = Choice(judged, without_bound, regrets, judged.total_cost)
        else:
            choice = YearSearch(year, case, trace, planned).run()
        record = _checked_record(year.system, year_days, choice, year.system, choice.judged)
        return Dispatch(year, choice.judged), record

    dispatch, record = solve_both(settings.days, on_typical_days, on_every_day)
    return _solved_network(dispatch.hub, dispatch.judged), record


def _checked_record(
    system: ExactSystem, days: xr.Dataset, choice: Choice, year: ExactSystem, in_year: JudgedDesign
) -> xr.Dataset:
    record = build_record(system, choice, year, in_year)
    record = record.merge(describing(days).drop_vars("weight"), join="exact")
    verify(record, system)
    return record


def _solved_network(hub: Hub, judged: JudgedDesign) -> pypsa.Network:
    network = hub.network
    hub.store(judged)
    hold_design(network, hub.settings, judged.design, hub.system.operator_rates())
    # It is paid for whether or not the gas is burnt.
    feedstock_price = feedstock_yuan_per_m3(hub.settings.plant.digester)
    add_steady_supply(network, "feedstock", "m3/h of biogas", judged.design.biogas, feedstock_price)
    if cover := hub.system.cover_for_unmet(judged.flows):
        add_steady_supply(network, "equipment for unmet load", "1", 1.0, cover / hub.system.weight.sum())
    return network
