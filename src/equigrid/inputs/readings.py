"""What was read from each file, for the user to check."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Reading:
    file: str
    column: str
    first: str
    last: str
    step_min: float
    unit_in_file: str
    """Empty if neither the file nor the user states one."""
    unit: str
    mean: float
    filled_h: float
    notes: tuple[str, ...]
    """Everything that was done to the values beyond converting and averaging them."""


_readings: ContextVar[list[Reading] | None] = ContextVar("readings", default=None)


@contextmanager
def recorded() -> Iterator[list[Reading]]:
    """A list that gains every reading made inside."""
    readings: list[Reading] = []
    token = _readings.set(readings)
    try:
        yield readings
    finally:
        _readings.reset(token)


def record(reading: Reading) -> Reading:
    if (readings := _readings.get()) is not None:
        readings.append(reading)
    return reading


def remark(note: str) -> None:
    """Add to the notes of the latest reading."""
    if readings := _readings.get():
        readings[-1] = replace(readings[-1], notes=(*readings[-1].notes, note))
