"""Solve one case: choose the design on a few days, and judge it on all."""

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.plant.meters import add_steady_supply
from equigrid.scenarios.both_days import describing, solve_both
from equigrid.studies.biogas_design.method.checks import verify
from equigrid.studies.biogas_design.method.exact_design import PEAKS, Model, Outcome
from equigrid.studies.biogas_design.method.model import Hub
from equigrid.studies.biogas_design.method.operators import checked_response, checked_year, respond
from equigrid.studies.biogas_design.method.physics import engine_fuel, feedstock_yuan_per_m3
from equigrid.studies.biogas_design.method.real_year import YearSearch
from equigrid.studies.biogas_design.method.search import Choice, search
from equigrid.studies.biogas_design.network import store_dispatch
from equigrid.studies.biogas_design.record import build_record
from equigrid.studies.biogas_design.settings import Operation


def solve(settings: Operation, case: Unsolved) -> Solved:
    typical, year = case.on("typical"), case.on("real")
    few, all_days = (Hub(Model(*each, settings)) for each in (typical, year))
    trace = list(search(few))
    # Whatever found the design, what is kept is the operator's best response to it.
    planned, regrets = checked_response(few, trace[-1].design)

    def on_typical_days() -> Solved:
        with located("the replay over the year"):
            replayed = replay(all_days, planned)
        choice = Choice(planned, trace, regrets, planned.total_cost)
        return _solved(few.system, *typical, choice, all_days.system, replayed)

    def on_every_day() -> Solved:
        if settings.days.is_typical:
            # Not the replay, whose boiler and absorber are smaller than the year's would be.
            with located("over the year"):
                outcome, regret = checked_year(all_days, planned.design)
            choice = Choice(outcome, [step._replace(bound=np.nan) for step in trace], regret, outcome.total_cost)
        else:
            choice = YearSearch(all_days, case, trace, planned).run()
        return _solved(all_days.system, *year, choice, all_days.system, choice.outcome)

    return solve_both(settings.days, on_typical_days, on_every_day)


def replay(year: Hub, chosen: Outcome) -> Outcome:
    """Every day of the year, with the boiler and the absorber at the sizes that the typical days gave them."""
    return respond(year, chosen.design._replace(**{name: chosen.sizes[name] for name in PEAKS}))


def _solved(
    system: Model, network: pypsa.Network, days: xr.Dataset, choice: Choice, year: Model, in_year: Outcome
) -> Solved:
    settings, outcome = system.settings, choice.outcome
    record = build_record(system, choice, year, in_year)
    record = record.merge(describing(days).drop_vars("weight"), join="exact")
    verify(record, settings)
    full_load = engine_fuel(settings, outcome.design.engine, np.array(outcome.design.engine))
    store_dispatch(network, outcome.flows, outcome.sizes | {"engine fuel": float(full_load)})
    # It is paid for whether or not the gas is burnt.
    add_steady_supply(
        network, "feedstock", "m3/h of biogas", outcome.design.biogas, feedstock_yuan_per_m3(settings.plant.digester)
    )
    if cover := system.cover_for_unmet(outcome.flows):
        add_steady_supply(network, "equipment for unmet load", "1", 1.0, cover / system.weight.sum())
    return network, record
