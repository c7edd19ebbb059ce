"""Finding the table among a file's rows: below titles and comments, and above totals and notes."""

import re
from collections import Counter
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.text import Rows, trimmed
from equigrid.inputs.files.wide import is_column_a_day, lengthened, periods_of
from equigrid.inputs.time.dates import STAMP, without_dates
from equigrid.inputs.units.conversion import parse_unit

NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/TZeE+'-]*")
UNIT = re.compile(r"|-|[(\[].*[)\]]|[%$€£]|\S+/\S+|(?i:units?:?|utc|[ymdhs:/. -]{5,})")
FOOTER = re.compile(
    r"(grand |sub)?totals?\b|(sum|summe|suma|somme|average|avg|mean|mittelwert|gesamt|max|min|maximum|minimum)\b"
    r"|合计|总计|平均",
    re.IGNORECASE,
)


def table_of(rows: Rows, separator: str, noun: str = "line", header_row: int | None = None) -> Cells:
    """One row for each time, even where the file has one for each day."""
    rows = _without_margin(rows)
    if header_row and header_row not in rows:
        raise InputError(f"has nothing in {noun} {header_row}. Correct `header_row`, which counts from 1.")
    for number, cells in (
        list(rows.items())[:60] if header_row is None else [(header_row, rows[header_row])] if header_row else []
    ):
        if periods_of(cells):
            return _daily_table(rows, number, separator, noun)
        if is_column_a_day(cells, below := [row for n, row in islice(rows.items(), 400) if n > number]):
            turned = (trimmed(list(column)) for column in zip_longest(["date", *cells[1:]], *below, fillvalue=""))
            return _daily_table(dict(enumerate(turned, start=1)), 1, separator, "column")
    data = _without_footer(
        rows, [number for number, cells in rows.items() if number > (header_row or 0) and _is_data(cells)]
    )
    if not data:
        raise InputError("holds no rows of numbers. Check that it is the right file.")
    width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
    first = _first_data_row(rows, data, width)
    above = [cells for number, cells in rows.items() if number < first]
    header, units = (
        _header(above, width) if header_row is None else _given_header(rows, above, header_row, first, width)
    )
    if len(header) < width:
        raise InputError(
            f"{noun} {first} has {width} cells, but the header above it has {len(header)}. "
            "Give each column a header, and quote numbers that contain the separator, or set `header_row`."
        )
    if not header[-1].isdigit() or len(header) > width:
        width = len(header)
    else:
        width = max(len(rows[number]) for number in data if number >= first) if width > 2 else width
        header += map(str, range(len(header) + 1, width + 1))
    if noun == "row":
        # Beside a spreadsheet's table there may be notes, which no separator can have split off a number.
        rows = {number: cells[:width] for number, cells in rows.items() if any(cells[:width])}
    last = data[-1]
    body = _without_seams(rows, first, last)
    # The header may be written as a comment.
    lines = [n for n, cells in rows.items() if n < first and header in (cells, [cells[0].lstrip("# "), *cells[1:]])]
    found = f"the header is {noun} {lines[-1]}" if lines else ""
    if header_row is None and found:
        header = _with_names_above(header, above)
    guesses = (f"{found or 'it has no header'} (`header_row`)",) * (header_row is None and (first > 2 or not found))
    return Cells(_frame(body, header, noun), np.array(list(body)), separator, noun, above, units, guesses=guesses)


def _without_seams(rows: Rows, first: int, last: int) -> Rows:
    """The rows of data. Where files are joined end to end, each one's first and last lines stand among them."""
    around = [cells for number, cells in rows.items() if not first <= number <= last]
    seams = {without_dates(",".join(cells)) for cells in around}
    # Comparing the first sign is quick, and rules out nearly every row of data.
    initials = {cells[0][:1] for cells in around}

    def is_seam(cells: list[str]) -> bool:
        return cells[0][:1] in initials and not STAMP.fullmatch(cells[0]) and without_dates(",".join(cells)) in seams

    return {n: cells for n, cells in rows.items() if first <= n <= last and not _aside(cells) and not is_seam(cells)}


def _with_names_above(header: list[str], above: list[list[str]]) -> list[str]:
    """A header of two rows, as Solar over Power (MW). A name may stand over several columns, as in merged cells."""
    if not above or above[-1][0].startswith("#") or any(map(NUMBER.fullmatch, above[-1])):
        return header
    names = above[-1]
    filled = [cell for cell in header if cell]
    repeats = len(set(filled)) < len(filled)
    lacks_first = not header[0] and bool(names[0]) and len(names) == len(header)
    if not 1 < len(names) <= len(header) or not (repeats or lacks_first):
        return header
    above.pop()
    joined = [header[0] or names[0]]
    name = ""
    for upper, lower in zip_longest(names[1:], header[1:], fillvalue=""):
        name = upper or name
        joined.append(f"{name} ({lower})" if name and lower else name or lower)
    return joined


