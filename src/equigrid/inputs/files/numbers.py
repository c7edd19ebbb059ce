"""From a column of text to numbers, with NaN for each way of saying that there is none."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, sample, stem
from equigrid.inputs.files.layout import Decimal, Layout

NO_VALUE = r"[-\u2013\u2014?*./]*|#?n[/.]?[aev]\.?|nan|null|none|missing|m|#[a-z/0]+[!?]"
SPELLINGS = {
    ".": r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?",
    ",": r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?",
}
THOUSANDS = r"-?[1-9]\d{0,2}\.\d{3}"
NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(4)]
CODES = (*NINES[1:], *(-code for code in NINES), -9900, -8888, -32767, -32768, 32767, 65535)
"""Numbers that often stand for a missing value."""
STATED_CODE = re.compile(
    r"(?:no[- _]?data|missing|fill)[- _]?(?:data[- _])?(?:value|code)s?(?: is| are)?[\s:=]+(-\d+(?:\.\d+)?|9{3,})\b"
)
FILL = 1e19
"""No measurement is this large, but NetCDF's and float32's fill values are."""


def is_numeric(column: pd.Series) -> bool:
    """Whether most of the cells that hold anything are numbers, with either decimal mark."""
    text = _cleaned(column[~_says_none(column)])
    if text.empty:
        return False
    are_numbers = sample(text).str.fullmatch("|".join(SPELLINGS.values()))
    return bool(are_numbers.mean() > 0.5)


def parse_numbers(
    cells: Cells, column: pd.Series, others: Sequence[pd.Series], layout: Layout
) -> tuple[pd.Series, list[str]]:
    """With a note on any codes. `others` are the file's other numbers, which may show its decimal mark."""
    text = _cleaned(column[~_says_none(column)])
    mark = layout.decimal or _decimal_mark(cells, text, others)
    thousands_mark = "," if mark == "." else "."
    digits = text.str.replace(thousands_mark, "").str.replace(",", ".")
    usable = text.str.fullmatch(SPELLINGS[mark]) & text.str.match(r"[-+]?[.,]?\d")
    values = digits.where(usable).astype(object).astype(float)
    bad = ~np.isfinite(values)
    if bad.any():
        more = f", nor are {bad.sum() - 1} more cells" if bad.sum() > 1 else ""
        row = bad.idxmax()
        raise InputError(f"{cells.place(row, column.name)}: '{column[row]}' is not a number{more}. Correct it.")
    coded = values.abs() >= FILL
    if layout.missing is None:
        coded |= values.isin([*_outlying_codes(values[~coded]), *_stated_codes(cells, column)])
        _require_no_hidden_code(cells, column, values[~coded])
    else:
        coded |= values.isin(layout.missing)
    notes = [f"{count} cells of {code:g} are taken as missing" for code, count in values[coded].value_counts().items()]
    values = values.mask(coded).reindex(column.index)
    if layout.blank_is_zero:
        values = values.mask(column == "", 0.0)
    return values, notes


def guess_at_mark(column: pd.Series, layout: Layout) -> list[str]:
    """Where every number looks like 1.024, the point could also mark thousands."""
    doubtful = sample(column).str.fullmatch(THOUSANDS)
    if layout.decimal or doubtful.empty or not doubtful.all():
        return []
    first = column[column != ""].iloc[0]
    return [f"the point in '{first}' is taken for a decimal mark (`decimal`)"]


def _stated_codes(cells: Cells, column: pd.Series) -> list[float]:
    """As in `no data value -9`, on the column's own line above the table, or on one that is about no column."""
    other_columns = {stem(str(name)) for name in cells.table.columns} - {stem(str(column.name))}
    codes = []
    for title in map(plain, cells.titles):
        first_word = title.lstrip("# ").partition(" ")[0]
        found = STATED_CODE.search(title)
        if found and first_word not in other_columns:
            codes.append(float(found[1]))
    return codes


def _require_no_hidden_code(cells: Cells, column: pd.Series, values: pd.Series) -> None:
    """A code that lies among the real values still shows, if the series jumps to it every time and never otherwise."""
    for code in set(values[values.isin(CODES) & (values.abs() >= 999)]):
        here = values == code
        steps = values.diff().abs()
        edges = here != here.shift(fill_value=here.iloc[0])
        usual_steps = steps[~edges & ~here]
        is_lone_999 = here.sum() == 1 and abs(code) < 9999
        too_few_to_tell = len(usual_steps) <= 20 or values.nunique() <= 9
        if is_lone_999 or too_few_to_tell:
            continue
        if steps[edges].median() > 3 * usual_steps.quantile(0.99):
            raise InputError(
                f"{cells.place(here.idxmax(), column.name)}: the series jumps to {code:g}, which may mean no value. "
                f"Set `missing` to [{code:g}] if it does, or else to []."
            )


def _outlying_codes(values: pd.Series) -> list[float]:
    """Rows of nines and the like, where they lie far outside the other values. A load can well be 9,999."""
    others = values[~values.isin(CODES)]
    if others.empty:
        return [code for code in CODES if code <= -999]
    low = min(others.min(), 0)
    high = max(others.max(), 0)
    codes = []
    for code in CODES:
        least = low if code <= -999 else 2 * low
        if least <= code <= 2 * high:
            continue
        # Among only a few other values, as in a tariff, 99.9 is just another.
        if abs(code) >= 999 or others.nunique() > 9:
            codes.append(code)
    return codes


def _says_none(column: pd.Series) -> pd.Series:
    return column.str.lower().str.fullmatch(NO_VALUE)


def _cleaned(column: pd.Series) -> pd.Series:
    """With a plain minus, and without spaces or apostrophes between thousands."""
    return column.str.replace("\u2212", "-").str.replace("[ '\u2019](\\d{3})", r"\1", regex=True)


def _shown_mark(text: pd.Series) -> Decimal | None:
    """The decimal mark of the numbers that can be read in only one way, if there are any."""
    fits_point = text.str.fullmatch(SPELLINGS["."])
    fits_comma = text.str.fullmatch(SPELLINGS[","])
    only_point = (fits_point & ~fits_comma).sum()
    only_comma = (fits_comma & ~fits_point).sum()
    if not (only_point or only_comma):
        return None
    return "." if only_point >= only_comma else ","


def _may_be_thousands(text: pd.Series) -> bool:
    """Where 987 stands beside 1.024, the point is for thousands, or else the series leaps a thousandfold."""
    dotted = text[text.str.fullmatch(THOUSANDS)]
    hundreds = text[text.str.fullmatch(r"[1-9]\d\d")]
    if dotted.empty or hundreds.empty or len(dotted) + len(hundreds) < len(text):
        return False
    return dotted.astype(float).min() <= 20


def _decimal_mark(cells: Cells, text: pd.Series, others: Sequence[pd.Series]) -> Decimal:
    if mark := _shown_mark(text):
        return mark
    doubtful_marks = "," if cells.separator == "," else "[.,]"
    doubtful = text[text.str.fullmatch(SPELLINGS["."]) & text.str.contains(doubtful_marks)]
    if doubtful.empty:
        if not _may_be_thousands(text):
            return "."
        doubtful = text[text.str.fullmatch(THOUSANDS)]
        others = []
    shown = [_shown_mark(_cleaned(column)) for column in others if column.nunique() > 1]
    marks = {mark for mark in shown if mark}
    if len(marks) != 1:
        raise InputError(
            f"{cells.place(doubtful.index[0], text.name)}: the mark in '{doubtful.iloc[0]}' could be for "
            "decimals or for thousands. Set `decimal` to '.' or ','."
        )
    return marks.pop()
