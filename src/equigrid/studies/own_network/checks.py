"""Checks of a solved case that do not rest on the code that solved it."""

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import SolveFailed
from equigrid.owners.ownership import components, owners_of
from equigrid.owners.system import System
from equigrid.solver.highs import Highs
from equigrid.solver.settings import SolverSettings


def verify_unowned_cost(
    network: pypsa.Network, record: xr.Dataset, midnight_charge: float | None, settings: SolverSettings
) -> None:
    """Switching all owners off must cost what PyPSA's model costs with their components removed."""
    for component in list(components(network)):
        network.remove(component.name, component.static.index[owners_of(component) != ""])
    if not any(
        network.get_switchable_as_dense(c.name, "marginal_cost").any(axis=None)
        for c in components(network)
        if "marginal_cost" in c.static
    ):
        return  # PyPSA builds no model without a cost.
    rest = System(network, midnight_charge)
    cost = Highs(rest.owned.program, settings, 1e-7).minimise(rest.cost).objective - rest.sunk_costs().sum()
    if not np.isclose(cost, float(record["cost_without_owners"]), rtol=1e-5, atol=1e-3):
        raise SolveFailed(
            f"the unowned network costs {cost:.8g}, but {float(record['cost_without_owners']):.8g} with the owners "
            "switched off. Some feature ties owned components to the rest; simplify the network."
        )
