"""The hub as one linopy model of all days, with the sizes as variables. Each day repeats.

What is not linear in the sizes is left out here and added for each design, or each range of designs:
the engine's fuel, the size that is running, and the digester's surface.
"""

from collections.abc import Mapping
from typing import Any

import linopy
import numpy as np
import xarray as xr
from scipy import sparse

from equigrid.model.days import strict_arithmetic
from equigrid.plant.digester import heat_rates
from equigrid.plant.engine import chords
from equigrid.solver.arrays import Arrays
from equigrid.solver.problem import selector
from equigrid.solver.program import Program
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.method.exact_design import CHOSEN, PEAKS, UNMET, Model

HOURLY = ("purchase", "sale", "gas", "biogas", "engine", "engine fuel", "running", "boiler", "absorber", "level")
BATTERY = ("charge", "discharge", "cells")
SIZES = (*(f"{name} size" for name in CHOSEN), "digester area")


class Hub:
    def __init__(self, system: Model) -> None:
        self.system, model = system, linopy.Model()
        self._coords = {"day": list(system.names), "hour": np.arange(24)}
        with strict_arithmetic():
            self._variables(model)
            self._balances(model)
            self._limits(model)
        self.arrays = arrays = Arrays(model)
        self.columns = {name: arrays.columns(variable) for name, variable in model.variables.items()}
        self.size, self.day = len(arrays.program.lower), arrays.positions("day")

    def _hourly(self, values: Any) -> xr.DataArray:
        return xr.DataArray(values + np.zeros_like(self.system.air), self._coords, ("day", "hour"))

    def _variables(self, model: linopy.Model) -> None:
        zero, system = self._hourly(0.0), self.system
        most = {"purchase": system.import_kw, "sale": system.export_kw}
        for name in (*HOURLY, *UNMET, *BATTERY * bool(system.largest.battery)):
            model.add_variables(zero, zero + most.get(name, np.inf), name=name)
        model.add_variables(zero, self._hourly(system.given["cooling"]), name="chiller")
        model.add_variables(-self._hourly(system.shiftable), self._hourly(system.shiftable), name="shift")
        model.add_variables(zero, zero + 1, name="on", integer=True)
        for name in PEAKS:
            model.add_variables(zero.sum("hour"), name=f"{name} peak")
        for name in (*SIZES, "boiler size", "absorber size"):
            model.add_variables(0.0, name=name)

    def _balances(self, m: linopy.Model) -> None:
        system, plant, add = self.system, self.system.settings.plant, m.add_constraints
        power = m["engine"] + m["purchase"] - m["sale"] - m["shift"] - m["chiller"] / plant.chiller.efficiency
        add(power + self._other_power(m) == self._hourly(system.given["load"]), name="power balance")
        add(m["shift"].sum("hour") == 0, name="shifted load is made up")
        cold = m["chiller"] + m["absorber"] + m["unmet cooling"]
        add(cold == self._hourly(system.given["cooling"]), name="cooling balance")
        feed, loss = map(self._hourly, heat_rates(plant.digester, system.air))
        made = plant.engine.heat_recovery * (m["engine fuel"] - m["engine"]) + m["boiler"] + m["unmet heat"]
        used = m["absorber"] / plant.absorber.efficiency + m["biogas size"] * feed + m["digester area"] * loss
        stored = m["level"] - plant.store.retention_per_h * m["level"].roll(hour=1)
        add(made - used - stored >= self._hourly(system.given["heat"]), name="heat balance")
        burnt = m["engine fuel"] + m["boiler"] / plant.boiler.efficiency
        add((burnt - m["gas"] - m["biogas"]).sum("hour") == 0, name="fuel balance")
        yielded = system.settings.supply.biogas.heating_value_kwh_per_m3 * m["biogas size"]
        for name in ("biogas", "engine fuel") if system.burns_biogas else ("biogas",):
            add(m[name].sum("hour") - yielded <= 0, name=f"{name} within the day's yield")

    def _other_power(self, m: linopy.Model) -> linopy.LinearExpression:
        system, battery, add = self.system, self.system.settings.plant.battery, m.add_constraints
        pv, wind = (m[f"{name} size"] * self._hourly(output) for name, output in system.output.items())
        power = pv + wind + m["unmet power"]
        if np.isfinite(system.import_kw):
            add(m["unmet power"] - m["shift"] <= self._hourly(system.given["load"]), name="unmet within the load")
        if np.isfinite(system.export_kw):
            curtailed = m.add_variables(self._hourly(0.0), name="curtailed")
            add(curtailed - pv - wind <= 0, name="curtailed within the output")
            power -= curtailed
        if system.largest.battery:
            kept, cells = battery.round_trip_efficiency**0.5, m["cells"]
            add(cells - cells.roll(hour=1) - kept * m["charge"] + m["discharge"] / kept == 0, name="battery balance")
            add(m["charge"] + m["discharge"] - m["battery size"] / battery.hours <= 0, name="battery's power")
            add(cells - m["battery size"] <= 0, name="battery within its size")
            power += m["discharge"] - m["charge"]
        return power

    def _limits(self, m: linopy.Model) -> None:
        m.add_constraints(m["engine"] - m["running"] <= 0, name="engine's full load")
        least = self.system.settings.plant.engine.min_load
        m.add_constraints(m["engine"] - least * m["running"] >= 0, name="engine's minimum load")
        for flow, size in (("running", "engine size"), ("chiller", "chiller size"), ("level", "store size")):
            m.add_constraints(m[flow] - m[size] <= 0, name=f"{flow} within its size")
        for name in PEAKS:
            m.add_constraints(m[name] - m[f"{name} peak"] <= 0, name=f"{name} within its peak")
            m.add_constraints(m[f"{name} peak"] - m[f"{name} size"] <= 0, name=f"{name} within its size")

    def terms(self, weights: Mapping[str, float]) -> sparse.csr_array:
        """The rows of a weighted sum of variables of one shape."""
        first, *others = (weight * selector(self.columns[name].ravel(), self.size) for name, weight in weights.items())
        return sum(others, first)

    def vector(self, weights: Mapping[str, Any]) -> np.ndarray:
        vector = np.zeros(self.size)
        for name, weight in weights.items():
            vector[self.columns[name]] = weight
        return vector

    def with_fuel_curve(self, smallest_kw: float, largest_kw: float, pieces: int, *, optimistic: bool) -> Program:
        """For an engine within these sizes. Chords never promise too much, and lowered ones never too little."""
        settings = self.system.settings
        worst, best = (physics.rated_efficiency(settings, size) for size in (smallest_kw, largest_kw))
        least, slopes, intercepts, errors = (
            settings.plant.engine.min_load,
            *chords(settings.plant.engine.min_load, pieces),
        )
        below = [
            self.terms({"engine fuel": best or 1.0, "engine": -slope, "running": -intercept})
            for slope, intercept in zip(slopes, intercepts - optimistic * errors, strict=True)
        ]
        (slope,), (intercept,), _ = chords(least, 1)
        above = self.terms({"engine fuel": worst if largest_kw else 1.0, "engine": -slope, "running": -intercept})
        program = self.arrays.program.with_rows("the engine's fuel", sparse.vstack(below), 0.0, np.inf)
        return program.with_rows("the engine's most fuel", above, -np.inf, 0.0)
