"""Sheets with a row for each quantity and a column for each year, whose formulas name other rows.

In a formula, `{ebitda}` is that row's cell of the same year, `{ebitda:before}` and `{ebitda:after}` are its neighbours,
and `{ebitda:all}` is the whole row. An empty column on either side stands for the years beyond. `{debt.rate}` is the
cell of an input.
"""

import math
import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

NAME = re.compile(r"\{([\w.]+)(?::(before|after|all))?\}")
FIRST_YEAR_COLUMN = 3
SHIFTS = {None: 0, "before": -1, "after": 1}


class Row(NamedTuple):
    name: str
    meaning: str = ""
    formula: str = ""
    """The same in every year. A row with neither a formula nor values is a heading."""
    values: Sequence[float] | np.ndarray | None = None
    """What the row holds, or else what its formula comes to, for a reader that does not calculate."""
    style: str = "money"
    is_one_cell: bool = False
    """Whether it has one value for all years."""


@dataclass(frozen=True)
class Place:
    sheet: str
    row: int
    column: int | None = None
    """None for a row with a cell for each year."""


Places = dict[str, Place]


class YearSheet:
    """It is written once all rows have their places, since a formula may name a later row."""

    def __init__(self, sheet: Any, styles: Mapping[str, Any], first_row: int) -> None:
        self.sheet = sheet
        self._styles = styles
        self._next_row = first_row
        self._waiting: list[tuple[int, Row, Mapping[str, Place], int]] = []
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, 1, 58)
        sheet.set_column(2, 2, 2)
        sheet.set_column(FIRST_YEAR_COLUMN, FIRST_YEAR_COLUMN + 125, 14)

    def add(self, rows: Sequence[Row], known: Mapping[str, Place], years: int) -> Places:
        """Returns their places. Their formulas name each other first, and then what is `known` when it is written."""
        own: Places = {}
        for row in rows:
            is_heading = not row.formula and row.values is None
            self._next_row += is_heading
            if not is_heading:
                own[row.name] = Place(self.sheet.name, self._next_row, FIRST_YEAR_COLUMN if row.is_one_cell else None)
            self._waiting.append((self._next_row, row, ChainMap(own, known), years))  # type: ignore[arg-type]
            self._next_row += 1
        return own

    def write(self) -> None:
        for number, row, places, years in self._waiting:
            is_heading = not row.formula and row.values is None
            self.sheet.write_string(number, 0, row.name, self._styles["bold" if is_heading else "text"])
            self.sheet.write_string(number, 1, row.meaning)
            if is_heading:
                continue
            for year in range(1 if row.is_one_cell else years):
                self._write_cell(number, FIRST_YEAR_COLUMN + year, row, places, years)

    def _write_cell(self, number: int, column: int, row: Row, places: Mapping[str, Place], years: int) -> None:
        value = math.nan if row.values is None else float(row.values[column - FIRST_YEAR_COLUMN]) + 0.0
        style = self._styles[row.style]
        if not row.formula:
            if math.isfinite(value):
                self.sheet.write_number(number, column, value, style)
            return

        def address(found: re.Match[str]) -> str:
            place = places[found[1]]
            sheet = "" if place.sheet == self.sheet.name else f"'{place.sheet}'!"
            if place.column is not None:
                return sheet + xl_rowcol_to_cell(place.row, place.column, True, True)
            if found[2] != "all":
                return sheet + xl_rowcol_to_cell(place.row, column + SHIFTS[found[2]])
            ends = (FIRST_YEAR_COLUMN, FIRST_YEAR_COLUMN + years - 1)
            return sheet + ":".join(xl_rowcol_to_cell(place.row, end, True, True) for end in ends)

        # An empty result makes a spreadsheet calculate the cell as the file opens.
        result = value if math.isfinite(value) else ""
        self.sheet.write_formula(number, column, "=" + NAME.sub(address, row.formula), style, result)
