"""Numbers as they stand in a sentence or a table."""

import math
from collections.abc import Mapping


def amount(value: float) -> str:
    """Three significant digits, or the whole number."""
    if not math.isfinite(value):
        return "n/a"
    if abs(value) >= 1e6:
        size, word = (1e9, "billion") if abs(value) >= 1e9 else (1e6, "million")
        return f"{amount(value / size)} {word}"
    if abs(value) < 5e-4:
        return "0"
    return f"{value:,.{min(3, max(0, 2 - math.floor(math.log10(abs(value)))))}f}"


def percent(value: float, decimals: int = 1) -> str:
    return f"{round(100 * value, decimals) + 0.0:.{decimals}f}\u00a0%" if math.isfinite(value) else "n/a"


def at_most(bound: float, decimals: int = 1) -> str:
    """A bound in per cent. It is rounded up, so that it still holds."""
    steps = 10 ** (decimals + 2)
    return percent(math.ceil(bound * steps - 1e-3) / steps if math.isfinite(bound) else bound, decimals)


def rate(value: float) -> str:
    """In per cent, with the digits that it was given with."""
    return f"{round(100 * value, 3) + 0.0:g}\u00a0%"


def sizes(parts: Mapping[str, float], unit: str) -> list[str]:
    return [f"{amount(size)} {unit} of {name}" for name, size in parts.items() if size]


def pays_back(years: float) -> str:
    return (
        f"pays back in {years:.1f} years"
        if math.isfinite(years)
        else "does not pay back within the horizon, replacements included"
    )


def signed(value: float, unit: str, up: str = "gains", down: str = "loses") -> str:
    return f"{up if value >= 0 else down} {amount(abs(value))} {unit}"


def listing(parts: list[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if parts[1:] else "".join(parts)