def _given_header(
    rows: Rows, above: list[list[str]], number: int, first: int, width: int
) -> tuple[list[str], dict[str, str]]:
    """As `_header`, where the user says which row it is."""
    if not number:
        return [str(position) for position in range(1, width + 1)], {}
    above.remove(header := rows[number])
    below = [cells for each, cells in rows.items() if number < each < first and _are_units(cells)]
    units = {name: unit for name, unit in zip(header, below[0] if below else [], strict=False) if unit}
    return [header[0].lstrip("# "), *header[1:]], units


def _without_footer(rows: Rows, data: list[int]) -> list[int]:
    """Where the rows have stamps, a last few without one are totals or notes, whatever they are called."""
    dated = [number for number in data[-30:] if any(map(STAMP.fullmatch, rows[number]))]
    return [number for number in data if number <= dated[-1]] if len(dated) >= 20 else data


def _without_margin(rows: Rows) -> Rows:
    """In a spreadsheet the table need not start in the first column."""
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in rows.values()), default=0)
    return {number: cells[margin:] for number, cells in rows.items()} if margin else rows


def _daily_table(rows: Rows, header_line: int, separator: str, noun: str) -> Cells:
    header, above = rows[header_line], [cells for number, cells in rows.items() if number < header_line]
    dated = any(STAMP.fullmatch(cell) for number in rows if number > header_line for cell in rows[number][:5])
    body = {
        number: cells
        for number, cells in rows.items()
        if number > header_line and cells != header and not (dated and _aside(cells))
        if any(map(NUMBER.fullmatch, cells)) and (len(cells) > 2 or STAMP.fullmatch(cells[0]))
    }
    if not body:
        raise InputError("holds no rows of numbers. Check that it is the right file.")
    return lengthened(Cells(_frame(body, header, noun), np.array(list(body)), separator, noun, above))


def _header(above: list[list[str]], width: int) -> tuple[list[str], dict[str, str]]:
    """Takes the header, and any row of units under it, off the end of `above`. Without one, columns are numbered."""
    lines = [cells for cells in above if not cells[0].startswith("#")]
    units: list[str] = []
    if len(lines) > 1 and len(lines[-2]) >= width and _are_units(lines[-1]):
        above.remove(units := lines.pop())
    if not lines and above and len(above[-1]) >= width > 1:
        header = above.pop()
        return [header[0].lstrip("# "), *header[1:]], {}
    if not lines or (len(lines[-1]) == 1 and width > 2):
        return [str(position) for position in range(1, width + 1)], {}
    above.remove(lines[-1])
    return lines[-1], {name: unit for name, unit in zip(lines[-1], units, strict=False) if unit}


def _are_units(cells: list[str]) -> bool:
    like = [bool(UNIT.fullmatch(cell) or parse_unit(cell)) for cell in cells]
    return like[0] and 2 * sum(like) > len(like)


def _aside(cells: list[str]) -> bool:
    """A comment or a total. A row with a date is neither, whatever its series is called."""
    first = next(cell for cell in cells if cell)
    if first.startswith("#"):
        return not re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", first)
    return bool(FOOTER.match(first)) and not any(map(STAMP.fullmatch, cells))


def _is_data(cells: list[str]) -> bool:
    return not _aside(cells) and any(NUMBER.fullmatch(cell) or STAMP.fullmatch(cell) for cell in cells)


def _first_data_row(rows: Rows, data: list[int], width: int) -> int:
    """The start of the long run of data rows, and so below any numbers in a title."""
    is_data, numbers = set(data), list(rows)
    full = [number for number in data if len(rows[number]) == width]
    position = numbers.index(full[len(full) // 4])
    while position and numbers[position - 1] in is_data and not _heads(rows[numbers[position - 1]], rows[full[-1]]):
        position -= 1
    earlier = [number for number in full if number < numbers[position] and not _heads(rows[number], rows[full[-1]])]
    # Text that interrupts the data is for the caller to report, not a header.
    interrupted = len(earlier) > 2 or any(STAMP.fullmatch(rows[number][0]) for number in earlier)
    return earlier[0] if interrupted else numbers[position]


def _heads(cells: list[str], data: list[str]) -> bool:
    """Whether a row that holds a number, such as a meter's, still has words where the data have their stamps."""
    return bool(STAMP.fullmatch(data[0])) and not re.search(r"\d", cells[0]) and bool(cells[0] or len(cells) > 1)


def _frame(body: Rows, header: list[str], noun: str) -> pd.DataFrame:
    width = len(header)
    for number, cells in body.items():
        if len(cells) > width:
            raise InputError(f"{noun} {number} has {len(cells)} cells, but the header has {width}. Correct it.")
    return pd.DataFrame([cells + [""] * (width - len(cells)) for cells in body.values()], columns=header, dtype=str)
