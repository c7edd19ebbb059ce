"""A table's header, and its row of units, among the rows above its data."""

from itertools import zip_longest
from typing import NamedTuple

from equigrid.inputs.files.row_kinds import are_units, has_number
from equigrid.inputs.files.text import Rows


class Header(NamedTuple):
    names: list[str]
    units: dict[str, str]
    """By name, from a row of units under the header."""


def take_header(above: list[list[str]], width: int) -> Header:
    """Takes the header, and any row of units under it, off the end of `above`. Without one, columns are numbered."""
    lines = [cells for cells in above if not cells[0].startswith("#")]
    units: list[str] = []
    if len(lines) > 1 and len(lines[-2]) >= width and are_units(lines[-1]):
        units = lines.pop()
        above.remove(units)
    is_in_a_comment = not lines and above and len(above[-1]) >= width > 1
    if is_in_a_comment:
        return Header(_uncommented(above.pop()), {})
    if not lines or (len(lines[-1]) == 1 and width > 2):
        return _numbered(width)
    names = lines[-1]
    above.remove(names)
    return Header(names, _units_by_name(names, units))


def take_given_header(rows: Rows, above: list[list[str]], header_row: int, first_data_row: int, width: int) -> Header:
    """As `take_header`, where the user says which row it is. Row 0 means that there is none."""
    if not header_row:
        return _numbered(width)
    names = rows[header_row]
    above.remove(names)
    between = (cells for number, cells in rows.items() if header_row < number < first_data_row)
    units: list[str] = next(filter(are_units, between), [])
    return Header(_uncommented(names), _units_by_name(names, units))


def line_of_header(rows: Rows, names: list[str], first_data_row: int) -> int | None:
    """The last line above the data that has these names, plainly or as a comment."""
    lines = [
        number for number, cells in rows.items() if number < first_data_row and names in (cells, _uncommented(cells))
    ]
    return lines[-1] if lines else None


def with_names_above(header: list[str], above: list[list[str]]) -> list[str]:
    """A header of two rows, as Solar over Power (MW). A name may stand over several columns, as in merged cells.

    The upper row is taken off the end of `above`.
    """
    if not above or above[-1][0].startswith("#") or has_number(above[-1]):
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


def _numbered(width: int) -> Header:
    return Header([str(position) for position in range(1, width + 1)], {})


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("# "), *cells[1:]]


def _units_by_name(names: list[str], units: list[str]) -> dict[str, str]:
    return {name: unit for name, unit in zip(names, units, strict=False) if unit}
