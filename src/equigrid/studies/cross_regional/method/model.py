"""One model for all days and both players, cut into the day-sized problems that each player solves."""

from dataclasses import dataclass, replace

import linopy
import numpy as np
import pypsa
import xarray as xr

from equigrid.model.days import strict_arithmetic
from equigrid.model.networks import store_solution
from equigrid.solver.arrays import Arrays
from equigrid.solver.program import Program
from equigrid.studies.cross_regional.method.market import tariff_shape
from equigrid.studies.cross_regional.method.receiver import add_receiver_rules
from equigrid.studies.cross_regional.method.sender import add_sender_rules, planning_objective
from equigrid.studies.cross_regional.settings import Operation


@dataclass(frozen=True)
class Problem:
    """A player's problem on one day, over `columns` of the whole model."""

    program: Program
    columns: np.ndarray


class CaseModel:
    """`values` starts empty and fills as the players decide, day by day."""

    def __init__(self, network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
        self.network = network
        self.shape = tariff_shape(settings, days["price"].to_numpy())
        model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
        with strict_arithmetic():
            add_sender_rules(network, settings)
            senders = set(model.variables)
            cost = add_receiver_rules(network, settings.receiver)
            shape = xr.DataArray(self.shape.ravel(), [network.snapshots])
            benefit, penalties = planning_objective(network, settings, shape)
        self._arrays = arrays = Arrays(model)
        self.benefit, self.penalties = arrays.coefficients(benefit), arrays.coefficients(penalties)
        self.receiver_cost = arrays.coefficients(cost)
        self.offer, self.line = (
            arrays.columns(model["Link-p"].sel(name=name)).reshape(-1, 24) for name in ("offer", "line")
        )
        self.plan = arrays.columns(model["plan"]).reshape(-1, 24)
        self.lost = arrays.columns(model["Generator-p"].sel(name="lost load")).reshape(-1, 24)
        self.begun = arrays.column_of(model["begun"].labels.transpose("snapshot", ...).values).reshape(
            *self.plan.shape, -1
        )
        self.values = np.full(len(arrays.program.lower), np.nan)
        snapshot, self._is_senders = self._label_columns(model, senders)
        self._columns_of_day = np.argsort(snapshot // 24, kind="stable").reshape(len(self.plan), -1)

    def _label_columns(self, model: linopy.Model, senders: set[str]) -> tuple[np.ndarray, np.ndarray]:
        snapshot, is_senders = np.empty(len(self.values), dtype=int), np.empty(len(self.values), dtype=bool)
        for name, variable in model.variables.items():
            labels, columns = variable.labels, self._arrays.columns(variable)
            time = "day" if "day" in labels.dims else "snapshot"
            position = xr.DataArray(np.arange(labels.sizes[time]) * (24 if time == "day" else 1), dims=time)
            owned = xr.DataArray(name in senders)
            if name in ("Generator-p", "Link-p"):
                owners = self.network.c[name.removesuffix("-p")].static["owner"]
                owned = xr.DataArray(owners.loc[labels.indexes["name"]].to_numpy() == "sender", dims="name")
            snapshot[columns] = position.broadcast_like(labels).transpose(*labels.dims)
            is_senders[columns] = owned.broadcast_like(labels).transpose(*labels.dims)
        return snapshot, is_senders

    def sender(self, day: int) -> Problem:
        """Forget what was decided for this day, and pose the plan."""
        self.values[columns := self._columns_of_day[day]] = np.nan
        return self._problem(columns[self._is_senders[columns]])

    def receiver(self, day: int, closed: bool = False) -> Problem:
        """If `closed`, the line stays empty."""
        columns = self._columns_of_day[day]
        problem = self._problem(columns[~self._is_senders[columns]])
        upper = np.where(np.isin(problem.columns, self.line[day]) & closed, 0.0, problem.program.upper)
        return replace(problem, program=replace(problem.program, upper=upper))

    def _problem(self, columns: np.ndarray) -> Problem:
        return Problem(self._arrays.program.part(columns, self.values), columns)

    def write_to_network(self) -> None:
        store_solution(self.network, self._arrays, self.values)
