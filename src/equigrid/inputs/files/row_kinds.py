"""What one row of a file is: data, units, or a comment or total."""

import re

from equigrid.inputs.time.dates import STAMP
from equigrid.inputs.units.conversion import parse_unit

NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/TZeE+'-]*")
UNIT = re.compile(r"-|[(\[].*[)\]]|[%$€£]|\S+/\S+|(?i:units?:?|utc|[ymdhs:/. -]{5,})")
FOOTER = re.compile(
    r"(grand |sub)?totals?\b|(sum|summe|suma|somme|average|avg|mean|mittelwert|gesamt|max|min|maximum|minimum)\b"
    r"|合计|总计|平均",
    re.IGNORECASE,
)
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")


def is_data(cells: list[str]) -> bool:
    if is_comment_or_total(cells):
        return False
    return any(NUMBER.fullmatch(cell) or STAMP.fullmatch(cell) for cell in cells)


def is_comment_or_total(cells: list[str]) -> bool:
    """A row with a date is no total, whatever its series is called."""
    first = next(cell for cell in cells if cell)
    if first.startswith("#"):
        return not SPREADSHEET_ERROR.fullmatch(first)
    return bool(FOOTER.match(first)) and not has_stamp(cells)


def are_units(cells: list[str]) -> bool:
    """Whether the first cell, and most of the row, are empty or look like units."""
    like_a_unit = [not cell or bool(UNIT.fullmatch(cell) or parse_unit(cell)) for cell in cells]
    return like_a_unit[0] and 2 * sum(like_a_unit) > len(like_a_unit)


def has_stamp(cells: list[str]) -> bool:
    return any(map(STAMP.fullmatch, cells))


def has_number(cells: list[str]) -> bool:
    return any(map(NUMBER.fullmatch, cells))
