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
    coded |= values.isin(
        [*missing_codes(values[~coded]), *_stated_codes(cells, column)] if layout.missing is None else layout.missing
    )
    if layout.missing is None:
        _require_no_hidden_code(cells, column, values[~coded])
    notes = [f"{count} cells of {code:g} are taken as missing" for code, count in values[coded].value_counts().items()]
    values = values.mask(coded).reindex(column.index)
    return values.mask(column == "", 0.0) if layout.blank_is_zero else values, notes


def guess_at_mark(column: pd.Series, layout: Layout) -> list[str]:
    doubtful = sample(column).str.fullmatch(THOUSANDS)
    shown = column[column != ""].iloc[0] if len(doubtful) and doubtful.all() and not layout.decimal else None
    return [f"the point in '{shown}' is taken for a decimal mark (`decimal`)"] if shown else []


def _stated_codes(cells: Cells, column: pd.Series) -> list[float]:
    """As in `no data value -9`, on the column's own line above the table, or on one that is about no column."""
    said = (
        r"(?:no[- _]?data|missing|fill)[- _]?(?:data[- _])?(?:value|code)s?(?: is| are)?[\s:=]+(-\d+(?:\.\d+)?|9{3,})\b"
    )
    others = {stem(str(name)) for name in cells.table.columns} - {stem(str(column.name))}
    lines = [plain(title) for title in cells.titles if plain(title).lstrip("# ").partition(" ")[0] not in others]
    return [float(found[1]) for line in lines if (found := re.search(said, line))]


def _require_no_hidden_code(cells: Cells, column: pd.Series, values: pd.Series) -> None:
    """A code that lies among the real values still shows, if the series jumps to it every time and never otherwise."""
    for code in set(values[values.isin(CODES) & (values.abs() >= 999)]):
        here = values == code
        steps, edges = values.diff().abs(), here != here.shift(fill_value=here.iloc[0])
        usual = steps[~edges & ~here]
        lone_999 = here.sum() == 1 and abs(code) < 9999
        if (
            not lone_999
            and len(usual) > 20
            and values.nunique() > 9
            and steps[edges].median() > 3 * usual.quantile(0.99)
        ):
            raise InputError(
                f"{cells.place(here.idxmax(), column.name)}: the series jumps to {code:g}, which may mean no value. "
                f"Set `missing` to [{code:g}] if it does, or else to []."
            )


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
    return column.str.replace("\u2212", "-").str.replace("[ '\u2019](\\d{3})", r"\1", regex=True)


def _shown_mark(text: pd.Series) -> Decimal | None:
    point, comma = (text.str.fullmatch(SPELLINGS[mark]) for mark in ".,")
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    return None if not (only_point or only_comma) else "." if only_point >= only_comma else ","


def _decimal_mark(cells: Cells, text: pd.Series, others: Sequence[pd.Series]) -> Decimal:
    if mark := _shown_mark(text):
        return mark
    doubtful = text[text.str.fullmatch(SPELLINGS["."]) & text.str.contains("," if cells.separator == "," else "[.,]")]
    if doubtful.empty:
        # Where 987 stands beside 1.024, the point is for thousands, or else the series leaps a thousandfold.
        dotted, whole = text[text.str.fullmatch(THOUSANDS)], text[text.str.fullmatch(r"[1-9]\d\d")]
        if dotted.empty or len(dotted) + len(whole) < len(text) or whole.empty or dotted.astype(float).min() > 20:
            return "."
        doubtful, others = dotted, []
    marks = {mark for column in others if column.nunique() > 1 and (mark := _shown_mark(_cleaned(column)))}
    if len(marks) != 1:
        raise InputError(
            f"{cells.place(doubtful.index[0], text.name)}: the mark in '{doubtful.iloc[0]}' could be for "
            "decimals or for thousands. Set `decimal` to '.' or ','."
        )
    return marks.pop()
