"""From a column of text to numbers."""

from typing import Literal

import numpy as np
import pandas as pd

from equigrid.errors import InputError

Decimal = Literal[".", ","]

MISSING_CODES = (-999.0, -9999.0, -99999.0)
SPELLINGS = {
    ".": r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?",
    ",": r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?",
}


def parse_numbers(cells: pd.Series, separator: str, decimal: Decimal | None = None) -> pd.Series:
    """Every cell as a finite number. The index holds line numbers, for the messages."""
    text = cells.str.replace("\u2212", "-").str.replace("(?<=\\d)[ \u00a0\u202f'](?=\\d{3})", "", regex=True)
    mark = decimal or _decimal_mark(text, separator)
    digits = text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    values = pd.to_numeric(digits.where(text.str.fullmatch(SPELLINGS[mark])), errors="coerce").astype(float)
    bad = ~np.isfinite(values) | values.isin(MISSING_CODES)
    if bad.any():
        line = bad.idxmax()
        more = f", nor are {bad.sum() - 1} more cells" if bad.sum() > 1 else ""
        blank = "" if cells[line] else " If empty cells mean zero, set `blank_is_zero`."
        raise InputError(
            f"line {line}, column '{cells.name}': '{cells[line]}' is not a usable number{more}. "
            f"Fill in the value.{blank}"
        )
    return values


def _decimal_mark(text: pd.Series, separator: str) -> Decimal:
    point, comma = (text.str.fullmatch(SPELLINGS[mark]) for mark in ".,")
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    doubtful = text[point & text.str.contains("," if separator == "," else "[.,]")]
    if len(doubtful):
        raise InputError(
            f"line {doubtful.index[0]}, column '{text.name}': the mark in '{doubtful.iloc[0]}' could be for "
            "decimals or for thousands. Set `decimal` to '.' or ','."
        )
    return "."
