"""From the number of storage units running in each hour to a schedule for each unit."""

import numpy as np


def unit_schedule(running: np.ndarray, count: int) -> np.ndarray:
    """On or off for each (hour, unit) of one day in one mode.

    Units take turns: the one that has run longest stops first, and the one that has rested longest starts.
    No unit then starts more than once more often than another, so a limit on the plant's total starts of
    N x count keeps each unit within N. Before the first hour, the first `running[-1]` units are on.
    """
    change = running - np.roll(running, 1)
    stopped = np.cumsum(np.maximum(-change, 0))
    return (np.arange(count) - stopped[:, None]) % max(count, 1) < running[:, None]
