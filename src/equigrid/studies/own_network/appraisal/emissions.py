"""The CO2 that each owner's plant avoids."""

import numpy as np

from equigrid.errors import Infeasible
from equigrid.finance.formulas import difference
from equigrid.model.model import Model
from equigrid.model.steps import by_step, static
from equigrid.operation.coalitions import Coalitions
from equigrid.solver.settings import SolverSettings
from equigrid.studies.own_network.method.short_period_rules import LEVELS


def avoided_co2(system: Model, values: np.ndarray, settings: SolverSettings) -> np.ndarray:
    """What the network would emit without each owner's plant, less what it emits. Its loads stay.

    NaN where the network cannot run without that plant, or without that of all who avoid any.
    """
    count, emitting = len(system.owners), _emissions(system)
    if not emitting.any():
        return np.full(count, np.nan)
    coalitions = Coalitions(system, settings)

    def without(missing: np.ndarray) -> float:
        try:
            program = coalitions.program(sum(1 << i for i in np.flatnonzero(~missing).tolist()), coalitions.everyone)
            optimum = system.optimum(program, settings)
        except Infeasible:
            return np.nan
        weights, face = np.pad(emitting, (0, len(program.lower) - len(values))), optimum.dispatches
        tied = difference(-face.lowest(-weights), face.lowest(weights)) != 0
        return difference(weights @ (optimum.even_dispatch() if tied else face.values), emitting @ values)

    avoided = np.array([without(each) for each in np.eye(count, dtype=bool)])
    if (credited := avoided > 0).sum() > 1:
        # A tonne that needs two owners, such as stored wind, is missed without either. So credits shrink to the total.
        avoided[credited] *= np.clip(without(credited) / avoided[credited].sum(), 0, 1)
    return avoided


def _emissions(system: Model) -> np.ndarray:
    """For each unit of each column, by PyPSA's rule: the fuel of generators, and what stores of a carrier give out."""
    network, hours = system.network, system.weights[:, None]
    factors = static(network, "Carrier")["co2_emissions"]

    def rates(kind: str) -> np.ndarray:
        table = static(network, kind)
        kept = table[LEVELS[kind][1]] if kind in LEVELS else False
        return (table["carrier"].map(factors).astype(float).fillna(0) * (1 - kept)).to_numpy(float)

    found = system.vector(
        system.columns("Generator", "p"), hours * rates("Generator") / by_step(network, "Generator", "efficiency")
    )
    found += system.vector(system.columns("Store", "p"), hours * rates("Store"))
    for flow, sign, efficiency in (("p_dispatch", 1, "efficiency_dispatch"), ("p_store", -1, "efficiency_store")):
        drawn = sign * by_step(network, "StorageUnit", efficiency) ** -sign
        found += system.vector(system.columns("StorageUnit", flow), hours * rates("StorageUnit") * drawn)
    return found
