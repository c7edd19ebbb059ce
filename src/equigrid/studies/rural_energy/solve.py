"""Solve one case: every day's prices on one network."""

from functools import partial

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import SolveFailed, located
from equigrid.games.status import checked_regret
from equigrid.model.networks import store_solution
from equigrid.operation.unsolved import Solved, Unsolved, solve_year
from equigrid.progress import tracked
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver, Solution
from equigrid.studies.rural_energy.method.checks import verify
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market, Outcome
from equigrid.studies.rural_energy.method.model import CaseModel
from equigrid.studies.rural_energy.method.play import play_day
from equigrid.studies.rural_energy.method.tariffs import HEAT, INDUSTRIAL, RESIDENTIAL
from equigrid.studies.rural_energy.network import add_remaining_costs, with_ample_sizes
from equigrid.studies.rural_energy.record import build_record
from equigrid.studies.rural_energy.settings import Operation


def solve(settings: Operation, case: Unsolved) -> Solved:
    if settings.days.only:
        return solve_days(settings, case.network, case.days.assign(day_kind="season"))
    # The compensation for one day's unserved load can be a month's profit.
    return solve_year(settings.days, case, partial(solve_days, settings), partial(rough_year, settings), costly=-1)


def rough_year(settings: Operation, network: pypsa.Network, year: xr.Dataset) -> list[np.ndarray]:
    """Each day's accounts and unserved load, at the fixed tariff or at the ceilings, which chosen prices are near."""
    model, rows = CaseModel(network, settings, year), []
    for index in tracked(range(year.sizes["day"]), "rough days"):
        market = Market(model.day(index), settings)
        fixed = settings.game.method in ("fixed_tariff", "central")
        at = market.evaluate(
            market.bands.at(settings.prices.fixed_tariff_position)
            if fixed
            else market.bands.repaired(market.bands.upper)
        )
        plants_cost = at.bills["plant"] + at.answers["process heat"][1]
        rows.append((sum(at.bills.values()) - at.supply_cost, plants_cost, round(market.last_unserved_kwh(), 3)))
    return list(np.transpose(rows))


def solve_days(settings: Operation, network: pypsa.Network, days: xr.Dataset) -> Solved:
    model, results, regrets = CaseModel(with_ample_sizes(network, settings), settings, days), [], []
    values = np.empty(len(model.arrays.program.lower))
    for index, name in enumerate(tracked(days["day"].to_numpy().tolist(), "days")):
        with located(f"day {name}"):
            market = Market(model.day(index), settings)
            results.append(result := play_day(market))
            values[market.day.columns] = _dispatch(market, result.outcome)
            regrets.append(np.nan if settings.game.method == "central" else _regret(market, result.outcome))
    store_solution(network, model.arrays, values)
    record = build_record(network, settings, days, results, regrets)
    verify(record, settings)
    add_remaining_costs(network, settings, record["price"])
    return network, record


def _dispatch(market: Market, outcome: Outcome) -> np.ndarray:
    """The whole day's model at the followers' loads. It must cost what the quick evaluation said."""
    day = market.day
    lower, upper = day.program.lower.copy(), day.program.upper.copy()
    counted, expected = day.cost * (day.owner != "user"), outcome.supply_cost + outcome.answers["process heat"][1]
    # Ranges as narrow as its own tolerances now and then make HiGHS miss the optimum, or every solution.
    for slack in (1e-7, 1e-5, 0.0):
        for name, (load, _) in outcome.answers.items():
            lower[day.hours[name]], upper[day.hours[name]] = load - slack, load + slack
        found = LiveSolver(day.program, market.settings.solver, 0.0, SMALL_MILP).attempt(day.cost, lower, upper)
        if isinstance(found, Solution) and np.isclose(found.values @ counted, expected, 1e-6, 1e-3):
            return found.values
    raise SolveFailed("the full model does not confirm the answers. Look for settings of very different sizes.")


def _regret(market: Market, outcome: Outcome) -> float:
    """Each follower's own MILP, from the network's model, at these prices."""
    day, cost = market.day, market.day.cost.copy()
    for name, tariff in (("industrial", INDUSTRIAL), ("residential", RESIDENTIAL), ("process heat", HEAT)):
        cost[day.hours[name]] += outcome.prices[tariff]
    least = {}
    for owner in ("works", "heating", "user"):
        columns, program = day.own(owner)
        least[owner] = LiveSolver(program, market.settings.solver, 1e-7, SMALL_MILP).minimise(cost[columns]).bound
    other = {payer: sum(outcome.answers[n][1] for n in FLEXIBLE if FLEXIBLE[n][1] == payer) for payer in outcome.bills}
    user_heat = float(market.fixed["user"][HEAT] @ outcome.prices[HEAT])
    return max(
        checked_regret(outcome.bills["plant"] + other["plant"], least["works"] + least["heating"]),
        # Relative to its bill, because its net cost can be near zero.
        checked_regret(outcome.bills["user"], least["user"] + user_heat - other["user"]),
    )
