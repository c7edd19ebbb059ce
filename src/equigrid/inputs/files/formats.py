"""Opening a user's file, by what it holds rather than by its name."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, stem
from equigrid.inputs.files.limits import MAX_CELLS, MAX_UNPACKED_MB, require_small
from equigrid.inputs.files.tables import table_of
from equigrid.inputs.files.text import decoded, split, trimmed
from equigrid.inputs.files.wide import periods_of
from equigrid.inputs.weather.formats import WeatherFile, read_weather_file

Names = Sequence[str | None]


def open_table(path: Path, names: Names, sheet: str | None) -> Cells | WeatherFile:
    """All formats come as cells of text, so that one set of rules and messages serves them."""
    require_small(path)
    with path.open("rb") as file:
        head = file.read(8)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _spreadsheet(path, names, sheet)
    if sheet is not None:
        raise InputError("is not a spreadsheet. Remove `sheet`.")
    if head.startswith(b"PAR1"):
        return _parquet(path)
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return _netcdf(path, names)
    text = decoded(path.read_bytes())
    return read_weather_file(text) or table_of(*split(text))


@contextmanager
def _as(kind: str, *errors: type[Exception]) -> Iterator[None]:
    damaged: tuple[type[Exception], ...] = (OSError, ValueError, KeyError, RuntimeError, *errors)
    try:
        yield
    except InputError:
        raise
    except damaged as error:
        raise InputError(f"cannot be read as {kind} ({error}). Check that it opens elsewhere.") from None


def _require_few(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"holds {cells:,} values, and the limit is {MAX_CELLS:,}. Cut out the part that you need.")


def _spreadsheet(path: Path, names: Names, sheet: str | None) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    with _as("a spreadsheet", CalamineError, zipfile.BadZipFile):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
                    raise InputError(f"unpacks to over {MAX_UNPACKED_MB} MB. Cut out the part that you need.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"has no sheet '{sheet}'. Set `sheet` to one of: {', '.join(book.sheet_names)}.")
        sheets = {}
        for name in book.sheet_names if sheet is None else [sheet]:
            rows = enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), start=1)
            sheets[name] = {number: cells for number, row in rows if (cells := trimmed(list(map(_spelt, row))))}
    wanted = {stem(name) for name in names if name}
    tests: list[Callable[[dict[int, list[str]]], bool]] = [
        bool,
        lambda rows: wanted <= {stem(cell) for cells in list(rows.values())[:50] for cell in cells},
        lambda rows: len(rows) >= 23,  # Fewer rows than a day has hours are a cover or notes.
    ]
    for test in tests:
        sheets = {name: rows for name, rows in sheets.items() if test(rows)} or sheets
    if len(sheets) > 1:
        raise InputError(f"has several sheets with data. Set `sheet` to one of: {', '.join(sheets)}.")
    return table_of(next(iter(sheets.values())), ",", "row")


def _spelt(cell: Any) -> str:
    """Spreadsheets keep times as fractions of a day, which can fall just short, and 24:00 as their first date."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, date) and cell.year <= 1900:
        return "24:00"
    if isinstance(cell, datetime):
        return f"{cell + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def _parquet(path: Path) -> Cells:
    from pyarrow import ArrowException, parquet

    with _as("Parquet", ArrowException):
        size = parquet.read_metadata(path)
        _require_few(size.num_rows * size.num_columns)
        table = pd.read_parquet(path)
    return _typed(table if isinstance(table.index, pd.RangeIndex) else table.reset_index(allow_duplicates=True))


def _netcdf(path: Path, names: Names) -> Cells:
    """Further dimensions come as stacked series. Times are in UTC unless the user says otherwise, as CF has it."""
    import xarray as xr

    with _as("NetCDF"), xr.open_dataset(path, engine="netcdf4", decode_coords="all", decode_timedelta=False) as data:
        times = [name for name, v in data.coords.items() if v.ndim == 1 and v.dtype.kind in "MO" and _has_dates(v)]
        for name in times:
            if (bounds := data[name].encoding.get("bounds")) in data.variables:
                data = data.assign_coords({name: (data[name].dims, data[bounds].to_numpy().min(axis=1))})
        named = [name for name in data.data_vars if stem(str(name)) in {stem(each) for each in names if each}]
        timed = [name for name, v in data.data_vars.items() if set(times) & set(v.coords)]
        data = data[named or timed or list(data.data_vars)].squeeze()
        _require_few(max([v.size for v in data.variables.values()], default=0) * len(data.variables))
        table = data.drop_vars([name for name, v in data.coords.items() if not v.ndim]).to_dataframe().reset_index()
        units = {str(name): str(v.attrs["units"]) for name, v in data.data_vars.items() if "units" in v.attrs}
        units |= {str(name): str(data[name].encoding.get("units", "")) for name in times if name in data.coords}
    return _typed(table, units, "UTC")


def _has_dates(values: Any) -> bool:
    return values.dtype.kind == "M" or (values.size > 0 and hasattr(values.to_numpy()[0], "year"))


def _typed(table: pd.DataFrame, units: dict[str, str] | None = None, zone: str | None = None) -> Cells:
    header = [str(name) for name in table.columns]
    body = table.astype(str).fillna("").set_axis(header, axis=1).reset_index(drop=True)
    body = body.replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    if body.empty:
        raise InputError("holds no rows of numbers. Check that it is the right file.")
    cells = Cells(body, body.index.to_numpy() + 1, ",", "row", units=units or {}, usual_zone=zone)
    return table_of(dict(enumerate([header, *body.to_numpy().tolist()])), ",", "row") if periods_of(header) else cells
