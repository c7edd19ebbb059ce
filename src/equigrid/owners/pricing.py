"""The game set_price, in which one owner names a price and the system then runs at least cost."""

import numpy as np

from equigrid.errors import SettingsError
from equigrid.games.flat_price import Seller, best_sale
from equigrid.games.status import checked_regret
from equigrid.owners.outcome import Detail, Play, graded
from equigrid.owners.price_cap import price_cap
from equigrid.owners.settings import Game
from equigrid.owners.system import System
from equigrid.solver.highs import Highs
from equigrid.solver.settings import SolverSettings


def play_price(system: System, game: Game, settings: SolverSettings) -> Play:
    """The system pays one price for the leader's net output, and none of the leader's costs."""
    leader, program = system.owners.index(str(game.leader)), system.owned.program
    own, hours = system.owned.column_owner == leader, np.zeros(len(program.row_lower) + 1)
    hours[system.balances] = system.weights[:, None]
    highs = Highs(program, settings, 1e-9, {"dual_feasibility_tolerance": 1e-9})
    seller = Seller(highs.minimise, own * (hours[:-1] @ program.matrix), own * system.cost, ~own * system.cost)
    selling = seller.sold > 0
    unit_cost = np.median(seller.own_cost[selling] / seller.sold[selling]) if selling.any() else 0.0
    sale, bound, tried = best_sale(seller, float(unit_cost), cap := price_cap(system, game), game.max_trials)
    if sale.profit < -1e-6 and cap < unit_cost:
        raise SettingsError(f"the cap of {cap:g} is below the leader's cost. Raise game.price_cap_per_mwh.")
    paid = seller.other_cost + sale.price * seller.sold
    regret = checked_regret(paid @ sale.decision, Highs(program, settings, 1e-9).minimise(paid).bound)
    details = {
        "price": Detail((), sale.price if abs(sale.quantity) > 1e-6 else np.nan, "money/MWh", "the leader's price"),
        "price_cap": Detail((), cap, "money/MWh", "the most that the leader may ask"),
        "trace_price": Detail("trial", [each.price for each in tried], "money/MWh", "price tried"),
        "trace_sold": Detail("trial", [each.quantity for each in tried], "MWh", "what the system buys at it"),
        "trace_margin": Detail("trial", [each.profit for each in tried], "money", "what the leader earns at it"),
    }
    margins = np.where(np.arange(len(system.owners)) == leader, sale.profit, np.nan)
    duals = system.prices_at(sale.decision, paid, settings)
    return Play(sale.decision, duals, margins, *graded(sale.profit, bound, sale.quantity, game.gap), regret, details)
