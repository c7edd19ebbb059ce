"""A choice among equal numbers that is the same on every processor.

The last digits of a matrix product depend on the processor. Left to break a tie, they would give one seed
other days and other scenarios on another machine.
"""

import numpy as np

SAME = 1e-10
"""Numbers are equal if they differ by less than this share of their size."""


def first_highest(values: np.ndarray, size: float | None = None) -> int:
    """The position of the first that equals the highest. If they are differences, give the `size` of their terms."""
    highest = values.max()
    tolerance = SAME * abs(highest if size is None else size)
    return int((values >= highest - tolerance).argmax())
