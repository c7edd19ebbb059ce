"""The exact answers of the biogas plant and the user to a day's prices, for use many thousands of times.

Between hours of equal price the earlier is taken, so that an answer never depends on the prices asked before.
"""

from typing import NamedTuple

import numpy as np

from equigrid.errors import SettingsError
from equigrid.solver.live_lp import LiveLp
from equigrid.solver.settings import SolverSettings
from equigrid.studies.rural_energy.method.village_model import Day
from equigrid.studies.rural_energy.paper.equipment import Plant, Process, User

EARLIER_FIRST = 1e-7 * np.arange(24)
# In yuan per kWh. Of equally cheap answers, the plant takes the one that leaves the most biogas.
SPARING_GAS = 5e-6
MAX_PATTERNS = 1_000_000


class Answer(NamedTuple):
    """What a follower does with one load that can move."""

    load: np.ndarray
    """In kW, for each hour."""
    other_cost: float = 0.0
    """In yuan, beside its bill for that load."""

    @property
    def key(self) -> bytes:
        """The same for answers whose loads differ only by rounding."""
        return self.load.round(6).tobytes()


def placements(process: Process, power_kw: float) -> np.ndarray:
    """The process's 24 hours of load, for each start."""
    since_start = np.arange(24) - np.array(process.start_hours)[:, None]
    return power_kw * ((since_start >= 0) & (since_start < process.duration_h))


class Shiftable:
    """An electrical process takes its cheapest start."""

    def __init__(self, plant: Plant, name: str) -> None:
        self._loads = placements(getattr(plant, name), plant.process_kw(name))
        self.options = [Answer(load) for load in self._loads]

    def answer(self, price: np.ndarray) -> Answer:
        bills = self._loads @ (price + EARLIER_FIRST)
        return self.options[bills.argmin()]


class Heating:
    """Boiler, collector, tank and purchases are an LP once the drying's start is chosen.

    Each LP's reduced costs bound the other starts, so few need solving.
    """

    def __init__(self, day: Day, plant: Plant, settings: SolverSettings) -> None:
        columns, program = day.own("heating")
        self._bought = np.searchsorted(columns, day.hours["process heat"])
        self._boiler = np.searchsorted(columns, day.hours["boiler"])
        starts = np.searchsorted(columns, day.hours["drying start"])
        self._cost = day.cost[columns]
        self._lp = LiveLp(program, self._cost, starts[plant.drying.start_hours], settings)

        # Each has an entry for each possible start of the drying.
        self._drying = placements(plant.drying, 1.0)
        self._choices = np.eye(len(self._drying))
        self._delay_cost = EARLIER_FIRST[: len(self._drying)]
        self._values = np.empty(0)

    def answer(self, price: np.ndarray) -> Answer:
        cost = self._cost.copy()
        cost[self._bought] += price + EARLIER_FIRST
        cost[self._boiler] += SPARING_GAS
        self._lp.set_cost(cost)

        start = int((self._drying @ price).argmin())
        bound = np.full(len(self._drying), -np.inf)
        least = np.inf
        while bound[start] < least - 1e-9:
            total = self._lp.solve(self._choices[start])
            values, reduced_costs = self._lp.solution()
            if total + self._delay_cost[start] < least:
                least = total + self._delay_cost[start]
                self._values = values
            bound = np.maximum(bound, total + reduced_costs - reduced_costs[start] + self._delay_cost)
            bound[start] = np.inf
            start = int(bound.argmin())
        return Answer(self._values[self._bought], float(self._cost @ self._values))

    @property
    def boiler_kw(self) -> np.ndarray:
        """In the last answer."""
        return self._values[self._boiler]


