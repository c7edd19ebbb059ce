"""One linopy model of all three players, cut into days. Each day repeats."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.days import day_of, earlier, strict_arithmetic, variable_of
from equigrid.plant.battery import add_one_mode_at_a_time
from equigrid.plant.ramps import add_ramp_limit
from equigrid.solver.arrays import Arrays
from equigrid.solver.program import Program
from equigrid.studies.rural_energy.method.tariffs import Bands
from equigrid.studies.rural_energy.paper.equipment import Process, User
from equigrid.studies.rural_energy.settings import Operation

PROCESSES = ("crushing", "separation", "drying")
# The owner of each variable that is added here. The plant's power (`works`) and heat (`heating`) are separate problems.
OWNERS = {"charging": "supplier", "running": "user", "run start": "user", "discomfort": "user"}
OWNERS |= {"crushing start": "works", "separation start": "works", "drying start": "heating"}
TANGENTS = 24


@dataclass(frozen=True)
class Day:
    """One day's program, with each column's owner and cost. `hours` has 24 columns for each name."""

    program: Program
    columns: np.ndarray
    """Where its columns are in the whole model."""
    owner: np.ndarray
    cost: np.ndarray
    """To the column's owner, without what the players pay each other for power and heat."""
    hours: dict[str, np.ndarray]
    loads: pd.DataFrame
    bands: Bands

    def own(self, owner: str, *others: str) -> tuple[np.ndarray, Program]:
        """An owner's columns, with those of these names, and the rows that hold no others."""
        columns = np.unique(
            np.concatenate([np.flatnonzero(self.owner == owner), *(self.hours[name] for name in others)])
        )
        return columns, self.program.part(columns, np.full(len(self.cost), np.nan))


