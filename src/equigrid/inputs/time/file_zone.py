"""In which zone one table's times are: as the file states, or else the user, its format or the study's clock."""

import re
from datetime import UTC, tzinfo

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.time.zone_names import zone_named
from equigrid.inputs.time.zones import names_a_zone, offsets_by_row, solar_zone, stated_zone, zone_in_header

# A day in winter and one in summer, on which two zones are compared.
SEASONS = ("2019-01-15", "2019-07-15")


class FileZone:
    def __init__(self, cells: Cells, layout: Layout, guesses: list[str]) -> None:
        """What is assumed is added to `guesses`."""
        self._cells = cells
        self._layout = layout
        self._guesses = guesses
        self.given = zone_named(str(layout.timezone)) if layout.timezone else None
        """The user's `timezone`."""
        self.settled: tzinfo | None = None
        """The zone that `settle` found. None for a table whose rows each state their own offset."""
        self.is_study_clock = False
        """Whether its times are on the study's clock only because nothing says otherwise."""

    def stated_for(self, header: object) -> tzinfo | None:
        """What the file says of the column with this header, there or above the table."""
        cells = self._cells
        stated = stated_zone(str(header), cells.units.get(str(header), ""), cells.above)
        return stated or solar_zone(cells.titles, cells.publisher.solar_time)

    def settle(self, *headers: object, abbreviation: str = "") -> tzinfo:
        """The zone of the times under these headers. `abbreviation` is one that their stamps carry."""
        name = self._layout.timezone
        stated = self._stated(headers)
        zone = stated or self.given or self._usual(headers, abbreviation)
        if not zone:
            raise InputError("does not say in which zone its times are. Set `timezone`, such as 'Europe/Madrid'.")
        if not stated and not self.given:
            self.is_study_clock = not self._cells.usual_zone
            self._guesses.append(f"its times are taken to be in {zone} (`timezone`)")
        elif self.given and _differ(zone, self.given):
            self._guesses.append(f"its times are in {zone} as it says, and not in the `timezone` {name}")
        self.settled = zone
        return zone

    def offsets_of_rows(self, *headers: object) -> pd.Series | None:
        """Minutes east of UTC, if a column gives each row's zone.

        Times that are said to be in UTC, or whose header names its own zone, are not in that of the rows.
        """
        if any(zone_in_header(str(header)) or self.stated_for(header) == UTC for header in headers):
            return None
        name = self._layout.timezone
        offsets = offsets_by_row(self._cells.columns, self.given)
        if offsets is not None and name:
            self._guesses.append(f"each row states its zone, which is used in place of the `timezone` {name}")
        return offsets

    def _stated(self, headers: tuple[object, ...]) -> tzinfo | None:
        """For one of these headers, or else in a column of zones that never changes."""
        zones = [self.stated_for(header) for header in headers]
        for column in self._cells.columns:
            if re.search(r"zone$|zone |^tz$", plain(str(column.name))) and column.nunique() == 1:
                zones.append(zone_in_header(column.iloc[0]))
        return next(filter(None, zones), None)

    def _usual(self, headers: tuple[object, ...], abbreviation: str) -> tzinfo | None:
        """The format's zone, or else the study's.

        An abbreviation such as CST can mean several zones, but does show that no usual one may be assumed.
        """
        in_header = any(re.search(r"\b[A-Z]{1,2}[SDEP]T\b", str(header)) for header in headers)
        if abbreviation or in_header or names_a_zone(self._cells.titles):
            return None
        if self._cells.usual_zone:
            return zone_named(self._cells.usual_zone)
        return self._layout.usual_zone


def _differ(zone: tzinfo, other: tzinfo) -> bool:
    return any(pd.Timestamp(day, tz=zone) != pd.Timestamp(day, tz=other) for day in SEASONS)
