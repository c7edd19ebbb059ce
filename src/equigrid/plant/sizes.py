"""The size of a piece of equipment: a number, or a range to choose from."""

import math
from typing import Any, NamedTuple

Size = float | tuple[float, float]

MAX_SIZE = 1e6


class Range(NamedTuple):
    low: float
    high: float


def range_of(size: Size) -> Range:
    return Range(*size) if isinstance(size, tuple) else Range(size, size)


def checked_size(value: Any, handler: Any) -> Any:
    """For a field validator in the mode `wrap`. It gives one message, where pydantic has one for each form."""
    try:
        size = handler(value)
    except ValueError:
        size = math.nan
    if size is None:
        return None
    low, high = range_of(size)
    if not 0 <= low <= high <= MAX_SIZE:
        raise ValueError(f"it should be a number from 0 to {MAX_SIZE:,.0f}, or a rising range such as [0, 40]")
    return size
