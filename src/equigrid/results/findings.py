"""What a study tells the reader of its report: a few words, with their numbers in a table."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""
    """With a unit of %, its values are fractions."""


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[list[Any]]


NO_TABLE = Table([], [])


class Finding(NamedTuple):
    heading: str
    text: str
    table: Table = NO_TABLE


def table_of(first: str, columns: dict[Column, pd.Series]) -> Table:
    """A row for each name that has any value, and only the columns that have one."""
    frame = pd.DataFrame(dict(enumerate(columns.values())))
    frame = frame.dropna(how="all").dropna(axis=1, how="all")
    kept = [column for number, column in enumerate(columns) if number in frame]
    return Table([Column(first), *kept], frame.reset_index().to_numpy().tolist())
