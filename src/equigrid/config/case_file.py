"""The section `cases`, and a row of its table. Planning imports this, so it imports nothing heavy."""

from typing import Any, Literal, NamedTuple

from equigrid.settings import Settings, setting


class CaseFile(Settings):
    """In a config, a bare path is short for `{file: path}`."""

    file: str = setting(
        ..., "A CSV or Excel file, with a row for each case and a column for each dotted key.", min_length=1
    )
    sheet: str | None = setting(None, "The sheet that holds the cases, if several sheets have such a table.")
    decimal: Literal[".", ","] | None = setting(
        None, "The decimal mark of the file's numbers, if the file leaves it open."
    )
    encoding: str | None = setting(None, "The encoding of a text file, such as cp1251, if it is guessed wrongly.")

    @classmethod
    def expand_shorthand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class Row(NamedTuple):
    name: str
    """Empty if the table gives none."""
    values: dict[str, Any]
    """By the header of their column. An empty cell gives none."""
    where: str
    """For a message, such as "cases.csv, row 4"."""
