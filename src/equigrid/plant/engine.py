"""An engine or turbine that makes power from a fuel, and perhaps heat too (CHP).

Its efficiency is constant in the network. A model may instead use the part-load curves here, which are Eq. 16 and 17
of Zhang, Zhang, Li and Sun (2025).
"""

from typing import Any, NamedTuple

import numpy as np

from equigrid.model.parts import Parts, converter


def engine(
    name: str,
    fuel: str,
    at: str,
    size: float,
    efficiency: float,
    cost: float = 0.0,
    heat: tuple[str, float] | None = None,
    **more: Any,
) -> Parts:
    """Size and cost are of its power. `heat` is the bus that takes its heat, and that heat over its power."""
    recovered: dict[str, Any] = {}
    if heat:
        heat_bus, heat_ratio = heat
        recovered = {"bus2": heat_bus, "efficiency2": efficiency * heat_ratio}
    return converter(name, fuel, at, size, efficiency, cost, **recovered, **more)


def full_load_efficiency(size_kw: float, fuel_quality: float) -> float:
    """`fuel_quality` is the fuel's heating value over that of natural gas."""
    return (0.102 * fuel_quality + 0.897) * 0.2808 * size_kw**0.0563


def relative_fuel(load: np.ndarray) -> np.ndarray:
    """Fuel at a share of full load, over that at full load."""
    return load / (0.13 + load * (2.47 - 1.6 * load))


def relative_fuel_slope(load: np.ndarray) -> np.ndarray:
    """The derivative of `relative_fuel` by the load."""
    return (0.13 + 1.6 * load**2) / (0.13 + load * (2.47 - 1.6 * load)) ** 2


class Chords(NamedTuple):
    """Straight lines between points of a curve."""

    slopes: np.ndarray
    intercepts: np.ndarray
    errors: np.ndarray
    """The most by which each lies above the curve."""


def chords(min_load: float, pieces: int) -> Chords:
    """Over `relative_fuel`, from the minimum load to full load."""
    ends = min_load + (1 - min_load) * np.linspace(0, 1, pieces + 1) ** 0.7  # Closer where the curve bends more.
    slopes = np.diff(relative_fuel(ends)) / np.diff(ends)
    intercepts = relative_fuel(ends[1:]) - slopes * ends[1:]
    between = np.linspace(ends[:-1], ends[1:], 201)
    above_curve = intercepts + slopes * between - relative_fuel(between)
    # The margin covers a peak between two of the points.
    return Chords(slopes, intercepts, errors=1.001 * above_curve.max(axis=0))
