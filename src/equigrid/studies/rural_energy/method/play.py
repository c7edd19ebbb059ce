"""One day's prices, by each method."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.games.heuristics.evolution import Run, evolve
from equigrid.games.status import Status
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market, Settlement
from equigrid.studies.rural_energy.method.master import Master, Proposal
from equigrid.studies.rural_energy.method.repricing import Repricer
from equigrid.studies.rural_energy.method.tariffs import PRICE_COUNT, fixed_tariff

# In yuan per kWh. A small discount in the hours that the supplier prefers makes ties go its way.
DISCOUNTS = (0.0, 1e-4, 1e-3, 1e-2, 3e-2)
SCATTERED_PRICES = 100
POLISH_STEPS = (0.1, 0.03, 0.01, 0.003, 0.001)


class Progress(NamedTuple):
    """After one update of the prices."""

    best_fitness: float
    bound: float


@dataclass(frozen=True)
class DayResult:
    status: Status
    settlement: Settlement
    bound: float = np.nan
    trace: list[Progress] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    course: list[Settlement] = field(default_factory=list)
    """At the best member of each generation of the winning run."""
    ends: list[list[Settlement]] = field(default_factory=list)
    """For each run, at the best members of its first generation and of its last."""

    @property
    def gap(self) -> float:
        """The two references choose no prices, so they have no bound and nothing to gain."""
        if self.status == "optimal" and np.isnan(self.bound):
            return 0.0
        return self.settlement.gap(self.bound)


def play_day(market: Market) -> DayResult:
    game = market.settings.game
    tariff = fixed_tariff(market.bands, market.settings)
    if game.method == "bounded":
        return _update_prices(market, tariff)
    if game.method == "fixed_tariff":
        return DayResult("optimal", market.evaluate(tariff))
    if game.method == "central":
        return DayResult("optimal", _plan_centrally(market, tariff))

    bands = market.bands
    seeds = range(game.evolution.seed, game.evolution.seed + game.evolution.runs)
    runs = [
        evolve(market.fitness, bands.lower, bands.upper, game.method, game.evolution, seed, bands.repaired)
        for seed in seeds
    ]
    winner = max(runs, key=lambda run: run.history[-1])
    best = _fittest([market.evaluate(winner.best), market.evaluate(tariff)])
    ends = [[market.evaluate(run.first), market.evaluate(run.best)] for run in runs]
    course = [market.evaluate(prices) for prices in winner.leaders]
    return DayResult("heuristic", best, runs=runs, course=course, ends=ends)


def _update_prices(market: Market, tariff: np.ndarray) -> DayResult:
    """Try the prices that the bound proposes, teach it the answers, and go on until the two meet."""
    game = market.settings.game
    master = Master(market)
    repricer = Repricer(market)
    tried = _first_tries(market, tariff)
    best = _fittest(tried)
    bound = np.inf
    trace: list[Progress] = []
    for _ in range(game.max_steps):
        for name in ("process heat", "transferable"):
            master.learn(name, [settlement.answers[name] for settlement in tried])
        try:
            proposal = master.solve(game.tolerance / 20 * best.scale)
            tried = _with_discounts(market, proposal)
            bound = min(bound, proposal.bound)
            best = _fittest([best, *tried])
            if best.gap(bound) > game.tolerance / 2:
                tried += repricer.tried_for(proposal.hoped)
                tried += repricer.tried_for(_fittest(tried).answers)
        except TimedOut:
            raise  # An answer must not depend on the machine's load.
        except SolveFailed:
            break
        best = _fittest([best, *tried])
        trace.append(Progress(best.fitness, bound))
        if best.gap(bound) <= game.tolerance / 10 or _has_stalled(trace, game.tolerance / 50 * best.scale):
            break

    best = _polished(market, best)
    if bound == np.inf:
        return DayResult("heuristic", best, trace=[Progress(best.fitness, np.nan)])
    status: Status = "optimal" if best.gap(bound) <= game.tolerance else "bounded"
    return DayResult(status, best, bound, [*trace, Progress(best.fitness, bound)])


def _first_tries(market: Market, tariff: np.ndarray) -> list[Settlement]:
    """The ceilings, the fixed tariff, and scattered prices, most of them near the ceilings.

    Each costs a millisecond, and together they spare the bound many updates.
    """
    bands = market.bands
    share_below_ceiling = np.random.default_rng(0).random((SCATTERED_PRICES, PRICE_COUNT)) ** 2
    scattered = bands.upper - share_below_ceiling * (bands.upper - bands.lower)
    return [market.evaluate(bands.repaired(prices)) for prices in (bands.upper, tariff, *scattered)]


def _has_stalled(trace: list[Progress], least_change: float) -> bool:
    """Whether neither the fitness nor the bound has moved by so many yuan in the last three updates."""
    return len(trace) > 3 and np.ptp(trace[-4:], axis=0).max() < least_change


def _fittest(settlements: list[Settlement]) -> Settlement:
    return max(settlements, key=lambda settlement: settlement.fitness)


def _with_discounts(market: Market, proposal: Proposal) -> list[Settlement]:
    """At the proposed prices, less each of `DISCOUNTS` in the hours in which load is hoped for."""
    preferred = np.zeros(PRICE_COUNT)
    for name, flexible in FLEXIBLE.items():
        load = proposal.hoped[name].load
        preferred[flexible.tariff] += load / max(load.max(), 1e-9)
    return [market.evaluate(market.bands.repaired(proposal.prices - discount * preferred)) for discount in DISCOUNTS]


def _polished(market: Market, best: Settlement) -> Settlement:
    """Move one price at a time, in ever smaller steps, and keep each move that pays."""
    directions = np.vstack([np.eye(PRICE_COUNT), -np.eye(PRICE_COUNT)])
    for step in POLISH_STEPS:
        for direction in directions:
            prices = market.bands.repaired(best.prices + step * direction)
            if np.abs(prices - best.prices).max() > 1e-9:
                best = _fittest([best, market.evaluate(prices)])
    return best


def _plan_centrally(market: Market, tariff: np.ndarray) -> Settlement:
    """One owner's least cost. Prices then only move money, which is counted at the fixed tariff."""
    day = market.day
    found = LiveSolver(day.program, market.settings.solver, 1e-7, SMALL_MILP).minimise(day.cost)
    return market.settle(tariff, market.answers_in(found.values))