class CaseModel:
    def __init__(self, network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
        self.network, chp, self._bands = network, settings.supplier.chp, Bands.of_days(settings.prices, days)
        model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
        with strict_arithmetic():
            # Eq. 18 and 22-25. A link is measured at its input.
            add_ramp_limit(model, variable_of(model, "Link-p", "chp"), chp.ramp_kw_per_h / chp.efficiency, "chp")
            add_one_mode_at_a_time(model, settings.supplier.battery)
            if (change := settings.supplier.battery.max_change_kwh_per_h) is not None:
                add_ramp_limit(model, variable_of(model, "Store-e", "battery"), change, "battery")
            if settings.gas_can_run_short:
                _burns_only_what_is_made(model, settings)
            add_ramp_limit(
                model, variable_of(model, "Generator-p", "boiler"), settings.plant.boiler.ramp_kw_per_h, "boiler"
            )
            for name in PROCESSES:
                _runs_in_one_piece(model, name, getattr(settings.plant, name), settings.plant.process_kw(name))
            _user_rules(model, settings.user)
            _only_load_goes_unserved(model, network.loads_t.p_set["user heat"])
        self.arrays = arrays = Arrays(model)
        size, self._hours = len(arrays.program.lower), {name: arrays.columns(model[name]) for name in OWNERS}
        self._owner, self._cost = np.empty(size, dtype=object), np.zeros(size)
        for name, owner in OWNERS.items():
            self._owner[self._hours[name]] = owner
        self._cost[self._hours["discomfort"]] = 1.0
        for variable in ("Generator-p", "Link-p", "Store-e", "Store-p"):
            self._label(model[variable])
        # The stores' levels at midnight are fixed, and are all that one day knows of another.
        self._day, self._midnights = arrays.positions("snapshot") // 24, np.full(size, np.nan)
        levels = np.concatenate([self._hours[name][23::24] for name in ("battery level", "tank level")])
        self._midnights[levels] = arrays.program.with_limits_as_bounds().lower[levels]

    def _label(self, variable: linopy.Variable) -> None:
        component, _, attribute = variable.name.partition("-")
        names, columns = (
            variable.indexes["name"],
            self.arrays.column_of(variable.labels.transpose("snapshot", "name").values),
        )
        self._owner[columns] = self.network.c[component].static.loc[names, "owner"].to_numpy()
        if component != "Store":
            self._cost[columns] = self.network.get_switchable_as_dense(component, "marginal_cost")[names]
        if variable.name != "Store-p":
            self._hours |= {
                f"{name} level" if attribute == "e" else name: columns[:, i] for i, name in enumerate(names)
            }

    def day(self, index: int) -> Day:
        columns, rows = np.flatnonzero(self._day == index), slice(24 * index, 24 * index + 24)
        hours = {name: np.searchsorted(columns, each[rows]) for name, each in self._hours.items()}
        program = self.arrays.program.part(columns, self._midnights)
        return Day(
            program,
            columns,
            self._owner[columns],
            self._cost[columns],
            hours,
            self.network.loads_t.p_set[rows],
            self._bands[index],
        )


def _burns_only_what_is_made(model: linopy.Model, settings: Operation) -> None:
    """Gas is held within the day. The first rule is the plant's own, and the second binds the supplier."""
    chp, boiler = (variable_of(model, "Generator-p", name) for name in ("biogas", "boiler"))
    in_boiler = (boiler / settings.plant.boiler.efficiency).groupby(day_of(boiler)).sum()
    model.add_constraints(in_boiler <= settings.gas_to_burn_kwh, name="boiler within the day's biogas")
    model.add_constraints(
        in_boiler + chp.groupby(day_of(chp)).sum() <= settings.gas_to_burn_kwh, name="CHP within the day's biogas"
    )


def _only_load_goes_unserved(model: linopy.Model, user_heat: pd.Series) -> None:
    power, heat = (variable_of(model, "Generator-p", f"{bus} unserved") for bus in ("power", "heat"))
    home, works, process = (
        variable_of(model, "Link-p", name) for name in ("residential", "industrial", "process heat")
    )
    model.add_constraints(power - home - works <= 0, name="unserved power within the load")
    model.add_constraints(heat - process <= xr.DataArray(user_heat), name="unserved heat within the load")


def _within(snapshots: pd.DatetimeIndex, hours: range) -> xr.DataArray:
    return xr.DataArray(1.0 * snapshots.hour.isin(hours), [snapshots])


def start_hours(process: Process) -> range:
    return process.hours[: len(process.hours) - process.duration_h + 1]


def _runs_in_one_piece(model: linopy.Model, name: str, process: Process, power_kw: float) -> None:
    """Eq. 31, 32 and 34: one start a day, and full power for the hours after it."""
    flow = variable_of(model, "Generator-p", name)
    start = model.add_variables(
        0, _within(flow.indexes["snapshot"], start_hours(process)), name=f"{name} start", integer=True
    )
    model.add_constraints(start.groupby(day_of(start)).sum() == 1, name=f"{name} starts once")
    running = earlier(start, xr.DataArray(np.arange(process.duration_h), dims="lag")).sum("lag")
    model.add_constraints(flow == power_kw * running, name=f"{name} runs in one piece")


def _user_rules(model: linopy.Model, user: User) -> None:
    """Eq. 52, 55 and 56. `discomfort` is the satisfaction from the transferable load, with its sign changed.

    HiGHS cannot take that square together with binaries, so tangents stand for it here. They only give
    bounds, and the planner's schedule. The user's own answer, in followers.py, is exact.
    """
    load = variable_of(model, "Generator-p", "transferable")
    snapshots, add = load.indexes["snapshot"], model.add_constraints
    running = model.add_variables(0, _within(snapshots, user.hours), name="running", integer=True)
    start = model.add_variables(
        0, _within(snapshots, user.hours[: len(user.hours) - user.min_run_h + 1]), name="run start"
    )
    add(load <= user.max_kw * running, name="transferable max")
    add(load >= user.min_kw * running, name="transferable min")
    add(load.groupby(day_of(load)).sum() == user.transferable_kwh, name="transferable total")
    add(start >= running - earlier(running) * _within(snapshots, range(1, 24)), name="run start")
    add(earlier(start, xr.DataArray(np.arange(user.min_run_h), dims="lag")).sum("lag") <= running, name="min run time")
    at = xr.DataArray(np.linspace(user.min_kw, user.max_kw, TANGENTS), [pd.RangeIndex(TANGENTS, name="tangent")])
    worth = xr.DataArray(np.array(user.preference_yuan_per_kwh)[snapshots.hour], [snapshots])
    sigma, discomfort = user.satiation_yuan_per_kwh_per_kw, model.add_variables(coords=[snapshots], name="discomfort")
    add(discomfort >= load * (sigma * at - worth) - running * (sigma / 2 * at**2), name="satisfaction")
