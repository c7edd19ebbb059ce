"""An electrolyser in one project year.

An aged stack draws the same power, and makes a share `y` of the hydrogen. The model keeps the new stack's efficiency,
so its amounts of hydrogen are the real ones over `y`, and what a MWh of them costs is the real cost times `y`.
"""

from typing import NamedTuple

import numpy as np

from equigrid.model.step_rules import FLOW, GENERATION, LEVEL
from equigrid.model.stepwise import Conditions, StepwiseModel
from equigrid.plant.electrolyser import KG_IN_A_MWH, hydrogen_bus, shortfall_of, tank_of, vent_of
from equigrid.studies.hybrid_plant.project.plants import Plant


class Hydrogen(NamedTuple):
    """Of a year."""

    sold_kg: float
    due_mwh: float
    bought_in_mwh: float


class Electrolyser:
    def __init__(self, model: StepwiseModel, name: str, plant: Plant, yield_share: float) -> None:
        self._model = model
        self._name = name
        self._plant = plant
        self._yield = yield_share
        self.power = model.variables[FLOW if plant.delivery_mw else GENERATION, name]
        """The place of what it draws."""
        self.shortfall = model.variables.get((GENERATION, shortfall_of(name)))
        """That of the hydrogen that is bought in. None without a delivery."""

    def resize(self, conditions: Conditions, power: float, tank: float, delivers: bool) -> None:
        """Multiply its sizes by these factors. Once it is shut down, it has no delivery either."""
        model = self._model
        conditions.scale(self.power, power * (self._yield > 0))
        if self.shortfall is None:
            return
        over_yield = 1 / self._yield if delivers and self._yield else 0.0
        conditions.scale(self.shortfall, over_yield)
        conditions.scale(model.demands[hydrogen_bus(self._name)], over_yield)
        conditions.scale(model.variables[GENERATION, vent_of(self._name)], float(over_yield > 0))
        if (LEVEL, tank_of(self._name)) in model.variables:
            model.resize_store(conditions, tank_of(self._name), float(over_yield > 0), tank * over_yield, cycles=1.0)

    def hydrogen(self, dispatch: np.ndarray, conditions: Conditions) -> Hydrogen:
        def real_mwh(mw: np.ndarray) -> float:
            return self._yield * self._model.step_h * float(mw.sum())

        if self.shortfall is None:
            return Hydrogen(self._plant.kg_per_mwh * real_mwh(dispatch[self.power]), 0.0, 0.0)
        due = real_mwh(conditions.upper[self._model.demands[hydrogen_bus(self._name)]])
        return Hydrogen(KG_IN_A_MWH * due, due, real_mwh(dispatch[self.shortfall]))
