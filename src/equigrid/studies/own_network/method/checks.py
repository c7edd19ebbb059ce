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
from equigrid.studies.own_network.method.short_period_rules import StoreNames
from equigrid.studies.own_network.settings import NetworkGameSettings


def verify_unowned_cost(
    network: pypsa.Network, record: xr.Dataset, settings: NetworkGameSettings, typical: bool, stocked: StoreNames
) -> None:
    """Switching all owners off must cost what PyPSA's model costs with their components removed."""
    for component in list(components(network)):
        network.remove(component.name, names_of(owners_of(component) != ""))
    has_costs = any(uses(each, "marginal_cost", "marginal_cost_quadratic").any() for each in components(network))
    if not has_costs:
        return  # PyPSA builds no model without a cost.
    add_rules(network, settings, typical, stocked)
    model = Model(network)
    if model.curvature.any():
        values = minimise_squares(model.program, model.cost, model.curvature, settings.solver)
    else:
        values = LiveSolver(model.program, settings.solver, MIP_GAP).minimise(model.cost).values
    cost = model.spent(values).sum() - model.sunk_costs().sum()
    reported = float(record["cost_without_owners"])
    if not np.isclose(cost, reported, rtol=1e-5, atol=1e-3):
        raise SolveFailed(
            f"the unowned network costs {cost:.8g}, but {reported:.8g} with the owners "
            "switched off. Some feature ties owned components to the rest; simplify the network."
        )
