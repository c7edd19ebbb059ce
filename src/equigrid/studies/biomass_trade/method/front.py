"""The Pareto front: each other objective against profit, by tightening its epsilon-constraint in steps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from equigrid.errors import Infeasible
from equigrid.games.bilevel.search import Unsettled
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.biomass_trade.method.model import CaseModel
from equigrid.studies.biomass_trade.method.play import Deal, equilibrium, play

# The last step stops this share of the way short of the best value, which rounding could put out of reach.
SHORT_OF_BEST = 1e-4
SMALLEST_RANGE = {"operator_ulr": 1e-5, "operator_co2_t": 1.0, "station_co2_t": 1.0, "station_jobs": 1e-3}


def objectives(model: CaseModel, deal: Deal) -> dict[str, float]:
    """With several stations, margins add up, and CO2 and jobs are the lowest of any, as the limits are."""
    x, operator, stations = deal.equilibrium.values, model.operator, model.stations
    return {
        "price": deal.price,
        "operator_margin": operator.margin(deal.price) @ x,
        "operator_ulr": operator.unserved_mwh @ x / model.agreed_mwh,
        "operator_co2_t": operator.co2_saved_t() @ x,
        "operator_jobs": operator.jobs(),
        "station_margin": sum(year.margin(deal.price) @ x for year in stations),
        "station_co2_t": min(year.co2_saved_t() @ x for year in stations),
        "station_jobs": min(year.site_jobs() + year.driving_jobs() @ x for year in stations),
        "gap": deal.equilibrium.gap,
        "follower_regret": deal.equilibrium.regret,
    }


def trace_front(model: CaseModel, free: Deal) -> pd.DataFrame:
    """One row a point, with NaN where no equilibrium was found within the limit.

    An objective that profit already maximises has one point. Eq. 4's jobs never vary.
    """
    settings, usual = model.settings, objectives(model, free)
    rows = []
    for name, best in _best_values(model):
        rows.append({"objective": name, "limit": usual[name], **usual})
        if (usual[name] - best if name == "operator_ulr" else best - usual[name]) > SMALLEST_RANGE[name]:
            for share in np.linspace(0, 1 - SHORT_OF_BEST, max(settings.game.front_points, 2))[1:]:
                limit = usual[name] + share * (best - usual[name])
                try:
                    point = objectives(model, play(model, settings.limits.model_copy(update={name: limit})))
                except (Infeasible, Unsettled):
                    point = {}
                rows.append({"objective": name, "limit": limit, **point})
    return pd.DataFrame(rows)


def _best_values(model: CaseModel) -> Iterator[tuple[str, float]]:
    trade, limits, operator = model.settings.trade, model.settings.limits, model.operator
    price = trade.max_price_yuan_per_mwh if trade.operator_sets_price else trade.price_yuan_per_mwh
    yield (
        "operator_ulr",
        operator.unserved_mwh @ equilibrium(model, -operator.unserved_mwh, price, limits).values / model.agreed_mwh,
    )
    yield "operator_co2_t", operator.co2_saved_t() @ equilibrium(model, operator.co2_saved_t(), price, limits).values
    # What a station can achieve does not depend on what it is asked for.
    dictated = LiveSolver(
        model.game(np.zeros(model.size), price, limits, with_implied_rows=False).program, model.settings.solver
    )
    yield "station_co2_t", min(-dictated.minimise(-year.co2_saved_t()).objective for year in model.stations)
    most = (year.site_jobs() - dictated.minimise(-1e6 * year.driving_jobs()).objective / 1e6 for year in model.stations)
    yield "station_jobs", min(most)
