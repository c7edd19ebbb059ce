"""Ends the process if a solver ignores its time limit, as HiGHS sometimes does.

The kernel's alarm needs no Python code to run, so it works however deep the solver is stuck. It is armed only
in a job's own process, never in a program that has imported equigrid.
"""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

GRACE_S = 5.0

_armed = False


def arm() -> None:
    global _armed
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    _armed = True


@contextmanager
def watched(limit_s: float) -> Iterator[None]:
    if _armed:
        signal.setitimer(signal.ITIMER_REAL, min(1.2 * limit_s + GRACE_S, 1e8))
    try:
        yield
    finally:
        if _armed:
            signal.setitimer(signal.ITIMER_REAL, 0)
