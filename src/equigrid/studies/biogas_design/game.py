"""Solve one case: choose the design, check it, and replay it over the year."""

from dataclasses import replace

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.studies.biogas_design.checks import verify
from equigrid.studies.biogas_design.model import Hub
from equigrid.studies.biogas_design.network import build_network, store_dispatch
from equigrid.studies.biogas_design.operators import checked_response, respond
from equigrid.studies.biogas_design.physics import engine_fuel
from equigrid.studies.biogas_design.profiles import every_day
from equigrid.studies.biogas_design.record import build_record, record_days
from equigrid.studies.biogas_design.search import search
from equigrid.studies.biogas_design.settings import Operation
from equigrid.studies.biogas_design.system import Outcome, Peaks, System


def solve(settings: Operation, days: xr.Dataset) -> tuple[pypsa.Network, xr.Dataset]:
    network = build_network(settings, days)
    hub = Hub(System(network, days, settings))
    trace = list(search(hub))
    # Whatever found the design, what is kept is the operator's best response to it.
    outcome, regrets = checked_response(hub, trace[-1].design)
    with located("the replay over the year"):
        year = replay(settings, days, outcome)
    record = build_record(hub.system, outcome, trace, regrets, year)
    record = record.merge(days[["season", "central_date", "error"]], join="exact")
    verify(record, settings)
    full_load = engine_fuel(settings, outcome.design.engine, np.array(outcome.design.engine))
    store_dispatch(network, outcome.flows, outcome.sizes | {"engine fuel": float(full_load)})
    return network, record


def replay(settings: Operation, days: xr.Dataset, chosen: Outcome) -> xr.Dataset:
    """Every day of the year, with the boiler and the absorber now at their sizes."""
    year = every_day(days)
    system = System(build_network(settings, year), year, settings)
    limits = Peaks(chosen.sizes["boiler"], chosen.sizes["absorber"])
    outcome = respond(Hub(system), chosen.design, limits)
    # Load left unmet counts as under separate production, or too small a plant would look the cheaper.
    unmet = system.separately(0.0, outcome.flows["unmet heat"], outcome.flows["unmet cooling"])
    record = record_days(system, replace(outcome, daily={name: outcome.daily[name] + unmet[name] for name in unmet}))
    verify(record, settings)
    return record
