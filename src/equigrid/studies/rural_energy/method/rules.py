"""The village's constraints that PyPSA lacks. Each holds within one day, and each day repeats.

A variable that is added here is named for its generator, so it has that generator's owner and is saved with it.
Hours are counted from 0. A window runs from `first_hour` up to, but not including, `end_hour`.
"""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.days import day_of, earlier, variable_of
from equigrid.model.rules import rule

TANGENTS = 24
"""So many straight lines stand for the square in the user's satisfaction."""


@rule("rural_energy.within_the_days_biogas")
def within_the_days_biogas(network: pypsa.Network, gas_kwh: float, boiler_efficiency: float) -> None:
    """The CHP unit and the boiler together burn at most the day's biogas, and the boiler has first call on it.

        sum of boiler[t] / boiler_efficiency               <= gas_kwh
        sum of boiler[t] / boiler_efficiency + biogas[t]   <= gas_kwh    (kWh of gas in each day)

    The first row is the plant's own, and the second binds the supplier.
    """
    model = network.model
    chp_gas = variable_of(model, "Generator-p", "biogas")
    boiler = variable_of(model, "Generator-p", "boiler")
    in_boiler = (boiler / boiler_efficiency).groupby(day_of(boiler)).sum()
    model.add_constraints(in_boiler <= gas_kwh, name="boiler within the day's biogas")
    model.add_constraints(in_boiler + _daily_sum(chp_gas) <= gas_kwh, name="CHP within the day's biogas")


@rule("rural_energy.runs_in_one_piece")
def runs_in_one_piece(network: pypsa.Network, name: str, first_hour: int, end_hour: int, duration_h: int) -> None:
    """Crushing, separation and drying each run once a day, at full power and without a break.

        sum of start[t] over the day = 1
        load[t] = p_nom x (start[t] + ... + start[t - duration_h + 1])    (kW; Eq. 31, 32 and 34)

    `start` is 0 or 1, and is 0 wherever the run would not fit into the window.
    """
    model = network.model
    load = variable_of(model, "Generator-p", name)
    may_start = _within(network, range(first_hour, end_hour - duration_h + 1))
    start = _add_variable(network, name, f"{name}_start", 0, may_start, integer=True)
    model.add_constraints(_daily_sum(start) == 1, name=f"{name} starts once")
    running = _sum_of_latest(start, duration_h)
    model.add_constraints(load == network.generators.at[name, "p_nom"] * running, name=f"{name} runs in one piece")


@rule("rural_energy.transferable_load")
def transferable_load(
    network: pypsa.Network, daily_kwh: float, min_kw: float, first_hour: int, end_hour: int, min_run_h: int
) -> None:
    """The transferable load has a daily total, a minimum power and a minimum run time.

        min_kw x running[t] <= load[t] <= p_nom x running[t]    (kW; Eq. 55)
        sum of load[t] over the day = daily_kwh
        start[t] >= running[t] - running[t - 1]
        start[t] + ... + start[t - min_run_h + 1] <= running[t]    (Eq. 56)

    `running` is 0 or 1, and is 0 outside the window. No run goes on over midnight.
    """
    model = network.model
    load = variable_of(model, "Generator-p", "transferable")
    max_kw = network.generators.at["transferable", "p_nom"]
    may_run = _within(network, range(first_hour, end_hour))
    may_start = _within(network, range(first_hour, end_hour - min_run_h + 1))
    running = _add_variable(network, "transferable", "running", 0, may_run, integer=True)
    start = _add_variable(network, "transferable", "run_start", 0, may_start)

    model.add_constraints(load <= max_kw * running, name="transferable max")
    model.add_constraints(load >= min_kw * running, name="transferable min")
    model.add_constraints(_daily_sum(load) == daily_kwh, name="transferable total")
    was_running = earlier(running) * _within(network, range(1, 24))
    model.add_constraints(start >= running - was_running, name="run start")
    model.add_constraints(_sum_of_latest(start, min_run_h) <= running, name="min run time")


@rule("rural_energy.satisfaction")
def satisfaction(network: pypsa.Network, worth: list[float], satiation: float, min_kw: float) -> None:
    """The user's satisfaction from the transferable load counts against the costs.

        discomfort[t] = satiation / 2 x load[t]^2 - worth[t] x load[t]    (yuan; Eq. 52 with its sign changed)

    `worth` is in yuan per kWh for each hour of the day, and `satiation` in yuan per kWh and kW. This rule comes after
    `transferable_load`. HiGHS cannot take the square together with binaries, so tangents stand for it. They only
    give bounds, and the planner's schedule. The user's own answer, in followers.py, is exact.
    """
    model = network.model
    snapshots = network.snapshots
    load = variable_of(model, "Generator-p", "transferable")
    running = variable_of(model, "Generator-running", "transferable")
    discomfort = _add_variable(network, "transferable", "discomfort", -np.inf, np.inf)

    max_kw = network.generators.at["transferable", "p_nom"]
    touching_kw = xr.DataArray(np.linspace(min_kw, max_kw, TANGENTS), [pd.RangeIndex(TANGENTS, name="tangent")])
    hourly_worth = xr.DataArray(np.array(worth)[snapshots.hour], [snapshots])
    tangents = load * (satiation * touching_kw - hourly_worth) - running * (satiation / 2 * touching_kw**2)
    model.add_constraints(discomfort >= tangents, name="satisfaction")

    weights = xr.DataArray(network.snapshot_weightings["objective"])
    model.add_objective(model.objective.expression + (discomfort * weights).sum(), overwrite=True)


@rule("rural_energy.only_load_goes_unserved")
def only_load_goes_unserved(network: pypsa.Network) -> None:
    """No more power or heat goes unserved than the village's load.

    power unserved[t] <= residential[t] + industrial[t]
    heat unserved[t] <= user heat[t] + process heat[t]    (kW)
    """
    model = network.model
    power = variable_of(model, "Generator-p", "power unserved")
    residential = variable_of(model, "Link-p", "residential")
    industrial = variable_of(model, "Link-p", "industrial")
    model.add_constraints(power - residential - industrial <= 0, name="unserved power within the load")

    heat = variable_of(model, "Generator-p", "heat unserved")
    process_heat = variable_of(model, "Link-p", "process heat")
    user_heat = xr.DataArray(network.get_switchable_as_dense("Load", "p_set")["user heat"])
    model.add_constraints(heat - process_heat <= user_heat, name="unserved heat within the load")


def _add_variable(
    network: pypsa.Network, generator: str, attribute: str, lower: Any, upper: Any, integer: bool = False
) -> linopy.Variable:
    """A further variable of one generator, by snapshot."""
    name = f"Generator-{attribute}"
    coords = [network.snapshots, pd.Index([generator], name="name")]
    network.model.add_variables(lower, upper, coords, name=name, integer=integer)
    return variable_of(network.model, name, generator)


def _within(network: pypsa.Network, hours: range) -> xr.DataArray:
    """1 in these hours of each day, and 0 in the rest."""
    return xr.DataArray(network.snapshots.hour.isin(hours).astype(float), [network.snapshots])


def _daily_sum(variable: linopy.Variable) -> linopy.LinearExpression:
    return variable.groupby(day_of(variable)).sum()


def _sum_of_latest(variable: linopy.Variable, hours: int) -> linopy.LinearExpression:
    """Over so many hours, up to and including each snapshot."""
    return earlier(variable, xr.DataArray(np.arange(hours), dims="lag")).sum("lag")
