"""The CO2 that each owner's plant avoids."""

import numpy as np

from equigrid.errors import Infeasible
from equigrid.finance.formulas import difference
from equigrid.model.model import Model
from equigrid.model.steps import by_step, static
from equigrid.operation.coalitions import Coalitions
from equigrid.solver.settings import SolverSettings
from equigrid.studies.own_network.method.short_period_rules import STORES


def avoided_co2(model: Model, values: np.ndarray, settings: SolverSettings) -> np.ndarray:
    """What the network would emit without each owner's plant, less what it emits (t). Its loads stay.

    NaN where the network cannot run without that plant, or without that of all who avoid any.
    """
    owner_count = len(model.owners)
    tonnes = _tonnes_per_unit(model)
    if not tonnes.any():
        return np.full(owner_count, np.nan)
    coalitions = Coalitions(model, settings)

    def avoided_by(owners: np.ndarray) -> float:
        """`owners` is true for each owner whose plant is taken away."""
        others = sum(1 << number for number in np.flatnonzero(~owners).tolist())
        try:
            program = coalitions.program(others, coalitions.everyone)
            optimum = model.optimum(program, settings)
        except Infeasible:
            return np.nan
        padded = np.pad(tonnes, (0, len(program.lower) - len(values)))
        most = -optimum.dispatches.lowest(-padded)
        least = optimum.dispatches.lowest(padded)
        depends_on_ties = difference(most, least) != 0
        without = optimum.even_dispatch() if depends_on_ties else optimum.dispatches.values
        return difference(padded @ without, tonnes @ values)

    avoided = np.array([avoided_by(one_owner) for one_owner in np.eye(owner_count, dtype=bool)])
    credited = avoided > 0
    if credited.sum() > 1:
        # A tonne that needs two owners, such as stored wind, is missed without either. So credits shrink to the total.
        avoided[credited] *= np.clip(avoided_by(credited) / avoided[credited].sum(), 0, 1)
    return avoided


def _tonnes_per_unit(model: Model) -> np.ndarray:
    """For each unit of each column, by PyPSA's rule: the fuel of generators, and what stores of a carrier give out.

    tonnes = hours x the carrier's co2_emissions (t/MWh) x fuel or stored energy used (MW)
    """
    network = model.network
    factors = static(network, "Carrier")["co2_emissions"]

    def per_mw(kind: str) -> np.ndarray:
        table = static(network, kind)
        rates = table["carrier"].map(factors).astype(float).fillna(0)
        if kind in STORES:
            # A cyclic store ends with all that it began with.
            rates = rates * (1 - table[STORES[kind].cyclic])
        return model.weights[:, None] * rates.to_numpy(float)

    efficiency = by_step(network, "Generator", "efficiency")
    drawn_per_mw_out = 1 / by_step(network, "StorageUnit", "efficiency_dispatch")
    stored_per_mw_in = by_step(network, "StorageUnit", "efficiency_store")
    tonnes = model.vector(model.columns("Generator", "p"), per_mw("Generator") / efficiency)
    tonnes += model.vector(model.columns("Store", "p"), per_mw("Store"))
    tonnes += model.vector(model.columns("StorageUnit", "p_dispatch"), per_mw("StorageUnit") * drawn_per_mw_out)
    tonnes -= model.vector(model.columns("StorageUnit", "p_store"), per_mw("StorageUnit") * stored_per_mw_in)
    return tonnes
