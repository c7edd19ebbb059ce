"""Schedules of depreciation: the share of an investment that is written off in each year of its use."""

from functools import cache

MACRS = {
    "macrs_5": (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "macrs_7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
    "macrs_15": (0.05, 0.095, 0.0855, 0.077, 0.0693, 0.0623, 0.059, 0.059, *(0.0591, 0.059) * 3, 0.0591, 0.0295),
}
"""The United States' schedules, with the half-year convention: IRS Publication 946, Table A-1."""


@cache
def write_offs(years: int | None, declining: float, count: int) -> tuple[float, ...]:
    """Each year takes the `declining` share of what is left, or an equal part of it up to `years`, if that is more."""
    shares = []
    left = 1.0
    for age in range(min(years or count, count)):
        straight = 1 / (years - age) if years else 0.0
        shares.append(left * max(declining, straight))
        left -= shares[-1]
    return tuple(shares)
