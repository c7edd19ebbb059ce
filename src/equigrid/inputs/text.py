"""From a file's bytes to its text."""

import codecs
from datetime import datetime, time
from pathlib import Path
from zipfile import BadZipFile

import charset_normalizer
import pandas as pd

from equigrid.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_text(path: Path) -> str:
    """Tables come as CSV, so that one set of rules and messages serves all formats."""
    return {".parquet": _parquet_as_text, ".xlsx": _excel_as_text}.get(path.suffix.lower(), read_text)(path)


def read_text(path: Path) -> str:
    """The text with plain line ends. A wrongly guessed code page can garble a header, but no digit."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("is not a text file. Save it as CSV in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _parquet_as_text(path: Path) -> str:
    try:
        table = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read as Parquet ({error}). Check the path and the file.") from None
    return table.to_csv(index=not isinstance(table.index, pd.RangeIndex), float_format="%.15e", lineterminator="\n")


def _excel_as_text(path: Path) -> str:
    try:
        sheets = pd.read_excel(path, None, header=None, dtype=object, engine="openpyxl", na_filter=False)
    except (OSError, ValueError, KeyError, BadZipFile) as error:
        raise InputError(f"cannot be read as Excel ({error}). Check the path and the file.") from None
    filled = {name: sheet for name, sheet in sheets.items() if sheet.size}
    if len(filled) != 1:
        raise InputError(f"has {len(filled)} sheets with data. Save the one that you need as a file of its own.")
    (sheet,) = filled.values()
    return sheet.apply(_spelled).to_csv(index=False, header=False, lineterminator="\n")


def _spelled(cells: pd.Series) -> pd.Series:
    """Excel keeps times as fractions of a day, which can fall just short. A plain date comes as its midnight."""
    is_stamp = cells.map(lambda cell: isinstance(cell, datetime)).astype(bool)
    if cells.map(lambda cell: isinstance(cell, time)).any():  # Among times of day, 24:00 comes as a date.
        return cells.mask(cells == datetime(1900, 1, 1), "24:00:00")
    stamps = pd.to_datetime(cells[is_stamp]).dt.round("s")
    form = "%Y-%m-%d" if stamps.eq(stamps.dt.normalize()).all() else "%Y-%m-%d %H:%M:%S"
    return cells.mask(is_stamp, stamps.dt.strftime(form))


def _encoding(data: bytes) -> str:
    for mark, name in MARKS:
        if data.startswith(mark):
            return name
    head = data[:1000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:100])
        guess = charset_normalizer.from_bytes(lines, cp_isolation=["cp1252", "gb18030"]).best()
        return guess.encoding if guess else "latin-1"
    return "utf-8"
