"""Finding the table among a file's rows: below titles and comments, and above totals and notes."""

import re
from collections import Counter
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.headers import line_of_header, take_given_header, take_header, with_names_above
from equigrid.inputs.files.row_kinds import has_number, has_stamp, is_comment_or_total, is_data
from equigrid.inputs.files.text import Rows, trimmed
from equigrid.inputs.files.wide import is_column_a_day, lengthened, periods_of
from equigrid.inputs.time.dates import STAMP, without_dates

NO_NUMBERS = "holds no rows of numbers. Check that it is the right file."


def table_of(rows: Rows, separator: str, noun: str = "line", header_row: int | None = None) -> Cells:
    """One row for each time, even where the file has one for each day. `noun` is what messages call a row."""
    rows = _without_margin(rows)
    if header_row and header_row not in rows:
        raise InputError(f"has nothing in {noun} {header_row}. Correct `header_row`, which counts from 1.")
    for number in _possible_header_rows(rows, header_row):
        cells = rows[number]
        if periods_of(cells):
            return _daily_table(rows, number, separator, noun)
        below = [row for later, row in islice(rows.items(), 400) if later > number]
        if is_column_a_day(cells, below):
            columns = zip_longest(["date", *cells[1:]], *below, fillvalue="")
            transposed = {position: trimmed(list(column)) for position, column in enumerate(columns, start=1)}
            return _daily_table(transposed, 1, separator, "column")
    return _plain_table(rows, separator, noun, header_row)


def _possible_header_rows(rows: Rows, header_row: int | None) -> list[int]:
    if header_row is None:
        return list(rows)[:60]
    return [header_row] if header_row else []


def _plain_table(rows: Rows, separator: str, noun: str, header_row: int | None) -> Cells:
    """Of a file that has a row for each time."""
    data = [number for number, cells in rows.items() if number > (header_row or 0) and is_data(cells)]
    data = _without_footer(rows, data)
    if not data:
        raise InputError(NO_NUMBERS)
    width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
    first = _first_data_row(rows, data, width)
    above = [cells for number, cells in rows.items() if number < first]
    if header_row is None:
        header, units = take_header(above, width)
    else:
        header, units = take_given_header(rows, above, header_row, first, width)
    if len(header) < width:
        raise InputError(
            f"{noun} {first} has {width} cells, but the header above it has {len(header)}. "
            "Give each column a header, and quote numbers that contain the separator, or set `header_row`."
        )
    are_numbered = header[-1].isdigit() and len(header) == width
    if are_numbered and width > 2:
        widest = max(len(rows[number]) for number in data if number >= first)
        header += map(str, range(width + 1, widest + 1))
    width = len(header)
    if noun == "row":
        # Beside a spreadsheet's table there may be notes, which no separator can have split off a number.
        rows = {number: cells[:width] for number, cells in rows.items() if any(cells[:width])}
    body = _without_seams(rows, first, data[-1])
    guesses = []
    if header_row is None:
        line = line_of_header(rows, header, first)
        if line is None:
            guesses.append("it has no header (`header_row`)")
        else:
            header = with_names_above(header, above)
            if first > 2:
                guesses.append(f"the header is {noun} {line} (`header_row`)")
    table = _frame(body, header, noun)
    return Cells(table, np.array(list(body)), separator, noun, above, units, guesses=tuple(guesses))


def _without_seams(rows: Rows, first: int, last: int) -> Rows:
    """The rows of data. Where files are joined end to end, each one's first and last lines stand among them."""
    around = [cells for number, cells in rows.items() if not first <= number <= last]
    seams = {without_dates(",".join(cells)) for cells in around}
    # Comparing the first sign is quick, and rules out nearly every row of data.
    initials = {cells[0][:1] for cells in around}

    def is_seam(cells: list[str]) -> bool:
        return cells[0][:1] in initials and not STAMP.fullmatch(cells[0]) and without_dates(",".join(cells)) in seams

    return {
        number: cells
        for number, cells in rows.items()
        if first <= number <= last and not is_comment_or_total(cells) and not is_seam(cells)
    }


def _without_footer(rows: Rows, data: list[int]) -> list[int]:
    """Where the rows have stamps, a last few without one are totals or notes, whatever they are called."""
    dated = [number for number in data[-30:] if has_stamp(rows[number])]
    if len(dated) < 20:
        return data
    return [number for number in data if number <= dated[-1]]


def _without_margin(rows: Rows) -> Rows:
    """In a spreadsheet the table need not start in the first column."""
    margin = min(map(_first_filled, rows.values()), default=0)
    if not margin:
        return rows
    return {number: cells[margin:] for number, cells in rows.items()}


def _first_filled(cells: list[str]) -> int:
    return next(position for position, cell in enumerate(cells) if cell)


def _daily_table(rows: Rows, header_line: int, separator: str, noun: str) -> Cells:
    """Of a file that has a row for each day."""
    header = rows[header_line]
    above = [cells for number, cells in rows.items() if number < header_line]
    below = {number: cells for number, cells in rows.items() if number > header_line}
    dated = any(has_stamp(cells[:5]) for cells in below.values())

    def is_day(cells: list[str]) -> bool:
        if cells == header or (dated and is_comment_or_total(cells)):
            return False
        return has_number(cells) and (len(cells) > 2 or bool(STAMP.fullmatch(cells[0])))

    body = {number: cells for number, cells in below.items() if is_day(cells)}
    if not body:
        raise InputError(NO_NUMBERS)
    return lengthened(Cells(_frame(body, header, noun), np.array(list(body)), separator, noun, above))


def _first_data_row(rows: Rows, data: list[int], width: int) -> int:
    """The start of the long run of data rows, and so below any numbers in a title."""
    data_rows = set(data)
    numbers = list(rows)
    full = [number for number in data if len(rows[number]) == width]

    def continues_data(number: int) -> bool:
        return number in data_rows and not _is_header(rows[number], rows[full[-1]])

    position = numbers.index(full[len(full) // 4])
    while position and continues_data(numbers[position - 1]):
        position -= 1
    earlier = [number for number in full if number < numbers[position] and continues_data(number)]
    # Text that interrupts the data is for the caller to report, not a header.
    interrupted = len(earlier) > 2 or any(STAMP.fullmatch(rows[number][0]) for number in earlier)
    return earlier[0] if interrupted else numbers[position]


def _is_header(cells: list[str], data: list[str]) -> bool:
    """Whether a row that holds a number, such as a meter's, still has words where the data have their stamps."""
    return bool(STAMP.fullmatch(data[0])) and not re.search(r"\d", cells[0]) and bool(cells[0] or len(cells) > 1)


def _frame(body: Rows, header: list[str], noun: str) -> pd.DataFrame:
    width = len(header)
    for number, cells in body.items():
        if len(cells) > width:
            raise InputError(f"{noun} {number} has {len(cells)} cells, but the header has {width}. Correct it.")
    padded = [cells + [""] * (width - len(cells)) for cells in body.values()]
    return pd.DataFrame(padded, columns=header, dtype=str)
