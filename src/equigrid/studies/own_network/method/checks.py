"""Checks of a solved case that do not rest on the code that solved it."""

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import SolveFailed
from equigrid.model.model import Model
from equigrid.model.ownership import components, names_of, owners_of, uses
from equigrid.operation.coalitions import MIP_GAP
from equigrid.solver.backends.clarabel import minimise_squares
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.own_network.method.rules import add_rules
from equigrid.studies.own_network.method.short_period_rules import Stocks
from equigrid.studies.own_network.settings import Operation


def verify_unowned_cost(
    network: pypsa.Network, record: xr.Dataset, settings: Operation, typical: bool, stocked: Stocks
) -> None:
    """Switching all owners off must cost what PyPSA's model costs with their components removed."""
    for component in list(components(network)):
        network.remove(component.name, names_of(owners_of(component) != ""))
    if not any(uses(c, "marginal_cost", "marginal_cost_quadratic").any() for c in components(network)):
        return  # PyPSA builds no model without a cost.
    add_rules(network, settings, typical, stocked)
    rest = Model(network)
    if rest.curvature.any():
        values = minimise_squares(rest.program, rest.cost, rest.curvature, settings.solver)
    else:
        values = LiveSolver(rest.program, settings.solver, MIP_GAP).minimise(rest.cost).values
    cost = rest.spent(values).sum() - rest.sunk_costs().sum()
    if not np.isclose(cost, float(record["cost_without_owners"]), rtol=1e-5, atol=1e-3):
        raise SolveFailed(
            f"the unowned network costs {cost:.8g}, but {float(record['cost_without_owners']):.8g} with the owners "
            "switched off. Some feature ties owned components to the rest; simplify the network."
        )
