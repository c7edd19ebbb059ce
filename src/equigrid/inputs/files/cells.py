"""A table of text cells that remembers where in its file each one stands."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.publishers import NOBODY, Publisher


@dataclass(frozen=True)
class Cells:
    table: pd.DataFrame
    """Its index counts the rows as first read, and stays with them when others are dropped."""
    lines: np.ndarray
    separator: str
    noun: str = "line"
    above: list[list[str]] = field(default_factory=list)
    """Titles and comments."""
    units: dict[str, str] = field(default_factory=dict)
    """By header, where the file gives them apart from it."""
    usual_zone: str | None = None
    """The time zone of its format, which holds if the file and the user state none."""
    heads: np.ndarray | None = None
    """In a file of one row a day, the header over each value."""
    guesses: tuple[str, ...] = ()
    """What was assumed about its layout, each with the key that would settle it."""
    publisher: Publisher = NOBODY
    guessed_encoding: str | None = None
    """A code page that nobody named. If it is wrong, it garbles the headers."""
    heights_m: dict[str, float] = field(default_factory=dict)
    """By header, where the file gives them apart from it."""
    picked: bool = False
    """Whether it is only that part of its file which has the series that was asked for."""
    files: np.ndarray | None = None
    """In a table that is joined from several files, that of each row."""
    timelines: dict[object, Any] = field(default_factory=dict)
    """The times that have been read from it, which its other columns share."""

    @property
    def columns(self) -> list[pd.Series]:
        return [self.table.iloc[:, position] for position in range(self.table.shape[1])]

    @property
    def titles(self) -> list[str]:
        return [" ".join(cells) for cells in self.above]

    def only(self, rows: pd.Series) -> Self:
        return replace(self, table=self.table[rows])

    def require(self, valid: pd.Series, column: pd.Series, complaint: str) -> None:
        """Refuses the first cell of `column` that is not `valid`, and says where it stands."""
        if not valid.all():
            row = valid.idxmin()
            raise InputError(f"{self.place(row, column.name)}: '{column[row]}' {complaint}.")

    def place(self, row: int, column: object) -> str:
        """For a message, as "line 12, column 'price'"."""
        header = column if self.heads is None else self.heads[row]
        return f"{self.line_of(row)}, column '{header}'"

    def line_of(self, row: int) -> str:
        line = f"{self.noun} {self.lines[row]}"
        return line if self.files is None else f"{self.files[row]}, {line}"

    @property
    def encoding_remedy(self) -> str:
        """The end of a message that a garbled header could have caused."""
        if not self.guessed_encoding or "".join(self.table.columns).isascii():
            return ""
        return f" Its text was read as {self.guessed_encoding}; if that garbles it, set `encoding`."


def plain(name: str) -> str:
    """A header as it is compared: without case, spare spaces or typographic variants."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def stem(name: str) -> str:
    """A header without its unit and what follows that."""
    return re.split(r" ?[(\[]", plain(name))[0] or plain(name)


def words(name: object) -> set[str]:
    """The words of a header in lower case. `startTime_UTC` has start, time and utc."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return set(re.findall(r"[^\W_\d]+", plain(spaced)))


def sample(cells: pd.Series) -> pd.Series:
    """Some filled cells from all over a column."""
    filled = cells[cells != ""]
    positions = np.linspace(0, len(filled) - 1, min(len(filled), 101)).astype(int)
    return filled.iloc[positions]


def mostly(cells: pd.Series, pattern: re.Pattern[str]) -> bool:
    """Whether over half of a column's filled cells match, judged by a sample."""
    some = sample(cells)
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in some) > len(some)
