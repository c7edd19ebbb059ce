"""The game market: all offer at cost, the system runs and builds at least cost, and each is paid its bus's price."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.operation.coalitions import Coalitions, unserved_energy
from equigrid.owners.money_flows import money_flows
from equigrid.owners.outcome import Detail, Dispatch, Play, nodal_margins, settled
from equigrid.owners.prosumers import bills_alone
from equigrid.owners.settings import Game
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

TOTALS = ("consumers_bill", "plant_revenue", "congestion_rent", "co2_rent", "other_rent", "total_uplift")
OF_EACH_OWNER = ("market_revenue", "margin_low", "margin_high", "uplift")
"""These and the totals are the names of its details."""
WIDE_RANGE = 0.01
"""Of an owner's margin, as a share of the money that it takes or pays."""
LEAST_UNSERVED_MWH = 1e-3


def play_market(model: Model, game: Game, settings: SolverSettings) -> Play:
    """With unit commitment, the prices are those with each unit held on or off."""
    coalitions = Coalitions(model, settings)
    try:
        optimum = model.optimum(coalitions.program(coalitions.everyone, coalitions.everyone), settings)
    except Infeasible as error:
        remedy = "For unserved load, add a generator of last resort, or set components.unserved_cost_per_mwh."
        raise Infeasible(f"{error} {remedy}") from None
    dispatch = settled(model, optimum)
    margins = nodal_margins(model, dispatch)
    below, above = _reach_of_margins(model, optimum, dispatch)

    def prices_on(program: Program) -> np.ndarray:
        return model.optimum(program, settings).lowest_prices()

    flows = money_flows(model, dispatch)
    details = {
        **flows,
        "margin_low": Detail("owner", margins - below, "money", "at the valid prices that suit it least"),
        "margin_high": Detail("owner", margins + above, "money", "at those that suit it best"),
        **bills_alone(model, dispatch.duals, prices_on, settings),
    }
    gap = coalitions.doubt / max(abs(model.spent(dispatch.values).sum()), 1.0)
    status: Status = "optimal" if gap <= game.gap else "bounded"
    is_uncertain = below + above > WIDE_RANGE * np.maximum(np.abs(flows["market_revenue"].values), 1.0)
    return Play(dispatch, margins, status, gap, 0.0, details, notes=list(_notes(model, dispatch, is_uncertain)))


def _reach_of_margins(model: Model, optimum: Optimum, dispatch: Dispatch) -> tuple[np.ndarray, np.ndarray]:
    """How far each owner's margin falls and rises, over all the prices that fit the dispatch."""
    below = np.zeros(len(model.owners))
    above = np.zeros(len(model.owners))
    demands = sparse.csc_array(model.owned.demands)
    for owner in range(len(model.owners)):
        own_values = dispatch.values * (model.column_owner == owner)
        sold = (model.program.matrix @ own_values - demands[:, [owner]].toarray().ravel()) * model.ties.prices
        # The solver gets weights of at most 1.
        scale = np.abs(sold).max() or 1.0
        weights = np.pad(sold, (0, len(optimum.prices.values) - len(sold))) / scale
        earned = sold @ dispatch.duals
        below[owner] = earned - scale * optimum.prices.lowest(weights)
        above[owner] = -scale * optimum.prices.lowest(-weights) - earned
    return below.clip(min=0), above.clip(min=0)


def _notes(model: Model, dispatch: Dispatch, is_uncertain: np.ndarray) -> Iterator[str]:
    if is_uncertain.any():
        owners = ", ".join(np.array(model.owners)[is_uncertain][:10])
        yield (
            f"Other prices fit this dispatch equally well, and give {owners} another margin. The prices shown are "
            "those nearest to zero. `margin_low` and `margin_high` give the range."
        )
    if unserved_energy(model) @ dispatch.values > LEAST_UNSERVED_MWH:
        yield (
            "Some load is shed, and the price there is then the cost of shedding, which owners are paid. "
            "Set that cost to the market's price cap, if it is lower."
        )
