"""From a column of text to numbers, with NaN for each way of saying that there is none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, sample
from equigrid.inputs.files.layout import Decimal, Layout

NO_VALUE = r"[-\u2013\u2014?*./]*|#?n[/.]?[aev]\.?|nan|null|none|missing|m|#[a-z/0]+[!?]"
SPELLINGS = {
    ".": r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?",
    ",": r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?",
}
NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(4)]
CODES = (*NINES[1:], *(-code for code in NINES), -9900, -8888, -32767, -32768, 32767, 65535)
FILL = 1e19
"""No measurement is this large, but NetCDF's and float32's fill values are."""


def is_numeric(column: pd.Series) -> bool:
    text = _cleaned(column[~_says_none(column)])
    return len(text) > 0 and bool(sample(text).str.fullmatch("|".join(SPELLINGS.values())).mean() > 0.5)


def parse_numbers(
    cells: Cells, column: pd.Series, others: Sequence[pd.Series], layout: Layout
) -> tuple[pd.Series, list[str]]:
    """With a note on any codes. `others` are the file's other numbers, which may show its decimal mark."""
    text = _cleaned(column[~_says_none(column)])
    mark = layout.decimal or _decimal_mark(cells, text, others)
    digits = text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    usable = text.str.fullmatch(SPELLINGS[mark]) & text.str.match(r"[-+]?[.,]?\d")
    values = digits.where(usable).astype(object).astype(float)
    if (bad := ~np.isfinite(values)).any():
        more = f", nor are {bad.sum() - 1} more cells" if bad.sum() > 1 else ""
        row = bad.idxmax()
        raise InputError(f"{cells.place(row, column.name)}: '{column[row]}' is not a number{more}. Correct it.")
    coded = values.abs() >= FILL
    coded |= values.isin(missing_codes(values[~coded]) if layout.missing is None else layout.missing)
    notes = [f"{count} cells of {code:g} are taken as missing" for code, count in values[coded].value_counts().items()]
    values = values.mask(coded).reindex(column.index)
    return values.mask(column == "", 0.0) if layout.blank_is_zero else values, notes


def missing_codes(values: pd.Series) -> list[float]:
    """Rows of nines and the like, where they lie far outside the other values. A load can well be 9,999."""
    others = values[~values.isin(CODES)]
    if others.empty:
        return [code for code in CODES if code <= -999]
    low, high = min(others.min(), 0), max(others.max(), 0)
    # Among only a few other values, as in a tariff, 99.9 is just another.
    return [
        code
        for code in CODES
        if not (low if code <= -999 else 2 * low) <= code <= 2 * high and (abs(code) >= 999 or others.nunique() > 9)
    ]


def _says_none(column: pd.Series) -> pd.Series:
    return column.str.lower().str.fullmatch(NO_VALUE)


def _cleaned(column: pd.Series) -> pd.Series:
    return column.str.replace("\u2212", "-").str.replace("[ \u00a0\u202f'\u2019](\\d{3})", r"\1", regex=True)


def _shown_mark(text: pd.Series) -> Decimal | None:
    point, comma = (text.str.fullmatch(SPELLINGS[mark]) for mark in ".,")
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    return None if not (only_point or only_comma) else "." if only_point >= only_comma else ","


def _decimal_mark(cells: Cells, text: pd.Series, others: Sequence[pd.Series]) -> Decimal:
    if mark := _shown_mark(text):
        return mark
    doubtful = text[text.str.fullmatch(SPELLINGS["."]) & text.str.contains("," if cells.separator == "," else "[.,]")]
    if doubtful.empty:
        return "."
    marks = {mark for column in others if column.nunique() > 1 and (mark := _shown_mark(_cleaned(column)))}
    if len(marks) != 1:
        raise InputError(
            f"{cells.place(doubtful.index[0], text.name)}: the mark in '{doubtful.iloc[0]}' could be for "
            "decimals or for thousands. Set `decimal` to '.' or ','."
        )
    return marks.pop()
