"""How far a long task has come, and how long it will still take."""

import sys
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import TypeVar

T = TypeVar("T")


QUIET_S = 60.0


def progress_line(done: int, total: int, what: str, elapsed_s: float, left_over_done: float | None = None) -> str:
    left_s = elapsed_s * ((total - done) / done if left_over_done is None else left_over_done)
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
