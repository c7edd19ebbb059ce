"""Text files whose layout is their publisher's own, rewritten as plain tables."""

from collections.abc import Callable, Sequence

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import stem
from equigrid.inputs.files.text import Rows
from equigrid.inputs.time.clock import hours_in_year

Names = Sequence[str | None]
"""The series that are asked for."""


def _aemo_report(rows: Rows, names: Names) -> Rows:
    """Each table has an I row of headers, and D rows. Their first four cells name the table."""
    headers = {tuple(cells[1:4]): cells for cells in rows.values() if cells[0] == "I"}
    if not headers:
        # Its monthly files of prices and demand are plain tables.
        return rows
    wanted = {stem(name) for name in names if name}
    tables = [key for key, cells in headers.items() if wanted <= set(map(stem, cells))] or list(headers)
    if len(tables) > 1:
        raise InputError(
            f"has several tables ({', '.join(' '.join(key) for key in tables)}). Set `column` to a header that only "
            "one has, or delete the others."
        )
    return {
        number: cells[4:]
        for number, cells in rows.items()
        if cells[0] in "ID" and tuple(cells[1:4]) == tables[0] and cells[4:]
    }


def _sam_wind(rows: Rows, _: Names) -> Rows:
    """SAM's SRW files have a row for the site, one of text, and one each of names, units and heights."""
    numbers = list(rows)
    if len(numbers) < 6:
        raise InputError("has too few lines for an SRW file. Use the file as published, or remove `publisher`.")
    site = rows[numbers[0]]
    names, units, heights = (rows[number] for number in numbers[2:5])
    header = [f"{name} {height} m ({unit})" for name, unit, height in zip(names, units, heights, strict=False)]
    place = [f"{name}: {value}" for name, value in zip(("latitude", "longitude", "elevation"), site[5:], strict=False)]
    body = {number: rows[number] for number in numbers[5:]}
    year = site[4] if len(site) > 4 else ""
    if stamps := _hours_of_year(year, len(body)):
        header = ["time", *header]
        body = {number: [stamp, *cells] for (number, cells), stamp in zip(body.items(), stamps, strict=True)}
    return {numbers[0]: ["# " + " ".join(place)], numbers[4]: header} | body


def _hours_of_year(year: str, count: int) -> list[str]:
    """The stamps of so many rows, or none if they are not the hours of that year. SAM leaves out 29 February."""
    if not (year.isdigit() and 1900 < int(year) < 2200):
        return []
    hours = pd.date_range(year, periods=hours_in_year(int(year)), freq="h")
    if count == 8760:
        hours = hours[(hours.month != 2) | (hours.day != 29)]
    return hours.strftime("%Y-%m-%d %H:%M").tolist() if len(hours) == count else []


REWRITERS: dict[str, Callable[[Rows, Names], Rows]] = {"aemo": _aemo_report, "srw": _sam_wind}
