"""From a table's time columns to the UTC instant at which each row's interval begins."""

import re
from datetime import UTC, tzinfo

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, sample, words
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.time import dates as spelling
from equigrid.inputs.time.clock import HOUR, nominal_year
from equigrid.inputs.time.columns import TimeColumns, whole_numbers
from equigrid.inputs.time.dates import STAMP, TIME_OF_DAY, each_distinct
from equigrid.inputs.time.interval_ends import (
    is_other_time,
    lengths_up_to,
    marks_end,
    marks_start,
    require_no_doubt,
    title_says_beginning,
    title_says_ending,
    with_midnight_as_24,
)
from equigrid.inputs.time.periods import in_order, period_starts
from equigrid.inputs.time.unstamped import counted_starts, require_no_unread_times, year_of_rows
from equigrid.inputs.time.zone_names import zone_named
from equigrid.inputs.time.zones import (
    localised,
    names_a_zone,
    offsets_by_row,
    solar_zone,
    standard_offset_h,
    stated_zone,
    without_slips,
)

# A day in winter and one in summer, on which two zones are compared.
SEASONS = ("2019-01-15", "2019-07-15")


class Timeline:
    """`blank` marks the rows without a value. Those may stand at times that do not exist, and then get NaT."""

    def __init__(self, cells: Cells, times: TimeColumns, blank: pd.Series, layout: Layout) -> None:
        self._cells, self._times, self._blank, self._layout = cells, times, blank, layout
        self.notes: list[str] = []
        self.guesses: list[str] = []
        self.zone: tzinfo | None = None
        self.dated = True
        self.zoneless = False
        """Whether its times are on the study's clock only because nothing says otherwise."""
        self.past_h = 0.0
        """By how much hourly stamps were moved back to the start of their hour."""
        self._least_offset_h: float | None = None
        self.starts = self._starts()

    @property
    def utc_offset_h(self) -> float | None:
        """Of the standard time that the file is written in. For a file in UTC, `timezone` may give it."""
        if self.zoneless or self.starts.isna().all():
            return None
        when = self.starts.max()
        own = standard_offset_h(self.zone, when) if self.zone else self._least_offset_h
        given = zone_named(self._layout.timezone) if self._layout.timezone else None
        return standard_offset_h(given, when) if given and not own else own

    def _starts(self) -> pd.Series:
        times = self._times
        stamps = {i: column for i, column in times.stamps.items() if _has_time(column)}
        if wanted := self._layout.time_column:
            named = {i: c for i, c in (times.stamps | times.clocks).items() if plain(str(c.name)) == plain(wanted)}
            if not named:
                raise InputError(f"has no column of times named '{wanted}'. Correct `time_column`.")
            stamps = {i: column for i, column in stamps.items() if i in named}
        elif len(times.stamps) > len(stamps) or "day" in times.parts:
            stamps = {i: column for i, column in stamps.items() if not is_other_time(column.name)}
        if stamps:
            return self._from_stamps(self._one_of(list(stamps.values())))
        if (dates := self._dates()) is None:
            return self._from_count()
        if times.clocks:
            clock = self._one_of(list(times.clocks.values()))
            parts = clock.str.extract(f"^(?:{TIME_OF_DAY.pattern})$", flags=re.IGNORECASE)
            minutes = each_distinct(parts[0].fillna(parts[2]).fillna("99"), spelling.minutes_of_day)
            return self._from_clock(dates, minutes, clock, ranges=parts[[1, 2]].notna().any(axis=None))
        return self._from_numbers(dates)

    def _one_of(self, columns: list[pd.Series]) -> pd.Series:
        given = self._layout.timezone and zone_named(self._layout.timezone)
        for keeps in (
            lambda c: plain(str(c.name)) == plain(self._layout.time_column or "?"),
            lambda c: not is_other_time(c.name),
            lambda c: not marks_end(c.name),
            lambda c: _states_offset(c) or self._stated_zone(str(c.name)) == UTC,
            lambda c: given and ("local" in words(c.name)) == (given != UTC),
            lambda c: marks_start(c.name),
        ):
            columns = [column for column in columns if keeps(column)] or columns
        zoned = all(_states_offset(column) for column in columns)
        if any(not column.equals(columns[0]) for column in columns) and not (zoned and self._same_instants(columns)):
            names = ", ".join(str(column.name) for column in columns)
            raise InputError(f"has several columns of times. Set `time_column` to the start of each row: {names}.")
        return columns[0]

    def _same_instants(self, columns: list[pd.Series]) -> bool:
        return all(self._from_stamps(column).equals(self._from_stamps(columns[0])) for column in columns[1:])

    def _from_stamps(self, column: pd.Series) -> pd.Series:
        parts = _parts(column)
        dates = self._read_dates(parts["date"].rename(column.name), column)
        minutes = each_distinct(parts["time"], spelling.minutes_of_day)
        offsets = each_distinct(parts["zone"].fillna(parts["abbreviation"]), spelling.offset_minutes)
        abbreviation = next(iter(parts["abbreviation"].dropna()), "")
        # In 2019-01-01 03:00-04:00 the last part is no zone, as the other rows show.
        ranges = bool(parts["end"].notna().any() or offsets.nunique() > 4)
        stated = offsets.notna().all() and offsets.nunique() <= 4
        if parts["zone"].notna().any() and offsets.isna().any() and not ranges:
            raise InputError(f"only some stamps in column '{column.name}' state their zone. Make them alike.")
        return self._from_clock(dates, minutes, column, ranges, offsets if stated else None, abbreviation)

    def _read_dates(self, text: pd.Series, shown: pd.Series) -> pd.Series:
        dates = spelling.read_dates(text, self._layout.day_first, self._layout.year)
        self.dated = len(re.findall(r"\d+|[^\W\d]{3,}", text.iloc[0])) != 2
        if dates.nunique() == 1 and not self._layout.year and spelling.may_start_with_year(text.iloc[0]):
            self.notes.append(
                f"'{text.iloc[0]}' is read as {dates.iloc[0]:%d %B %Y}; if the year comes first, set `year`"
            )
        self._cells.require(dates.notna(), shown, "is not a date. Write it as 2019-01-31")
        return self._in_one_year(dates)

    def _dates(self) -> pd.Series | None:
        parts, columns = self._times.parts, self._cells.columns
        if stamps := list(self._times.stamps.values()):
            column = min(stamps, key=lambda each: (is_other_time(each.name), marks_end(each.name)))
            # A date may stand only in its day's first row, as in merged cells.
            column = column.mask(column == "").ffill().fillna("")
            return self._read_dates(_parts(column)["date"].rename(column.name), column).rename(column.name)
        number = {part: whole_numbers(columns[position]) for part, position in parts.items()}
        leap = len(self._blank) % 366 == 0
        year = number.get("year", pd.Series(self._layout.year or (2020 if leap else 2019), self._blank.index))
        self.dated = "year" in parts
        if "year" in parts:
            self._cells.require(
                year.between(1801, 2200), columns[parts["year"]], "is not a year. Write all four digits"
            )
        if {"month", "day"} <= set(parts):
            table = pd.DataFrame({"year": year, "month": number["month"], "day": number["day"]})
            dates, shown = pd.to_datetime(table, errors="coerce"), columns[parts["day"]]
        elif day := next((part for part in ("day_of_year", "day") if part in parts and "month" not in parts), None):
            new_year = pd.to_datetime(pd.DataFrame({"year": year, "month": 1, "day": 1}), errors="coerce")
            dates, shown = new_year + pd.to_timedelta(number[day] - 1, unit="D"), columns[parts[day]]
            if number[day].min() < 1 or (day == "day" and number[day].max() <= 31):
                return None
        else:
            return None
        self._cells.require(dates.notna(), shown, "makes no date with the year and month beside it. Correct it")
        return self._in_one_year(dates).rename(shown.name)

    def _in_one_year(self, dates: pd.Series) -> pd.Series:
        if (moved := nominal_year(dates)) is not dates:
            self.dated = False
            self.notes.append(f"its dates make up a year but do not follow on, so they are dated {moved.iloc[0].year}")
        return moved

    def _from_numbers(self, dates: pd.Series) -> pd.Series:
        parts, columns = self._times.parts, self._cells.columns
        if "hour" not in parts:
            return self._from_periods(dates, in_order(dates, self._zone(str(dates.name))), dates.astype(str))
        numbers = whole_numbers(column := columns[parts["hour"]])
        self._cells.require(numbers.notna(), column, "is not the number of an hour. Correct it")
        if "quarter" in parts:
            quarters = whole_numbers(columns[parts["quarter"]])
            self._cells.require(quarters.notna(), columns[parts["quarter"]], "is not a number. Correct it")
            count = quarters.max() - quarters.min() + 1
            return self._from_periods(
                dates, (numbers - min(numbers.min(), 1)) * count + quarters - quarters.min() + 1, column
            )
        if "minute" in parts and (minutes := whole_numbers(columns[parts["minute"]])).nunique() > 1:
            first = int(numbers.min() == 1 and numbers.max() == 24)
            return self._from_clock(dates, 60 * (numbers - first) + minutes, column)
        if numbers.max() >= 2300:
            return self._from_clock(dates, 60 * (numbers // 100) + numbers % 100, column)
        if numbers.min() == 0 and numbers.max() <= 23 and (numbers.iloc[0] == 1 or self._is_ending(column)):
            return self._from_clock(dates, 60 * numbers, column)
        if numbers.min() == 1 and numbers.max() <= 24 and self._layout.stamps == "beginning":
            return self._from_clock(dates, 60 * numbers, column)
        if numbers.max() <= 24 and (offsets := self._row_offsets(column, dates)) is not None and offsets.nunique() > 1:
            local = dates + pd.to_timedelta(numbers - min(numbers.min(), 1), unit="h")
            return self._by_offsets(local, offsets)
        return self._from_periods(dates, numbers, column)

    def _from_periods(self, dates: pd.Series, numbers: pd.Series, column: pd.Series) -> pd.Series:
        zone = self._zone(str(column.name), str(dates.name))
        local, counted = period_starts(dates, numbers.rename(column.name), self._blank, zone)
        placed = local.notna() | counted.notna() | self._blank
        self._cells.require(placed, column, f"is past the end of that day in {zone}. Set `timezone`")
        return self._in_utc(local, zone, column).fillna(counted)

    def _from_clock(
        self,
        dates: pd.Series,
        minutes: pd.Series,
        column: pd.Series,
        ranges: bool = False,
        offsets: pd.Series | None = None,
        abbreviation: str = "",
    ) -> pd.Series:
        self._cells.require(minutes.between(0, 1440), column, "is not a time. Write it as 2019-01-31 13:00")
        minutes = with_midnight_as_24(dates, minutes)
        local = dates + pd.to_timedelta(minutes, unit="min")
        lengths = lengths_up_to(local)
        ending = not ranges and (self._is_ending(column) or (not self._layout.stamps and (minutes == 1440).any()))
        offsets = self._row_offsets(column, dates) if offsets is None else offsets
        if not (
            ending
            or ranges
            or self._layout.stamps
            or marks_start(column.name)
            or title_says_beginning(self._cells.titles)
        ):
            self.notes += require_no_doubt(local, lengths.min(), in_utc=offsets is not None and not offsets.any())
            self.guesses.append("each stamp is taken for the start of its interval (`stamps`)")
        elif ending and not self._layout.stamps:
            self.guesses.append("by what the file says, each stamp marks the end of its interval (`stamps`)")
        zone = UTC if offsets is not None else self._zone(str(column.name), str(dates.name), abbreviation=abbreviation)
        past = minutes % 60
        if (lengths == HOUR).all() and past.nunique() == 1 and past.iloc[0]:
            in_utc = zone == UTC and (offsets is None or not offsets.any())
            if not (in_utc and self._are_local_hours(local.iloc[0], ranges)):
                self.notes.append(f"each value, stamped {past.iloc[0]:.0f} minutes past the hour, stands for that hour")
                self.past_h = past.iloc[0] / 60
                local, ending = local.dt.floor("h"), False
        shift = lengths if ending else pd.Timedelta(0)
        if offsets is not None:
            return self._by_offsets(local, offsets) - shift
        # When the clocks change, an interval's end is given either on the old clock or on the new.
        on_new = localised(local, zone) - shift
        sound = on_new[~self._blank].notna().all() and on_new.dropna().is_unique
        return on_new if sound else self._in_utc(local - shift, zone, column)

    def _are_local_hours(self, first: pd.Timestamp, ranges: bool) -> bool:
        """Whether stamps in UTC that are past the hour, as 18:30, are the whole hours of a zone such as India's."""
        if self._cells.publisher.minute_column:
            return False
        zone = zone_named(self._layout.timezone) if self._layout.timezone else None
        zones = [each for each in (zone, self._layout.usual_zone) if each]
        return ranges or any(first.tz_localize("UTC").tz_convert(each).minute == 0 for each in zones)

    def _by_offsets(self, local: pd.Series, stated: pd.Series) -> pd.Series:
        offsets = without_slips(local, stated)
        if (slipped := offsets != stated).any():
            self.notes.append(
                f"{slipped.sum()} rows, the first in {self._cells.line_of(slipped.idxmax())}, take the offset from "
                "UTC of the rows around them, as their own would repeat a time"
            )
        self._least_offset_h = offsets.min() / 60
        return (local - pd.to_timedelta(offsets, unit="min")).dt.tz_localize("UTC")

    def _row_offsets(self, column: pd.Series, dates: pd.Series) -> pd.Series | None:
        """Times that are said to be in UTC, or whose header names its own zone, are not in that of the rows."""
        headers, name = (str(column.name), str(dates.name)), self._layout.timezone
        if any(stated_zone(each, "", []) or self._stated_zone(each) == UTC for each in headers):
            return None
        offsets = offsets_by_row(self._cells.columns, zone_named(name) if name else None)
        if offsets is not None and name:
            self.guesses.append(f"each row states its zone, which is used in place of the `timezone` {name}")
        return offsets

    def _is_ending(self, column: pd.Series) -> bool:
        if self._layout.stamps or marks_start(column.name):
            return self._layout.stamps == "ending"
        if self._layout.publisher and self._cells.publisher.stamps_end:
            return True
        return marks_end(column.name) or title_says_ending(self._cells.titles) or self._stamps_match_hours_from_1()

    def _stamps_match_hours_from_1(self) -> bool:
        """Beside hour 24, a stamp of midnight is that hour's end."""
        if "hour" not in self._times.parts:
            return False
        last = whole_numbers(self._cells.columns[self._times.parts["hour"]])
        last = last[last == 24].index[:20] if last.min() == 1 and last.max() <= 25 else []
        local = [c for c in self._times.stamps.values() if _has_time(c) and self._stated_zone(str(c.name)) != UTC]
        minutes = (each_distinct(_parts(c[last])["time"], spelling.minutes_of_day) for c in local if len(last))
        return any((each % 1440 == 0).mean() > 0.5 for each in minutes)

    def _from_count(self) -> pd.Series:
        if self._cells.files is not None and len(set(self._cells.files)) > 1:
            raise InputError("the files have no times, so they cannot be put in order. Add a column of stamps to each.")
        require_no_unread_times(self._cells, self._times.numbering is not None)
        self.dated = False
        year, step = year_of_rows(len(self._blank), self._layout.year)
        self.guesses.append(f"it has no times, so its rows count from 1 January {year} (`year`)")
        return counted_starts(self._blank.index, year, step, self._zone(""))

    def _stated_zone(self, header: str) -> tzinfo | None:
        cells = self._cells
        stated = stated_zone(header, cells.units.get(header, ""), cells.above)
        return stated or solar_zone(cells.titles, cells.publisher.solar_time)

    def _zone(self, *headers: str, abbreviation: str = "") -> tzinfo:
        """An abbreviation such as CST can mean several zones, but does show that no usual one may be assumed."""
        in_column = [_constant(c) for c in self._cells.columns if re.search(r"zone$|zone |^tz$", plain(str(c.name)))]
        stated = [*map(self._stated_zone, headers), *(stated_zone(cell, "", []) for cell in in_column if cell)]
        name, usual = self._layout.timezone, self._cells.usual_zone
        hinted = abbreviation or any(re.search(r"\b[A-Z]{1,2}[SDEP]T\b", header) for header in headers)
        hinted = hinted or names_a_zone(self._cells.titles)
        assumed = None if hinted else zone_named(usual) if usual else self._layout.usual_zone
        if not (zone := next(filter(None, stated), None) or (zone_named(str(name)) if name else assumed)):
            raise InputError("does not say in which zone its times are. Set `timezone`, such as 'Europe/Madrid'.")
        if not any(stated) and not name:
            self.zoneless = not usual
            self.guesses.append(f"its times are taken to be in {zone} (`timezone`)")
        elif name and any(pd.Timestamp(day, tz=zone) != pd.Timestamp(day, tz=zone_named(name)) for day in SEASONS):
            self.guesses.append(f"its times are in {zone} as it says, and not in the `timezone` {name}")
        self.zone = zone
        return zone

    def _in_utc(self, local: pd.Series, zone: tzinfo, column: pd.Series) -> pd.Series:
        starts = localised(local, zone)
        self._cells.require(
            starts.notna() | local.isna() | self._blank,
            column,
            f"does not exist in {zone}, where the clocks go forward then. If the file ignores summer time, "
            "set `timezone` to a fixed zone such as UTC+1",
        )
        return starts


def _constant(column: pd.Series) -> str:
    return column.iloc[0] if column.nunique() == 1 else ""


def _parts(column: pd.Series) -> pd.DataFrame:
    empty = dict.fromkeys(STAMP.groupindex)
    parts = [found.groupdict() if (found := STAMP.fullmatch(cell)) else empty for cell in column.tolist()]
    return pd.DataFrame(parts, column.index, dtype=object)


def _has_time(column: pd.Series) -> bool:
    """Dates that all say 00:00 have none."""
    some = pd.concat([column.iloc[:50], sample(column)])
    return bool(each_distinct(_parts(some.reset_index(drop=True))["time"], spelling.minutes_of_day).any())


def _states_offset(column: pd.Series) -> bool:
    return bool(_parts(sample(column))["zone"].notna().all())
