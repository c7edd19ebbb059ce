"""How far a long task has come, and how long it will still take."""

import sys
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import TypeVar

T = TypeVar("T")


QUIET_S = 60.0


def progress_line(done: int, total: int, what: str, elapsed_s: float, left_over_done: float | None = None) -> str:
    """`left_over_done` is the work that is left over that which is done. By default, all items take as long."""
    line = f"{done} of {total} {what} in {_duration(elapsed_s)}"
    if done >= total:
        return line
    if left_over_done is None:
        left_over_done = (total - done) / done
    return f"{line}, about {_duration(elapsed_s * left_over_done)} left"


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def tracked(items: Sequence[T], what: str, clock: Callable[[], float] = monotonic) -> Iterator[T]:
    """Within one job: the items, with a line of progress after each silent minute."""
    began = clock()
    spoke = began
    for done, item in enumerate(items, start=1):
        yield item
        now = clock()
        if now - spoke > QUIET_S:
            print(f"  {progress_line(done, len(items), what, now - began)}", file=sys.stderr, flush=True)
            spoke = now
