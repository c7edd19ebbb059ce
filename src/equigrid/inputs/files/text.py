"""From a file's bytes to rows of cells, whatever its encoding and separator."""

import codecs
import csv
import re
from contextlib import suppress

import charset_normalizer

from equigrid.errors import InputError

Rows = dict[int, list[str]]
"""The cells of each line that has any, by its number, without empty cells at its end."""

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes, encoding: str) -> str:
    """The text with plain line ends. A wrongly guessed code page can garble a header, but no digit."""
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding '{encoding}'. Set `encoding` to one like utf-8 or cp1251.") from None
    except UnicodeError as error:
        if b"\0" not in data[:1000] or encoding.lower().startswith(("utf-16", "utf-32")):
            raise InputError(f"is not text in {encoding} ({error}). Set `encoding`, or save it in UTF-8.") from None
        text = "\0"
    if "\0" in text:
        raise InputError("is not a text file, nor Excel, Parquet or NetCDF. Unpack it, or save it as CSV in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def split(text: str, separator: str | None = None) -> tuple[Rows, str]:
    """The rows, and their separator."""
    lines = text.split("\n")
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator) or _separator(lines)
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError(f"`separator` is {separator!r}. Give one sign, such as ';', or else `tab` or `space`.")
    reader = csv.reader(
        map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
    )
    try:
        rows = dict((reader.line_num, cells) for row in reader if (cells := trimmed(row)))  # noqa: C402
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not valid CSV ({error}). Check its quotes.") from None
    return rows, separator


def trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(lines: list[str]) -> str:
    if lines[0].lower().strip('"').startswith("sep=") and len(lines[0].strip('"')) > 4:
        return lines[0].strip('"')[4]
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    sample = [re.sub(r'"[^"]*"', "_", line).strip(" ") for line in filled[len(filled) // 4 :][:200]]
    # A comma comes after the others, because it may be a decimal mark. A space may be a thousands mark.
    for mark, pattern in (("\t", "\t"), (";", ";"), ("|", r"\|"), (",", ","), (" ", r"\S +(?!\d{3}(?!\d))\S")):
        if sum(bool(re.search(pattern, line)) for line in sample) > len(sample) / 2:
            return mark
    return ","


def encoding_of(data: bytes) -> str:
    """A file that was saved again keeps the comment on its old encoding, so that counts only if UTF-8 does not fit."""
    for mark, name in MARKS:
        if data.startswith(mark):
            return name
    head = data[:1000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if stated := re.search(rb"(?i)(?:coding|charset)\s*[:=]\s*\"?(?!utf)([\w-]+)", head):
            with suppress(LookupError, UnicodeError):
                return stated[1].decode() if data.decode(stated[1].decode()) else "utf-8"
        lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:100])
        guess = charset_normalizer.from_bytes(lines, cp_isolation=["cp1252", "gb18030"]).best()
        return guess.encoding if guess else "latin-1"
    return "utf-8"
