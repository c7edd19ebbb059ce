"""From a file's bytes to its text."""

import codecs
from pathlib import Path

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


def parquet_as_text(path: Path) -> str:
    """As CSV, so that one set of rules and messages serves both."""
    try:
        table = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read as Parquet ({error}). Check the path and the file.") from None
    return table.to_csv(index=not isinstance(table.index, pd.RangeIndex), float_format="%.15e", lineterminator="\n")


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
