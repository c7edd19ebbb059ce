"""The exact answers of the biogas plant and the user to a day's prices, for use many thousands of times.

Each returns what it draws in each hour beyond its fixed load, and its other costs. Between hours of equal
price the earlier is taken, so that an answer never depends on the prices asked before.
"""

import numpy as np

from equigrid.errors import SettingsError
from equigrid.solver.live_lp import LiveLp
from equigrid.solver.settings import SolverSettings
from equigrid.studies.rural_energy.method.model import Day, start_hours
from equigrid.studies.rural_energy.paper.equipment import Plant, Process, User

EARLIER_FIRST = 1e-7 * np.arange(24)
# In yuan per kWh. Of equally cheap answers, the plant takes the one that leaves the most biogas.
SPARING_GAS = 5e-6
MAX_PATTERNS = 1_000_000

Answer = tuple[np.ndarray, float]


def placements(process: Process, power_kw: float) -> np.ndarray:
    """The process's 24 hours of load, for each start."""
    since = np.arange(24) - np.array(start_hours(process))[:, None]
    return power_kw * ((since >= 0) & (since < process.duration_h))


class Shiftable:
    """An electrical process takes its cheapest start."""

    def __init__(self, plant: Plant, name: str) -> None:
        self.options = placements(getattr(plant, name), plant.process_kw(name))

    def answer(self, price: np.ndarray) -> Answer:
        return self.options[(self.options @ (price + EARLIER_FIRST)).argmin()], 0.0


class Heating:
    """Boiler, collector, tank and purchases are an LP once the drying's start is chosen.

    Each LP's reduced costs bound the other starts, so few need solving.
    """

    def __init__(self, day: Day, plant: Plant, settings: SolverSettings) -> None:
        self.columns, program = day.own("heating")
        self._bought, self._boiler, starts = (
            np.searchsorted(self.columns, day.hours[name]) for name in ("process heat", "boiler", "drying start")
        )
        self._cost, self._drying = day.cost[self.columns], placements(plant.drying, 1.0)
        self._lp = LiveLp(program, self._cost, starts[start_hours(plant.drying)], settings)
        self._choices, self.values = np.eye(len(self._drying)), np.empty(0)
        self._later = EARLIER_FIRST[: len(self._drying)]

    def answer(self, price: np.ndarray) -> Answer:
        cost = self._cost.copy()
        cost[self._bought] += price + EARLIER_FIRST
        cost[self._boiler] += SPARING_GAS
        self._lp.set_cost(cost)
        start, bound, best = int((self._drying @ price).argmin()), np.full(len(self._drying), -np.inf), np.inf
        while bound[start] < best - 1e-9:
            total = self._lp.solve(self._choices[start])
            values, slope = self._lp.solution()
            if total + self._later[start] < best:
                best, self.values = total + self._later[start], values
            bound = np.maximum(bound, total + slope - slope[start] + self._later)
            bound[start] = np.inf
            start = int(bound.argmin())
        return self.values[self._bought], float(self._cost @ self.values)

    @property
    def boiler_kw(self) -> np.ndarray:
        """In the last answer."""
        return self.values[self._boiler]


class Household:
    """The transferable load: every allowed pattern of on and off, each filled to equal marginal worth.

    The dual of the day's total bounds all patterns at once, so few need filling.
    """

    def __init__(self, user: User) -> None:
        self._user, self._worth = user, np.array(user.preference_yuan_per_kwh)
        self._patterns = _patterns(user)

    def discomfort(self, load: np.ndarray) -> float:
        return float(load @ (self._user.satiation_yuan_per_kwh_per_kw / 2 * load - self._worth))

    def answer(self, price: np.ndarray) -> Answer:
        user, gain, sigma = self._user, self._worth - price - EARLIER_FIRST, self._user.satiation_yuan_per_kwh_per_kw
        best, chosen = -np.inf, np.zeros(24)
        if not user.transferable_kwh:
            return chosen, 0.0
        patterns, bound = self._patterns, np.full(len(self._patterns), np.inf)
        level = np.sort(gain[user.hours])[-min(4, len(user.hours))] - sigma * user.max_kw / 2
        while True:
            each = ((gain - level) / sigma).clip(user.min_kw, user.max_kw)
            bound = np.minimum(
                bound, patterns @ (each * (gain - level - sigma / 2 * each)) + level * user.transferable_kwh
            )
            hopeful = bound > best + 1e-10
            if not hopeful.any():
                return chosen, self.discomfort(chosen)
            patterns, bound = (patterns, bound) if best == -np.inf else (patterns[hopeful], bound[hopeful])
            index = int(bound.argmax())
            load, level = self._filled(patterns[index], gain)
            if (surplus := load @ (gain - sigma / 2 * load)) > best:
                best, chosen = surplus, load
            bound[index] = -np.inf

    def _filled(self, on: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, float]:
        """The total falls piecewise linearly as the marginal worth rises, so it is met by interpolation."""
        user, sigma, running = self._user, self._user.satiation_yuan_per_kwh_per_kw, gain[on > 0]
        levels = -np.sort(np.concatenate([sigma * user.min_kw - running, sigma * user.max_kw - running]))
        totals = ((running - levels[:, None]) / sigma).clip(user.min_kw, user.max_kw).sum(axis=1)
        level = float(np.interp(user.transferable_kwh, totals, levels))
        return on * ((gain - level) / sigma).clip(user.min_kw, user.max_kw), level


def _patterns(user: User) -> np.ndarray:
    """Every set of runs of the minimum length within the window whose hours can hold the day's total."""
    most = int(user.transferable_kwh / user.min_kw + 1e-9)
    # Each is a bit mask of the hours so far, and the length of the run that reaches the latest hour.
    masks, runs = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    for hour in user.hours:
        may_rest, may_run = (runs == 0) | (runs >= user.min_run_h), np.bitwise_count(masks) < most
        masks = np.concatenate([masks[may_rest], masks[may_run] | 1 << hour])
        runs = np.concatenate([0 * runs[may_rest], runs[may_run] + 1])
        if len(masks) > MAX_PATTERNS:
            raise SettingsError(
                f"the transferable load can run in over {MAX_PATTERNS:,} patterns, which is too many to search. "
                "Raise user.min_run_h or user.min_kw, or narrow its hours."
            )
    enough = np.bitwise_count(masks) * user.max_kw >= user.transferable_kwh - 1e-9
    return 1.0 * (masks[enough & ((runs == 0) | (runs >= user.min_run_h)), None] >> np.arange(24) & 1)
