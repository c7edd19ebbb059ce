"""The progress of a run, from Snakemake's log."""

import logging
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from time import monotonic

from equigrid.progress import progress_line
from equigrid.runner.plans import StudyPlan
from equigrid.scenarios.settings import ChoiceOfDays

Kind = tuple[str, bool]
"""A solve's study, and whether it has only typical days."""

# Seconds for the real year and for typical days: a first guess, which the run's own solves replace.
USUAL_S = {
    "biogas_design": (140, 50),
    "biomass_trade": (18, 30),
    "coalition": (260, 35),
    "cross_regional": (200, 35),
    "hybrid_plant": (8, 8),
    "rural_energy": (100, 20),
}
OTHER_S = (20, 20)


def unsolved(plans: Iterable[StudyPlan]) -> dict[str, Kind]:
    """By key, the solves that have no result yet."""
    found = {}
    for plan in plans:
        for key in plan.solves:
            if not Path(f"resources/{plan.name}/games/{key}.nc").exists():
                days = getattr(plan.jobs[key].settings, "days", None)
                found[key] = plan.name, isinstance(days, ChoiceOfDays) and days.is_typical
    return found


def _usual_s(kind: Kind) -> float:
    return USUAL_S.get(kind[0], OTHER_S)[kind[1]]


class SolveProgress(logging.Filter):
    """Prints a line as each solve ends. Solves differ thirtyfold in length, so each kind has its own pace.

    If `terse`, it keeps back the scheduler's lines, which `--quiet` drops only together with the events needed here.
    """

    def __init__(
        self,
        terse: bool = False,
        clock: Callable[[], float] = monotonic,
        kinds: Callable[[], Mapping[str, Kind]] = dict,
    ) -> None:
        super().__init__()
        self._terse, self._clock, self._find_kinds, self._began = terse, clock, kinds, 0.0
        self._total = self._done = 0
        self._waiting: dict[str, Kind] = {}
        self._counts = Counter[Kind]()
        """Of those that wait."""
        self._running: dict[int, tuple[Kind, float]] = {}
        self._took = defaultdict[Kind, list[float]](list)

    def filter(self, record: logging.LogRecord) -> bool:
        fields, event = vars(record), str(getattr(record, "event", ""))
        if event == "run_info":
            self._total = sum(n for rule, n in fields.get("stats", {}).items() if str(rule).endswith("solve"))
        elif event == "job_info" and str(fields.get("rule_name")).endswith("solve"):
            self._start(fields["jobid"], fields.get("wildcards") or {})
        elif event == "job_finished" and fields.get("job_id") in self._running:
            (kind, began), now = self._running.pop(fields["job_id"]), self._clock()
            self._took[kind].append(now - began)
            self._done += 1
            total = max(self._total, self._done)
            line = progress_line(self._done, total, "solves", now - self._began, self._left_over_done(now))
            print(f"equigrid: {line}", file=sys.stderr, flush=True)
        chatter = event == "job_finished" or str(record.msg).startswith(("Select jobs to", "Execute "))
        return not (self._terse and (chatter or (event == "progress" and self._done < self._total)))

    def _start(self, job: int, wildcards: Mapping[str, str]) -> None:
        now = self._clock()
        if not (self._running or self._done):
            self._began, self._waiting = now, dict(self._find_kinds())
            self._counts = Counter(self._waiting.values())
        if kind := self._waiting.pop(wildcards.get("key", ""), None):
            self._counts[kind] -= 1
        self._running[job] = kind or (wildcards.get("study", ""), False), now

    def _left_over_done(self, now: float) -> float:
        """The work that is left, over that which is done."""
        done = sum(map(sum, self._took.values()))
        pace = done / sum(_usual_s(kind) * len(each) for kind, each in self._took.items())

        def length(kind: Kind) -> float:
            seen = self._took.get(kind, [])
            return (sum(seen) + pace * _usual_s(kind)) / (len(seen) + 1)

        # The targets may leave some of the unsolved out, and forced solves are not among them.
        known, to_start = self._counts.total(), max(self._total - self._done - len(self._running), 0)
        mean = sum(length(kind) * n for kind, n in self._counts.items()) / known if known else done / self._done
        ages = [(length(kind), now - began) for kind, began in self._running.values()]
        left = to_start * mean + sum(max(whole - age, age / 4) for whole, age in ages)
        return left / max(done + sum(age for _, age in ages), 1e-9)
