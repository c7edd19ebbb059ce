"""From delimited text to a table of cells, whatever its separator and whatever stands around it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from equigrid.errors import InputError

DATA_CELL = re.compile(r"[-+\u2212]?[\d.,]*\d.*|[A-Za-z]{3,9}\.? \d{1,2},? \d{2,4}.*")
NUMBER_OR_DATE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/TZeE+'-]*")
UNIT = re.compile(r"|-|[(\[].*[)\]]|[kMG]?Wh?|%|°C|\S+/\S+")
FOOTER = re.compile(r"(grand |sub)?totals?\b|sum\b|average\b|mean\b|summe\b|gesamt|合计|总计", re.IGNORECASE)


def read_cells(text: str) -> pd.DataFrame:
    """The data rows as strings, with the header as columns and line numbers as index.

    The separator is kept in `attrs`. Titles and comments above, and totals and notes below, are left out.
    """
    lines = text.split("\n")
    separator = _separator(lines)
    rows = _split(lines, separator)
    data = [number for number, cells in rows.items() if _is_data(cells)]
    if not data:
        raise InputError("holds no rows of numbers. Check that it is the right file.")
    width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
    first = _first_data_row(rows, data, width)
    above = [cells for number, cells in rows.items() if number < first and not cells[0].startswith("#")]
    if len(above) > 1 and len(above[-2]) >= width and all(map(UNIT.fullmatch, above[-1])):
        above.pop()
    header = above[-1] if above else [str(position) for position in range(1, width + 1)]
    if len(header) < width:
        raise InputError(
            f"line {first} has {width} cells, but the header above it has {len(header)}. "
            "Give each column a header, and quote numbers that contain the separator."
        )
    body = {n: _fitted(n, cells, len(header)) for n, cells in rows.items() if first <= n <= data[-1]}
    table = pd.DataFrame.from_dict(body, orient="index", columns=header, dtype=str)
    table = table[~table.iloc[:, 0].str.startswith("#") & ~(table == header).all(axis=1)]
    table.attrs["separator"] = separator
    return table


def plain(name: str) -> str:
    """A header as it is compared: without case, spare spaces or typographic variants."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def column_named(table: pd.DataFrame, name: str) -> pd.Series:
    for key in (str, plain):
        found = [i for i, header in enumerate(table.columns) if key(header) == key(name)]
        if len(found) > 1:
            raise InputError(f"has {len(found)} columns named '{name}'. Rename all but one.")
        if found:
            return table.iloc[:, found[0]]
    raise InputError(f"has no column '{name}'. Name one of these: {', '.join(table.columns)}.")


def rows_where(table: pd.DataFrame, wanted: Mapping[str, str]) -> pd.DataFrame:
    for name, value in wanted.items():
        cells = column_named(table, name)
        table = table[cells.map(plain) == plain(str(value))]
        if table.empty:
            raise InputError(f"no row has '{value}' in column '{name}'. Use one of: {', '.join(cells.unique()[:10])}.")
    return table


def _separator(lines: list[str]) -> str:
    if lines[0].lower().strip('"').startswith("sep=") and len(lines[0].strip('"')) > 4:
        return lines[0].strip('"')[4]
    filled = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    sample = filled[len(filled) // 4 :][:200]
    # A comma comes last, because it may be a decimal mark.
    return next((mark for mark in "\t;|" if sum(mark in line for line in sample) > len(sample) / 2), ",")


def _split(lines: list[str], separator: str) -> dict[int, list[str]]:
    """The cells of each line that has any, without empty cells at its end."""
    rows = {}
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not valid CSV ({error}). Check its quotes.") from None
    return rows


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if filled[0].startswith("#") or FOOTER.match(filled[0]):
        return False
    return any(NUMBER_OR_DATE.fullmatch(cell) for cell in filled) or bool(DATA_CELL.fullmatch(filled[0]))


def _first_data_row(rows: dict[int, list[str]], data: list[int], width: int) -> int:
    """The start of the long run of data rows, and so below any numbers in a title."""
    is_data, numbers = set(data), list(rows)
    full = [number for number in data if len(rows[number]) == width]
    position = numbers.index(full[len(full) // 4])
    while position and numbers[position - 1] in is_data:
        position -= 1
    earlier = [number for number in full if number < numbers[position]]
    # Text that interrupts the data is for the caller to report, not a header.
    interrupted = len(earlier) > 2
    return earlier[0] if interrupted else numbers[position]


def _fitted(line: int, cells: list[str], width: int) -> list[str]:
    if len(cells) > width and not cells[0].startswith("#"):
        raise InputError(f"line {line} has {len(cells)} cells, but the header has {width}. Correct that line.")
    return (cells + [""] * width)[:width]
