"""The progress of a run, from Snakemake's log."""

import logging
import sys
from collections.abc import Callable
from time import monotonic

from equigrid.progress import progress_line


class SolveProgress(logging.Filter):
    """Prints a line as each solve ends.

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
