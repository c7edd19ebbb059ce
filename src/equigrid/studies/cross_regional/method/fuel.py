"""What a thermal unit's fuel costs (Eq. 18), and the straight pieces that stand for that curve."""

import math
from typing import Any

import numpy as np

from equigrid.studies.cross_regional.paper.equipment import Receiver, ThermalUnit


def fuel_yuan_per_h(receiver: Receiver, unit: ThermalUnit, output_mw: Any) -> Any:
    """Of one running unit: (a x output^2 + b x output + c) x coal price / reference coal price."""
    at_reference = (
        unit.fuel_a_yuan_per_mw2_h * output_mw**2 + unit.fuel_b_yuan_per_mwh * output_mw + unit.fuel_c_yuan_per_h
    )
    return at_reference * receiver.coal_price_yuan_per_t / receiver.reference_coal_price_yuan_per_t


def breakpoints_mw(receiver: Receiver, unit: ThermalUnit) -> np.ndarray:
    """The fewest equal pieces whose chords stay within the tolerance. A chord errs by a x (width / 2)^2."""
    scale = receiver.coal_price_yuan_per_t / receiver.reference_coal_price_yuan_per_t
    allowed = receiver.fuel_tolerance * fuel_yuan_per_h(receiver, unit, unit.max_mw) / scale
    pieces = (unit.max_mw - unit.min_mw) / 2 * math.sqrt(unit.fuel_a_yuan_per_mw2_h / (allowed or 1.0))
    return np.linspace(unit.min_mw, unit.max_mw, max(math.ceil(pieces), 1) + 1)
