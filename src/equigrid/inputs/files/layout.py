"""What a file may leave unsaid, and the user can settle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from equigrid.errors import InputError
from equigrid.inputs.publishers import NAMES
from equigrid.inputs.time.zone_names import zone_named

Label = Literal["beginning", "ending"]
Decimal = Literal[".", ","]


@dataclass(frozen=True)
class Layout:
    timezone: str | None = None
    year: int | None = None
    sheet: str | None = None
    time_column: str | None = None
    stamps: Label | None = None
    day_first: bool | None = None
    decimal: Decimal | None = None
    where: Mapping[str, object] | None = None
    missing: Sequence[float] | None = None
    fill_gaps_h: int = 3
    blank_is_zero: bool = False
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    publisher: str | None = None
    step_h: int | None = None
    only_year: int | None = None
    """Of a file that holds this year and more, the rest is not read."""
    usual_zone: tzinfo | None = None
    """For when neither the file, its format nor `timezone` gives one."""

    def __post_init__(self) -> None:
        if self.stamps not in (None, "beginning", "ending") or self.decimal not in (None, ".", ","):
            raise InputError("`stamps` must be 'beginning' or 'ending', and `decimal` must be '.' or ','.")
        if self.timezone is not None and not zone_named(str(self.timezone)):
            raise InputError(f"there is no time zone '{self.timezone}'. Use a name like Europe/Madrid or UTC+8.")
        if self.header_row is not None and not (type(self.header_row) is int and self.header_row >= 0):
            raise InputError("`header_row` must be the number of the header's line from 1, or 0 if there is none.")
        if self.publisher not in (None, *NAMES):
            raise InputError(
                f"there is no publisher '{self.publisher}'. Set `publisher` to one of: {', '.join(NAMES)}."
            )
        if self.step_h not in (None, *range(2, 25)):
            raise InputError("`step_h` must be a whole number of hours from 2 to 24.")
        if not 0 <= self.fill_gaps_h <= 72:
            raise InputError("`fill_gaps_h` must be from 0 to 72.")
