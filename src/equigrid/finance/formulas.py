"""The textbook measures of yearly flows, each of which falls at the end of its year."""

import math

import numpy as np

NOISE = 1e-6
"""What a solver's tolerances can leave of a zero: in MWh, tonnes or money, or as a share of a total."""


def annuity(rate: float, years: float) -> float:
    """The equal yearly payment that repays an investment of 1."""
    return rate / -math.expm1(-years * math.log1p(rate)) if abs(rate) > 1e-12 else 1 / years


def npv(rate: float, flows: np.ndarray) -> float:
    """At the time of the first flow."""
    return float(flows @ (1 + rate) ** -np.arange(len(flows), dtype=float))


def irr(flows: np.ndarray) -> float:
    """The rate above which an investment's NPV is negative. NaN if there is none, or another could be meant.

    A last year that costs money, as with decommissioning, adds a second rate below zero. That one is no return.
    """
    flows = np.trim_zeros(np.asarray(flows, dtype=float))
    if not len(flows) or not flows[0] < 0 or not np.isfinite(flows).all():
        return math.nan
    roots = np.roots(flows)
    rates = np.sort(roots[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)].real) - 1
    return float(rates[-1]) if len(rates) == 1 or (len(rates) == 2 and rates[0] < 0) else math.nan


def payback_years(flows: np.ndarray) -> float:
    """When the balance turns positive for good, counted from the first flow. Infinite if it has not by the last."""
    balance = np.cumsum(flows)
    if not len(owing := np.flatnonzero(balance < 0)):
        return 0.0
    year = owing[-1]
    return math.inf if year == len(flows) - 1 else float(year - balance[year] / flows[year + 1])


def ratio(numerator: float, denominator: float) -> float:
    """NaN where the denominator is negative, zero, or no more than rounding noise."""
    return numerator / denominator if denominator > max(NOISE, 1e-9 * abs(numerator)) else math.nan


def difference(first: float, second: float) -> float:
    """Zero where two solved totals differ by no more than their noise."""
    return 0.0 if math.isclose(first, second, rel_tol=NOISE) else first - second
