"""How far a long run has come, and how long it will still take."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

QUIET_S = 60.0


def progress_line(done: int, total: int, what: str, elapsed_s: float) -> str:
    left_s = elapsed_s * (total - done) / done
    return f"{done} of {total} {what} in {_duration(elapsed_s)}" + (
        f", about {_duration(left_s)} left" if done < total else ""
    )


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def tracked(items: Sequence[T], what: str, clock: Callable[[], float] = monotonic) -> Iterator[T]:
    """Within one job: the items, with a line of progress after each silent minute."""
    began = spoke = clock()
    for done, item in enumerate(items, start=1):
        yield item
        if (now := clock()) - spoke > QUIET_S:
            print(f"  {progress_line(done, len(items), what, now - began)}", file=sys.stderr, flush=True)
            spoke = now


class SolveProgress(logging.Filter):
    """Across jobs: follows Snakemake's log, and prints a line as each solve ends.

    If `terse`, it keeps back the scheduler's lines, which `--quiet` drops only together with the events needed here.
    """

    def __init__(self, terse: bool = False, clock: Callable[[], float] = monotonic) -> None:
        super().__init__()
        self._terse, self._clock, self._began = terse, clock, 0.0
        self._total = self._done = 0
        self._started: set[int] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        fields, event = vars(record), str(getattr(record, "event", ""))
        if event == "run_info":
            self._total = sum(n for rule, n in fields.get("stats", {}).items() if str(rule).endswith("solve"))
        elif event == "job_info" and str(fields.get("rule_name")).endswith("solve"):
            self._began = self._began if self._started else self._clock()
            self._started.add(fields["jobid"])
        elif event == "job_finished" and fields.get("job_id") in self._started:
            self._done += 1
            line = progress_line(self._done, max(self._total, self._done), "solves", self._clock() - self._began)
            print(f"equigrid: {line}", file=sys.stderr, flush=True)
        chatter = event == "job_finished" or str(record.msg).startswith(("Select jobs to", "Execute "))
        return not (self._terse and (chatter or (event == "progress" and self._done < self._total)))
