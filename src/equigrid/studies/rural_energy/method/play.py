"""One day's prices, by each method."""

from dataclasses import dataclass, field

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.games.heuristics.evolution import Run, evolve
from equigrid.games.status import Status
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.rural_energy.method.followers import Answer
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market, Outcome
from equigrid.studies.rural_energy.method.master import Master
from equigrid.studies.rural_energy.method.repricing import Repricer

# In yuan per kWh. A small discount in the hours that the supplier prefers makes ties go its way.
DISCOUNTS = (0.0, 1e-4, 1e-3, 1e-2, 3e-2)
SCATTERED_PRICES = 100
POLISH_STEPS = (0.1, 0.03, 0.01, 0.003, 0.001)


@dataclass(frozen=True)
class DayResult:
    status: Status
    outcome: Outcome
    bound: float = np.nan
    trace: list[tuple[float, float]] = field(default_factory=list)
    """The best fitness and the bound, after each update."""
    runs: list[Run] = field(default_factory=list)
    first: Outcome | None = None
    """At the best member of the winning run's first generation."""
    ends: list[list[Outcome]] = field(default_factory=list)
    """For each run, at the best members of its first generation and of its last."""

    @property
    def gap(self) -> float:
        """The two references choose no prices, so they have no bound and nothing to gain."""
        return 0.0 if self.status == "optimal" and np.isnan(self.bound) else self.outcome.gap(self.bound)


def play_day(market: Market) -> DayResult:
    game, tariff = market.settings.game, market.bands.at(market.settings.prices.fixed_tariff_position)
    if game.method == "bounded":
        return _update_prices(market, tariff)
    if game.method == "fixed_tariff" or game.method == "central":
        outcome = market.evaluate(tariff) if game.method == "fixed_tariff" else _plan_centrally(market, tariff)
        return DayResult("optimal", outcome)
    seeds, bands = range(game.evolution.seed, game.evolution.seed + game.evolution.runs), market.bands
    runs = [
        evolve(market.fitness, bands.lower, bands.upper, game.method, game.evolution, seed, bands.repaired)
        for seed in seeds
    ]
    best = max(runs, key=lambda run: run.history[-1])
    outcome = _fittest([market.evaluate(best.best), market.evaluate(tariff)])
    ends = [[market.evaluate(run.first), market.evaluate(run.best)] for run in runs]
    return DayResult("heuristic", outcome, runs=runs, first=market.evaluate(best.first), ends=ends)


def _update_prices(market: Market, tariff: np.ndarray) -> DayResult:
    """Try the prices that the bound proposes, teach it the answers, and go on until the two meet."""
    game, master, repricer, bound = market.settings.game, Master(market), Repricer(market), np.inf
    bands, rng = market.bands, np.random.default_rng(0)
    # Answers to scattered prices cost a millisecond each, and spare the bound many updates.
    scattered = bands.upper - rng.random((SCATTERED_PRICES, 72)) ** 2 * (bands.upper - bands.lower)
    tried = [market.evaluate(bands.repaired(prices)) for prices in (bands.upper, tariff, *scattered)]
    best, trace = _fittest(tried), []
    for _ in range(game.max_steps):
        for name in ("process heat", "transferable"):
            master.learn(name, [outcome.answers[name] for outcome in tried])
        try:
            proven, prices, hoped = master.solve(game.tolerance / 20 * best.size)
            tried, bound = _nudged(market, prices, hoped), min(bound, proven)
            if (best := _fittest([best, *tried])).gap(bound) > game.tolerance / 2:
                tried += repricer.tried_for(hoped)
                tried += repricer.tried_for(_fittest(tried).answers)
        except TimedOut:
            raise  # An answer must not depend on the machine's load.
        except SolveFailed:
            break
        best = _fittest([best, *tried])
        trace.append((best.fitness, bound))
        stalled = len(trace) > 3 and np.ptp(trace[-4:], axis=0).max() < game.tolerance / 50 * best.size
        if best.gap(bound) <= game.tolerance / 10 or stalled:
            break
    best = _polished(market, best)
    if bound == np.inf:
        return DayResult("heuristic", best, trace=[(best.fitness, np.nan)])
    status: Status = "optimal" if best.gap(bound) <= game.tolerance else "bounded"
    return DayResult(status, best, bound, [*trace, (best.fitness, bound)])


def _fittest(outcomes: list[Outcome]) -> Outcome:
    return max(outcomes, key=lambda outcome: outcome.fitness)


def _nudged(market: Market, prices: np.ndarray, hoped: dict[str, Answer]) -> list[Outcome]:
    nudge = np.zeros(72)
    for name, (tariff, _, _) in FLEXIBLE.items():
        nudge[tariff] += hoped[name][0] / max(hoped[name][0].max(), 1e-9)
    return [market.evaluate(market.bands.repaired(prices - discount * nudge)) for discount in DISCOUNTS]


def _polished(market: Market, best: Outcome) -> Outcome:
    """Move one price at a time, in ever smaller steps, and keep each move that pays."""
    for step in POLISH_STEPS:
        for move in (*(step * np.eye(72)), *(-step * np.eye(72))):
            prices = market.bands.repaired(best.prices + move)
            if (
                np.abs(prices - best.prices).max() > 1e-9
                and (outcome := market.evaluate(prices)).fitness > best.fitness
            ):
                best = outcome
    return best


def _plan_centrally(market: Market, tariff: np.ndarray) -> Outcome:
    """One owner's least cost. Prices then only move money, which is counted at the fixed tariff."""
    day = market.day
    values = LiveSolver(day.program, market.settings.solver, 1e-7, SMALL_MILP).minimise(day.cost).values
    answers = {
        name: (values[day.hours[name]], float(values @ (day.cost * (day.owner == owner))))
        for name, (_, _, owner) in FLEXIBLE.items()
    }
    answers |= {name: (values[day.hours[name]], 0.0) for name in market.also_given}
    load = answers["transferable"][0]
    return market.settle(tariff, answers | {"transferable": (load, market.household.discomfort(load))})
