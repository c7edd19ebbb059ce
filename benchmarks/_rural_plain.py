"""The rural study's three problems at its default settings, as plain linopy models that share none of its equations.

They are the baseline of its speed, and the tests' second opinion. The user's goes to SCIP, because HiGHS
cannot take a square together with binaries.
"""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from equigrid.plant.settings import Battery

HOURS = pd.RangeIndex(24, name="hour")
GAS = 2.5 / 6
BATTERY_KEEPS = 1 - Battery().storage_attributes()["standing_loss"]
WINDOW = (HOURS >= 4) & (HOURS <= 21)


def hourly(values: object) -> xr.DataArray:
    return xr.DataArray(np.broadcast_to(np.asarray(values, dtype=float), 24), [HOURS])


def by_period(peak: float, flat: float, valley: float) -> xr.DataArray:
    return hourly([{"p": peak, "f": flat, "v": valley}[period] for period in "vvvvvvvfffppfffffppppffv"])


def solved(model: linopy.Model, objective: object, solver: str = "highs") -> float:
    model.add_objective(objective, overwrite=True)
    quiet = {"output_flag": False, "mip_rel_gap": 0} if solver == "highs" else {"display/verblevel": 0}
    assert model.solve(solver, progress=False, **quiet)[1] == "optimal"
    return model.objective.value


def ramp(model: linopy.Model, flow: linopy.Variable, limit: float) -> None:
    model.add_constraints(flow - flow.roll(hour=1) <= limit)
    model.add_constraints(flow - flow.roll(hour=1) >= -limit)


class PlainMarket:
    """Each model is built once, and solved again for each price vector."""

    def __init__(self, day: xr.Dataset) -> None:
        self.day = {name: hourly(day[name]) for name in ("wind", "pv", "load", "heat", "irradiance", "air")}
        self.plant = linopy.Model()
        self.user = linopy.Model()
        self.supplier = linopy.Model()
        self._build_plant(self.plant)
        self._build_user(self.user)
        self._build_supplier(self.supplier)

    def _build_plant(self, model: linopy.Model) -> None:
        def process(name: str, hours: int, kw: float) -> linopy.LinearExpression:
            start = model.add_variables(0, hourly(WINDOW & (22 - hours >= HOURS)), name=name, integer=True)
            model.add_constraints(start.sum() == 1)
            return kw * sum(start.roll(hour=lag).to_linexpr() for lag in range(hours))

        # 960 kg of fertiliser a day.
        self.works = process("crush", 3, 19.2) + process("separate", 2, 19.2)
        drying = process("dry", 3, 48)
        bought = model.add_variables(0, coords=[HOURS], name="bought")
        boiler = model.add_variables(0, 50, [HOURS])
        sun = model.add_variables(0, 0.03 * self.day["irradiance"])
        level = model.add_variables(0, 150, [HOURS])
        drawn = 1.5 * (40 - self.day["air"]) / 0.98**2 + 0.01 * (55 - self.day["air"])
        model.add_constraints(bought + boiler - drying + sun - level + level.roll(hour=1) == drawn)
        model.add_constraints(bought + boiler >= drying)
        model.add_constraints(level.sel(hour=23) == 75)
        ramp(model, boiler, 25)
        self.heating_cost = ((GAS / 0.95 + 0.1) * boiler + 0.1 * sun).sum()

    def _build_user(self, model: linopy.Model) -> None:
        load = model.add_variables(0, 26.7, [HOURS], name="load")
        on = model.add_variables(0, hourly(WINDOW), name="on", integer=True)
        model.add_constraints(load <= 26.7 * on)
        model.add_constraints(load >= 8 * on)
        model.add_constraints(load.sum() == 80)
        model.add_constraints(on - on.roll(hour=1) <= on.roll(hour=-1))
        self.discomfort = (0.005 * load * load - hourly([1.3] * 6 + [1.5] * 11 + [1.7] * 5 + [1.3] * 2) * load).sum()

    def _build_supplier(self, model: linopy.Model) -> None:
        wind, pv = (model.add_variables(0, 100 * self.day[name]) for name in ("wind", "pv"))
        sizes = (60, 30, 30, 150, 150, 300, 300, np.inf, np.inf)
        chp, charge, discharge, buy, sell, buy_heat, sell_heat, dark, cold = (
            model.add_variables(0, s, [HOURS]) for s in sizes
        )
        level = model.add_variables(12, 108, [HOURS])
        charging = model.add_variables(coords=[HOURS], binary=True)
        model.add_constraints(level == BATTERY_KEEPS * level.roll(hour=1) + 0.98 * charge - discharge / 0.98)
        model.add_constraints(level.sel(hour=23) == 60)
        model.add_constraints(charge <= 30 * charging)
        model.add_constraints(discharge + 30 * charging <= 30)
        ramp(model, chp, 20)
        power = wind + pv + chp + discharge - charge + buy - sell + dark
        heat = 2.1 * chp + buy_heat - sell_heat + cold
        cost = 0.1 * (wind + pv + charge + discharge) + (GAS / 0.3 + 0.2) * chp + 10 * (dark + cold)
        cost += (
            by_period(1.2, 0.8, 0.6) * (buy + buy_heat)
            - by_period(0.6, 0.4, 0.2) * sell
            - by_period(0.6, 0.4, 0.3) * sell_heat
        )
        self.supply_cost = cost.sum()
        model.add_constraints(power == 0, name="power")
        model.add_constraints(heat == 0, name="heat")

    def fitness(self, prices: np.ndarray) -> float:
        industrial, residential, heat = (hourly(row) for row in prices.reshape(3, 24))
        solved(self.plant, (industrial * self.works + heat * self.plant["bought"]).sum() + self.heating_cost)
        solved(self.user, self.discomfort + (residential * self.user["load"]).sum(), "scip")
        works = 25 + self.works.solution
        bought = self.plant["bought"].solution
        home = self.day["load"] + self.user["load"].solution
        self.supplier.constraints["power"].update(rhs=works + home)
        self.supplier.constraints["heat"].update(rhs=self.day["heat"] + bought)
        plant_bill = float((industrial * works + heat * bought).sum())
        user_bill = float((residential * home + heat * self.day["heat"]).sum())
        return (
            0.5 * (plant_bill + user_bill - solved(self.supplier, self.supply_cost))
            - 0.3 * plant_bill
            - 0.2 * (user_bill + 100)
        )
