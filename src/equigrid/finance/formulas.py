"""The textbook measures of yearly flows, each of which falls at the end of its year."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

NOISE = 1e-6
"""What a solver's tolerances can leave of a zero: in MWh, tonnes or money, or as a share of a total."""


def annuity(rate: float, years: float) -> float:
    """The equal yearly payment that repays an investment of 1: rate / (1 - (1 + rate) ** -years)."""
    if abs(rate) > 1e-12:
        # This form keeps its precision at small rates.
        return rate / -math.expm1(-years * math.log1p(rate))
    return 1 / years


def npv(rate: float, flows: np.ndarray) -> float:
    """The net present value at the time of the first flow: the sum of flows[t] / (1 + rate) ** t."""
    years = np.arange(len(flows), dtype=float)
    return float(flows @ (1 + rate) ** -years)


def discount_factors(real_rate: float, inflation: float, years: np.ndarray) -> np.ndarray:
    """What the nominal money of these years is worth in year 0."""
    return (1 + real_rate) ** -years.astype(float) / (1 + inflation) ** years


def irr(flows: np.ndarray) -> float:
    """The rate above which an investment's NPV is negative. NaN if there is none, or another could be meant.

    A last year that costs money, as with decommissioning, adds a second rate below zero. That one is no return.
    """
    flows = np.trim_zeros(np.asarray(flows, dtype=float))
    if not len(flows) or not flows[0] < 0 or not np.isfinite(flows).all():
        return math.nan
    # The NPV is zero where 1 + rate is a root of the polynomial whose coefficients are the flows.
    roots = np.roots(flows)
    is_real_and_positive = (np.abs(roots.imag) < 1e-9) & (roots.real > 0)
    rates = np.sort(roots[is_real_and_positive].real) - 1
    is_unambiguous = len(rates) == 1 or (len(rates) == 2 and rates[0] < 0)
    return float(rates[-1]) if is_unambiguous else math.nan


def payback_years(flows: np.ndarray) -> float:
    """When the balance turns positive for good, counted from the first flow. Infinite if it has not by the last."""
    balance = np.cumsum(flows)
    years_owing = np.flatnonzero(balance < 0)
    if not len(years_owing):
        return 0.0
    last_owing = years_owing[-1]
    if last_owing == len(flows) - 1:
        return math.inf
    part_of_next_year = -balance[last_owing] / flows[last_owing + 1]
    return float(last_owing + part_of_next_year)


def rising_root(rising: Callable[[float], float], guess: float) -> float:
    """Where a function that rises without limit is zero."""
    step = abs(guess) + NOISE
    while rising(guess - step) > 0 or rising(guess + step) < 0:
        step *= 2
    return float(brentq(rising, guess - step, guess + step))


def ratio(numerator: float, denominator: float) -> float:
    """NaN where the denominator is negative, zero, or no more than rounding noise."""
    noise = max(NOISE, 1e-9 * abs(numerator))
    return numerator / denominator if denominator > noise else math.nan


def difference(first: float, second: float) -> float:
    """Zero where two solved totals differ by no more than their noise."""
    return 0.0 if math.isclose(first, second, rel_tol=NOISE) else first - second
