"""The game set_price, in which one owner names a price and the system then runs at least cost."""

from dataclasses import replace

import numpy as np

from equigrid.errors import SettingsError
from equigrid.games.prices.flat_price import CurvedSeller, Seller, best_sale
from equigrid.games.status import checked_regret
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.owners.outcome import Detail, Play, graded, settled
from equigrid.owners.price_cap import price_cap
from equigrid.owners.settings import Game
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings


def play_price(system: Model, game: Game, settings: SolverSettings) -> Play:
    """The system pays one price for the leader's net output, and none of the leader's costs."""
    leader, program = system.owners.index(game.leaders[0]), system.program
    own, hours = system.owned.column_owner == leader, system.by_row(system.weights[:, None])
    highs = LiveSolver(program, settings, 1e-9, Options(dual_tolerance=1e-9))
    seller = Seller(highs.minimise, own * (hours @ program.matrix), own * system.cost, ~own * system.cost)
    own_curvature, other_curvature = own * system.curvature, ~own * system.curvature
    if system.curvature.any():
        seller = CurvedSeller(
            highs.minimise,
            seller.sold,
            seller.own_cost,
            seller.other_cost,
            program,
            own_curvature,
            other_curvature,
            settings,
        )
    selling = seller.sold > 0
    unit_cost = np.median(seller.own_cost[selling] / seller.sold[selling]) if selling.any() else 0.0
    sale, bound, tried = best_sale(seller, float(unit_cost), cap := price_cap(system, game), game.max_trials, game.gap)
    if sale.profit < -1e-6 and cap < unit_cost:
        raise SettingsError(f"the cap of {cap:g} is below the leader's cost. Raise game.price_cap_per_mwh.")
    paid = seller.other_cost + sale.price * seller.sold
    optimum = Optimum(program.with_integers_at(sale.decision), paid, other_curvature, system.ties, settings)
    least = optimum.dispatches.values
    optimum.dispatches.minimise(seller.own_cost - sale.price * seller.sold, own_curvature)
    dispatch = settled(system, optimum)
    values = dispatch.values
    regret = checked_regret(
        (paid + other_curvature * values) @ values,
        (paid + other_curvature * least) @ least
        if system.curvature.any()
        else LiveSolver(program, settings, 1e-9).minimise(paid).bound,
    )
    sale = replace(
        sale, quantity=seller.sold @ values, profit=sale.price * seller.sold @ values - system.spent(values) @ own
    )
    details = {
        "price": Detail((), sale.price if abs(sale.quantity) > 1e-6 else np.nan, "money/MWh", "the leader's price"),
        "price_cap": Detail((), cap, "money/MWh", "the most that the leader may ask"),
        "trace_price": Detail("trial", [each.price for each in tried], "money/MWh", "price tried"),
        "trace_sold": Detail("trial", [each.quantity for each in tried], "MWh", "what the system buys at it"),
        "trace_margin": Detail("trial", [each.profit for each in tried], "money", "what the leader earns at it"),
    }
    leads = np.where(np.arange(len(system.owners)) == leader, 1.0, np.nan)
    details["could_gain"] = Detail("owner", leads * max(bound - sale.profit, 0), "money", "proven limit, at any price")
    margins = leads * sale.profit
    return Play(dispatch, margins, *graded(sale.profit, bound, sale.quantity, game.gap), regret, details)
