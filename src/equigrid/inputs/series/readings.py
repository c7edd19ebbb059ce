"""What was read from each file, for the user to check."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any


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
    guesses: tuple[str, ...] = ()
    """What neither the file nor the config settles, each with the key that would."""
    cautions: tuple[str, ...] = ()
    """Those of the notes that put the results in doubt."""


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
    readings = _readings.get()
    if readings is not None:
        readings.append(reading)
    return reading


@dataclass(frozen=True)
class Remarks:
    """Adds to the latest reading of one column. For a series that comes from no file, it does nothing."""

    file: str | None = None
    column: str = ""

    def note(self, text: str) -> None:
        """Says what was done to the values."""
        self._add("notes", text)

    def guess(self, text: str) -> None:
        """Says what was assumed, and which key would settle it."""
        self._add("guesses", text)

    def caution(self, text: str) -> None:
        """A note that puts the results in doubt."""
        self._add("notes", text)
        self._add("cautions", text)

    def correct(self, **facts: Any) -> None:
        """Replaces fields of the reading."""
        readings = _readings.get() or []
        position = self._latest(readings)
        if position is not None:
            readings[position] = replace(readings[position], **facts)

    def _add(self, kind: str, text: str) -> None:
        readings = _readings.get() or []
        position = self._latest(readings)
        if position is not None:
            texts = [*getattr(readings[position], kind), text]
            self.correct(**{kind: tuple(dict.fromkeys(texts))})

    def _latest(self, readings: list[Reading]) -> int | None:
        for position in reversed(range(len(readings))):
            if readings[position].file == self.file and readings[position].column == self.column:
                return position
        return None
