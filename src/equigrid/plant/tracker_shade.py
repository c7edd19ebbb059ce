"""The shade that dual-axis trackers cast on each other."""

from itertools import product

import numpy as np

# Further trackers than these shade only a sun that is under 5 degrees high.
NEIGHBOURS = range(-6, 7)
STRIPS = 40


def lit_in_a_grid(zenith_deg: np.ndarray, azimuth_deg: np.ndarray, ground_cover_ratio: float) -> np.ndarray:
    """The share of a square tracker that the sun reaches, among others that stand in lines from north to south.

    All face the sun. So each neighbour in front throws a square shadow, which is shifted sideways by its distance
    across the sun's direction, and downwards by its distance towards the sun times the sine of the sun's elevation.
    Lengths are in sides of a tracker.
    """
    pitch = ground_cover_ratio**-0.5
    azimuth = np.radians(azimuth_deg)
    sine_of_elevation = np.cos(np.radians(zenith_deg)).clip(0)
    strips = (np.arange(STRIPS) + 0.5) / STRIPS - 0.5
    shaded_height = np.zeros((len(azimuth), STRIPS))
    for east, north in product(NEIGHBOURS, NEIGHBOURS):
        towards = pitch * (east * np.sin(azimuth) + north * np.cos(azimuth))
        across = pitch * (east * np.cos(azimuth) - north * np.sin(azimuth))
        height = np.where(towards > 0, 1 - towards * sine_of_elevation, 0.0)
        is_behind_it = abs(strips - across[:, None]) < 0.5
        shaded_height = np.maximum(shaded_height, height[:, None] * is_behind_it)
    return 1 - shaded_height.mean(axis=1)
