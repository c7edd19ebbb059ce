"""The game set_price, in which one owner names a price and the system then runs at least cost."""

import numpy as np

from equigrid.errors import SettingsError
from equigrid.games.prices.flat_price import CurvedSeller, Seller, best_sale
from equigrid.games.status import checked_regret
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.owners.outcome import Detail, Play, competition, graded, settled, total_cost
from equigrid.owners.price_cap import price_cap
from equigrid.owners.settings import Game
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings


def play_price(model: Model, game: Game, settings: SolverSettings) -> Play:
    """The system pays one price for the leader's net output, and none of the leader's costs."""
    leader = model.owners.index(game.leaders[0])
    own = model.owned.column_owner == leader
    seller = _seller(model, own, settings)
    selling = seller.sold > 0
    unit_cost = np.median(seller.own_cost[selling] / seller.sold[selling]) if selling.any() else 0.0
    cap = price_cap(model, game)
    sale, bound, tried = best_sale(seller, float(unit_cost), cap, game.max_trials, game.gap)
    if sale.profit < -1e-6 and cap < unit_cost:
        raise SettingsError(f"the cap of {cap:g} is below the leader's cost. Raise game.price_cap_per_mwh.")

    # Of the dispatches that are cheapest for the buyer at that price, the leader gets the one that earns it most.
    buyers_cost = seller.other_cost + sale.price * seller.sold
    buyers_curvature = ~own * model.curvature
    program = model.program.with_integers_at(sale.decision)
    optimum = Optimum(program, buyers_cost, buyers_curvature, model.ties, settings)
    cheapest = optimum.dispatches.values
    optimum.dispatches.minimise(seller.own_cost - sale.price * seller.sold, own * model.curvature)
    dispatch = settled(model, optimum)

    if model.curvature.any():
        least_cost = total_cost(buyers_cost, buyers_curvature, cheapest)
    else:
        least_cost = LiveSolver(model.program, settings, 1e-9).minimise(buyers_cost).bound
    regret = checked_regret(total_cost(buyers_cost, buyers_curvature, dispatch.values), least_cost)

    sold = seller.sold @ dispatch.values
    profit = sale.price * seller.sold @ dispatch.values - model.spent(dispatch.values) @ own
    margins = np.full(len(model.owners), np.nan)
    margins[leader] = profit
    could_gain = np.full(len(model.owners), np.nan)
    could_gain[leader] = max(bound - profit, 0)
    details = {
        "price": Detail((), sale.price if abs(sold) > 1e-6 else np.nan, "money/MWh", "the leader's price"),
        "price_cap": Detail((), cap, "money/MWh", "the most that the leader may ask"),
        "trace_price": Detail("trial", [each.price for each in tried], "money/MWh", "price tried"),
        "trace_sold": Detail("trial", [each.quantity for each in tried], "MWh", "what the system buys at it"),
        "trace_margin": Detail("trial", [each.profit for each in tried], "money", "what the leader earns at it"),
        "could_gain": Detail("owner", could_gain, "money", "proven limit, at any price"),
    }
    status, gap = graded(profit, bound, sold, game.gap)
    return Play(dispatch, margins, status, gap, regret, details, competition(model, settings))


def _seller(model: Model, own: np.ndarray, settings: SolverSettings) -> Seller:
    """`own` marks the leader's columns. It sells what they put into the buses, less what they take."""
    program = model.program
    hours = model.by_row(model.weights[:, None])
    solver = LiveSolver(program, settings, 1e-9, Options(dual_tolerance=1e-9))
    sold = own * (hours @ program.matrix)
    own_cost = own * model.cost
    other_cost = ~own * model.cost
    if not model.curvature.any():
        return Seller(solver.minimise, sold, own_cost, other_cost)
    own_curvature = own * model.curvature
    other_curvature = ~own * model.curvature
    return CurvedSeller(solver.minimise, sold, own_cost, other_cost, program, own_curvature, other_curvature, settings)
