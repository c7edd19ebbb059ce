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
    if (readings := _readings.get()) is not None:
        readings.append(reading)
    return reading


@dataclass(frozen=True)
class Remarks:
    """Adds to the latest reading of one column. For a series that comes from no file, it does nothing."""

    file: str | None = None
    column: str = ""

    def note(self, text: str) -> None:
        self._add(notes=text)

    def guess(self, text: str) -> None:
        self._add(guesses=text)

    def caution(self, text: str) -> None:
        self._add(notes=text, cautions=text)

    def correct(self, **facts: Any) -> None:
        if (place := self._place()) is not None:
            readings = _readings.get() or []
            readings[place] = replace(readings[place], **facts)

    def _add(self, **texts: str) -> None:
        if (place := self._place()) is not None:
            before = vars((_readings.get() or [])[place])
            self.correct(**{kind: tuple(dict.fromkeys([*before[kind], text])) for kind, text in texts.items()})

    def _place(self) -> int | None:
        same = [
            i for i, each in enumerate(_readings.get() or []) if (each.file, each.column) == (self.file, self.column)
        ]
        return same[-1] if same else None
