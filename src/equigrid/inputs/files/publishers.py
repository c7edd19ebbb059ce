"""Text files whose layout is their publisher's own, rewritten as plain tables."""

from collections.abc import Sequence

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, stem
from equigrid.inputs.files.text import Rows


def plain_rows(rows: Rows, names: Sequence[str | None]) -> tuple[Rows, str | None]:
    """Also the zone that the publisher uses without saying so."""
    head = list(rows.values())[:6]
    if len(head) > 2 and head[0][0] == "C" and [cells[0] for cells in head if cells[0] != "C"][:2] == ["I", "D"]:
        return _aemo_report(rows, names), "UTC+10"
    if len(head) > 5 and "speed" in map(plain, head[2]) and all(cell.replace(".", "").isdigit() for cell in head[4]):
        return _sam_wind(rows), None
    return rows, "UTC" if any({"valid_time", "MESS_DATUM"} & set(cells) for cells in head[:1]) else None


def _aemo_report(rows: Rows, names: Sequence[str | None]) -> Rows:
    """Each table has an I row of headers, and D rows. Their first four cells name the table."""
    headers = {tuple(cells[1:4]): cells for cells in rows.values() if cells[0] == "I"}
    wanted = {stem(name) for name in names if name}
    tables = [key for key, cells in headers.items() if wanted <= set(map(stem, cells))] or list(headers)
    if len(tables) > 1:
        raise InputError(
            f"has several tables ({', '.join(' '.join(key) for key in tables)}). Set `column` to a header that only "
            "one has, or delete the others."
        )
    return {
        n: cells[4:] for n, cells in rows.items() if cells[0] in "ID" and tuple(cells[1:4]) == tables[0] and cells[4:]
    }


def _sam_wind(rows: Rows) -> Rows:
    """SAM's SRW files have a row for the site, one of text, and one each of names, units and heights."""
    numbers = list(rows)
    site, _, *parts = (rows[number] for number in numbers[:5])
    header = [f"{name} {height} m ({unit})" for name, unit, height in zip(*parts, strict=False)]
    place = [f"{name}: {value}" for name, value in zip(("latitude", "longitude", "elevation"), site[5:], strict=False)]
    return {numbers[0]: ["# " + " ".join(place)], numbers[4]: header} | {number: rows[number] for number in numbers[5:]}
