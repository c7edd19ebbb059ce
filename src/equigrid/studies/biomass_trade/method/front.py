"""The Pareto front: each other objective against profit, by tightening its epsilon-constraint in steps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible
from equigrid.games.bilevel.search import Unsettled
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.biomass_trade.method.model import TradeModel
from equigrid.studies.biomass_trade.method.play import Deal, equilibrium, play

# The last step stops this share of the way short of the best value, which rounding could put out of reach.
SHORT_OF_BEST = 1e-4
SMALLEST_RANGE = {"operator_ulr": 1e-5, "operator_co2_t": 1.0, "station_co2_t": 1.0, "station_jobs": 1e-3}


def objectives(model: TradeModel, deal: Deal) -> dict[str, float]:
    """With several stations, margins add up, and CO2 and jobs are the lowest of any, as the limits are."""
    values = deal.equilibrium.values
    operator = model.operator
    return {
        "price": deal.price,
        "operator_margin": operator.margin(deal.price) @ values,
        "operator_ulr": operator.unserved_mwh @ values / model.agreed_mwh,
        "operator_co2_t": operator.co2_saved_t() @ values,
        "operator_jobs": operator.jobs(),
        "station_margin": sum(year.margin(deal.price) @ values for year in model.stations),
        "station_co2_t": min(year.co2_saved_t() @ values for year in model.stations),
        "station_jobs": min(year.site_jobs() + year.driving_jobs() @ values for year in model.stations),
        "gap": deal.equilibrium.gap,
        "follower_regret": deal.equilibrium.regret,
    }


def trace_front(model: TradeModel, for_profit: Deal) -> pd.DataFrame:
    """One row a point, with NaN where no equilibrium was found within the limit.

    An objective that profit already maximises has one point. Eq. 4's jobs never vary.
    """
    usual = objectives(model, for_profit)
    shares = np.linspace(0, 1 - SHORT_OF_BEST, max(model.settings.game.front_points, 2))[1:]
    rows = []
    for name, best in _best_values(model):
        rows.append({"objective": name, "limit": usual[name], **usual})
        room = usual[name] - best if name == "operator_ulr" else best - usual[name]
        if room <= SMALLEST_RANGE[name]:
            continue
        for share in shares:
            limit = usual[name] + share * (best - usual[name])
            rows.append({"objective": name, "limit": limit, **_point(model, name, limit)})
    return pd.DataFrame(rows)


def _point(model: TradeModel, name: str, limit: float) -> dict[str, float]:
    """The objectives with this one limit tightened. Empty if no equilibrium is found."""
    try:
        return objectives(model, play(model, model.settings.limits.model_copy(update={name: limit})))
    except (Infeasible, Unsettled):
        return {}


def _best_values(model: TradeModel) -> Iterator[tuple[str, float]]:
    """The most that each objective can reach, or for the ULR the least."""
    trade = model.settings.trade
    limits = model.settings.limits
    price = trade.max_price_yuan_per_mwh if trade.operator_sets_price else trade.price_yuan_per_mwh
    unserved = model.operator.unserved_mwh
    yield "operator_ulr", unserved @ equilibrium(model, -unserved, price, limits).values / model.agreed_mwh
    saved = model.operator.co2_saved_t()
    yield "operator_co2_t", saved @ equilibrium(model, saved, price, limits).values

    # What a station can achieve does not depend on what it is asked for.
    program = model.game(np.zeros(model.size), price, limits, with_implied_rows=False).program
    solver = LiveSolver(program, model.settings.solver)

    def most(total: np.ndarray) -> float:
        return -solver.minimise(-total).objective

    yield "station_co2_t", min(most(year.co2_saved_t()) for year in model.stations)
    # In millionths, because a ton of waste makes only a millionth of a job.
    yield "station_jobs", min(year.site_jobs() + most(1e6 * year.driving_jobs()) / 1e6 for year in model.stations)
