"""What an owner's loads would cost in a market without its plant."""

from collections.abc import Callable

import numpy as np

from equigrid.errors import Infeasible
from equigrid.model.model import Model
from equigrid.operation.coalitions import Coalitions
from equigrid.owners.outcome import Detail
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


def bills_alone(
    model: Model, duals: np.ndarray, clear: Callable[[Program], np.ndarray], settings: SolverSettings
) -> dict[str, Detail]:
    """`clear` gives the duals of the market on a changed program. NaN where the loads cannot be served then."""
    demands = model.owned.demands
    bills = duals @ demands
    with_loads = np.flatnonzero(abs(demands).sum(axis=0))
    if prosumers := np.intersect1d(with_loads, model.owned.column_owner).tolist():
        coalitions = Coalitions(model, settings)
        for owner in prosumers:
            all_others = coalitions.everyone & ~(1 << owner)
            try:
                prices = clear(coalitions.program(all_others, coalitions.everyone))
                bills[owner] = (prices[: len(duals)] @ demands)[owner]
            except Infeasible:
                bills[owner] = np.nan
    return {"load_bill_alone": Detail("owner", bills, "money", "its loads at nodal prices, without its plant")}