class Household:
    """The transferable load: every allowed pattern of on and off, each filled to equal marginal worth.

    The dual of the day's total bounds all patterns at once, so few need filling. `gain` is each hour's worth of the
    first kWh less its price, and `marginal` is the gain from the last kWh, both in yuan per kWh.
    """

    def __init__(self, user: User) -> None:
        self._user = user
        self._worth = np.array(user.preference_yuan_per_kwh)
        self._satiation = user.satiation_yuan_per_kwh_per_kw
        self._patterns = _patterns(user)

    def drawing(self, load: np.ndarray) -> Answer:
        """With its discomfort: the sum of satiation / 2 x load^2 - worth x load, in yuan (Eq. 52)."""
        return Answer(load, float(load @ (self._satiation / 2 * load - self._worth)))

    def answer(self, price: np.ndarray) -> Answer:
        user = self._user
        best_load = np.zeros(24)
        if not user.transferable_kwh:
            return Answer(best_load)
        gain = self._worth - price - EARLIER_FIRST
        best_surplus = -np.inf
        patterns = self._patterns
        bound = np.full(len(patterns), np.inf)
        # Any first guess gives a bound. This one runs the fourth best hour at half power.
        fourth_best = np.sort(gain[user.hours])[-min(4, len(user.hours))]
        marginal = fourth_best - self._satiation * user.max_kw / 2
        while True:
            power = self._power(gain, marginal)
            hourly_surplus = power * (gain - marginal - self._satiation / 2 * power)
            bound = np.minimum(bound, patterns @ hourly_surplus + marginal * user.transferable_kwh)
            hopeful = bound > best_surplus + 1e-10
            if not hopeful.any():
                return self.drawing(best_load)
            if best_surplus > -np.inf:
                patterns = patterns[hopeful]
                bound = bound[hopeful]

            index = int(bound.argmax())
            marginal = self._marginal_gain(patterns[index], gain)
            load = patterns[index] * self._power(gain, marginal)
            surplus = load @ (gain - self._satiation / 2 * load)
            if surplus > best_surplus:
                best_surplus = surplus
                best_load = load
            bound[index] = -np.inf

    def _power(self, gain: np.ndarray, marginal: np.ndarray | float) -> np.ndarray:
        """In an hour in which the load runs: (gain - marginal) / satiation, within its limits in kW."""
        return ((gain - marginal) / self._satiation).clip(self._user.min_kw, self._user.max_kw)

    def _marginal_gain(self, pattern: np.ndarray, gain: np.ndarray) -> float:
        """At which the pattern takes the day's total. That falls piecewise linearly, so interpolation is exact."""
        user = self._user
        running = gain[pattern > 0]
        at_min = running - self._satiation * user.min_kw
        at_max = running - self._satiation * user.max_kw
        kinks = np.sort(np.concatenate([at_min, at_max]))[::-1]
        totals = self._power(running, kinks[:, None]).sum(axis=1)
        return float(np.interp(user.transferable_kwh, totals, kinks))


def _patterns(user: User) -> np.ndarray:
    """Every set of runs of the minimum length within the window whose hours can hold the day's total.

    Each is a row of 24 ones and zeros.
    """
    most_hours = int(user.transferable_kwh / user.min_kw + 1e-9)
    # For each pattern: a bit mask of the hours so far, and the length of the run that reaches the latest hour.
    masks = np.zeros(1, dtype=np.int64)
    runs = np.zeros(1, dtype=np.int64)
    for hour in user.hours:
        may_rest = (runs == 0) | (runs >= user.min_run_h)
        may_run = np.bitwise_count(masks) < most_hours
        masks = np.concatenate([masks[may_rest], masks[may_run] | (1 << hour)])
        runs = np.concatenate([np.zeros_like(runs[may_rest]), runs[may_run] + 1])
        if len(masks) > MAX_PATTERNS:
            raise SettingsError(
                f"the transferable load can run in over {MAX_PATTERNS:,} patterns, which is too many to search. "
                "Raise user.min_run_h or user.min_kw, or narrow its hours."
            )
    holds_the_total = np.bitwise_count(masks) * user.max_kw >= user.transferable_kwh - 1e-9
    may_end = (runs == 0) | (runs >= user.min_run_h)
    allowed = masks[holds_the_total & may_end]
    is_on = (allowed[:, None] >> np.arange(24)) & 1
    return is_on.astype(float)
