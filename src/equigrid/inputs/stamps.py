"""From a table's time columns to the UTC instant at which each row's interval begins."""

import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs import dates as spelling
from equigrid.inputs.cells import Cells, plain, sample, stem, words
from equigrid.inputs.clock import HOUR, nominal_year
from equigrid.inputs.dates import STAMP, TIME_OF_DAY, each_distinct
from equigrid.inputs.layout import Layout
from equigrid.inputs.periods import PARTS_OF_AN_HOUR, in_order, period_starts
from equigrid.inputs.time_columns import PARTS, TIME_WORDS, TimeColumns, whole_numbers
from equigrid.inputs.zones import stated_zone, zone_named

END_WORDS = {"end", "ending", "ende", "bis", "to", "until", "fin", "hasta", "he", "结束时间"}
START_WORDS = {"start", "begin", "beginning", "anfang", "von", "from", "hb"}
OTHER_TIME_WORDS = {"update", "updated", "publish", "published", "issued", "created", "modified", "changed"}


class Timeline:
    """`blank` marks the rows without a value. Those may stand at times that do not exist, and then get NaT."""

    def __init__(self, cells: Cells, times: TimeColumns, blank: pd.Series, layout: Layout) -> None:
        self._cells, self._times, self._blank, self._layout = cells, times, blank, layout
        self.notes: list[str] = []
        self.zone: tzinfo | None = None

    def starts(self) -> pd.Series:
        times = self._times
        stamps = {i: column for i, column in times.stamps.items() if _has_time(column)}
        if wanted := self._layout.time_column:
            named = {i: c for i, c in (times.stamps | times.clocks).items() if plain(str(c.name)) == plain(wanted)}
            if not named:
                raise InputError(f"has no column of times named '{wanted}'. Correct `time_column`.")
            stamps = {i: column for i, column in stamps.items() if i in named}
        elif len(times.stamps) > len(stamps) or "day" in times.parts:
            stamps = {i: column for i, column in stamps.items() if not words(column.name) & OTHER_TIME_WORDS}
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
            lambda c: not words(c.name) & OTHER_TIME_WORDS,
            lambda c: not words(c.name) & END_WORDS,
            lambda c: _states_offset(c) or self._stated_zone(str(c.name)) == UTC,
            lambda c: given and ("local" in words(c.name)) == (given != UTC),
            lambda c: words(c.name) & START_WORDS,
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
        # In 2019-01-01 03:00-04:00 the last part is no zone, as the other rows show.
        ranges = bool(parts["end"].notna().any() or offsets.nunique() > 4)
        stated = offsets.notna().all() and offsets.nunique() <= 4
        if parts["zone"].notna().any() and offsets.isna().any() and not ranges:
            raise InputError(f"only some stamps in column '{column.name}' state their zone. Make them alike.")
        return self._from_clock(dates, minutes, column, ranges, offsets if stated else None)

    def _read_dates(self, text: pd.Series, shown: pd.Series) -> pd.Series:
        dates = spelling.read_dates(text, self._layout.day_first, self._layout.year)
        self._require(dates.notna(), shown, "is not a date. Write it as 2019-01-31")
        return nominal_year(dates)

    def _dates(self) -> pd.Series | None:
        parts, columns = self._times.parts, self._cells.columns
        if stamps := list(self._times.stamps.values()):
            column = next((each for each in stamps if not words(each.name) & OTHER_TIME_WORDS), stamps[0])
            return self._read_dates(_parts(column)["date"].rename(column.name), column).rename(column.name)
        number = {part: whole_numbers(columns[position]) for part, position in parts.items()}
        leap = len(self._blank) % 366 == 0
        year = number.get("year", pd.Series(self._layout.year or (2020 if leap else 2019), self._blank.index))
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
        self._require(dates.notna(), shown, "makes no date with the year and month beside it. Correct it")
        return nominal_year(dates).rename(shown.name)

    def _from_numbers(self, dates: pd.Series) -> pd.Series:
        parts, columns = self._times.parts, self._cells.columns
        if "hour" not in parts:
            zone = self._zone(str(dates.name))
            numbers, column = in_order(dates, zone), dates.astype(str)
        else:
            numbers = whole_numbers(column := columns[parts["hour"]])
            self._require(numbers.notna(), column, "is not the number of an hour. Correct it")
            if "minute" in parts and (minutes := whole_numbers(columns[parts["minute"]])).nunique() > 1:
                return self._from_clock(dates, 60 * numbers + minutes, column, ranges=False)
            if numbers.max() >= 2300:
                return self._from_clock(dates, 60 * (numbers // 100) + numbers % 100, column, ranges=False)
            zone = self._zone(str(column.name), str(dates.name))
        local, counted = period_starts(dates, numbers.rename(column.name), self._blank, zone)
        self._require(
            local.notna() | counted.notna() | self._blank,
            column,
            f"is past the end of that day in {zone}. Set `timezone`",
        )
        if self._layout.stamps == "ending" and numbers.min() == 0:
            return self._in_utc(local, zone, column).fillna(counted) - _step(local.dropna())
        if self._layout.stamps == "beginning" and numbers.min() == 1 and "hour" in parts:
            return self._in_utc(local, zone, column).fillna(counted) + _step(local.dropna())
        return self._in_utc(local, zone, column).fillna(counted)

    def _from_clock(
        self, dates: pd.Series, minutes: pd.Series, column: pd.Series, ranges: bool, offsets: pd.Series | None = None
    ) -> pd.Series:
        self._require(minutes.notna(), column, "is not a time. Write it as 2019-01-31 13:00")
        # A day may end with its own date and 00:00, or with 23:59.
        closing = (minutes == 0) & (minutes.shift() >= 1380) & (dates == dates.shift()) & (minutes.diff().median() > 0)
        minutes = minutes.mask(closing, 1440)
        if (minutes % 5 == 4).all() or ((minutes == 1439).any() and not (minutes == 1438).any()):
            minutes = minutes.mask(minutes % 5 == 4, minutes + 1)
        local = dates + pd.to_timedelta(minutes, unit="min")
        step = _step(local)
        label = self._layout.stamps or ("beginning" if ranges else self._label(local, minutes, column, offsets))
        if step == HOUR and (past := minutes % 60).nunique() == 1 and past.iloc[0]:
            self.notes.append(f"each value, stamped {past.iloc[0]:.0f} minutes past the hour, stands for that hour")
            local, label = local.dt.floor("h"), "beginning"
        shift = step if label == "ending" else pd.Timedelta(0)
        if offsets is not None:
            return (local - pd.to_timedelta(offsets, unit="min") - shift).dt.tz_localize("UTC")
        zone = self._zone(str(column.name), str(dates.name))
        if label == "beginning":
            return self._in_utc(local, zone, column)
        # When the clocks change, an interval's end is given either on the old clock or on the new.
        on_new = _localised(local, zone) - shift
        sound = on_new[~self._blank].notna().all() and on_new.dropna().is_unique
        return on_new if sound else self._in_utc(local - shift, zone, column)

    def _label(self, local: pd.Series, minutes: pd.Series, column: pd.Series, offsets: pd.Series | None) -> str:
        if (minutes == 1440).any() or words(column.name) & END_WORDS:
            return "ending"
        first, last = local.min(), local.max()
        doubtful = last == last.normalize() and first - first.normalize() == _step(local)
        # A local year that starts at 01:00 in UTC is no reason for doubt.
        if doubtful and not words(column.name) & START_WORDS and (offsets is None or offsets.any()):
            raise InputError(
                f"runs from {first:%H:%M} to midnight, so its stamps may mark the end of each interval. "
                "Set `stamps` to 'ending' or 'beginning'."
            )
        return "beginning"

    def _from_count(self) -> pd.Series:
        """Rows without stamps are one year, from midnight on 1 January."""
        table, year = self._cells.table, self._layout.year
        if self._times.numbering is not None:
            steps = pd.to_numeric(first := table.iloc[:, 0], errors="coerce").diff().fillna({first.index[0]: 1})
            self._require(steps == 1, first, "breaks the numbering of the rows. Correct it")
        elif unread := [name for name in table if words(name) & TIME_WORDS or stem(name) in PARTS]:
            raise InputError(f"the times in column '{unread[0]}' cannot be read. Write them as 2019-01-31 13:00.")
        parts = next((p for p in PARTS_OF_AN_HOUR if len(table) in (8760 * p, 8784 * p)), 0)
        if not parts:
            raise InputError(
                f"has no time stamps, and its {len(table)} rows are not the 8760 or 8784 hours of a year. "
                "Add a column of stamps such as 2019-01-31 13:00."
            )
        leap = len(table) == 8784 * parts
        if year is not None and pd.Timestamp(year, 1, 1).is_leap_year != leap:
            raise InputError(f"has {len(table)} rows, which does not fit the year {year}. Change `year`.")
        start = pd.Timestamp(year or (2020 if leap else 2019), 1, 1, tz=self._zone("")).tz_convert("UTC")
        return pd.Series(pd.date_range(start, periods=len(table), freq=HOUR / parts), table.index)

    def _stated_zone(self, header: str) -> tzinfo | None:
        return stated_zone(header, self._cells.units.get(header, ""), self._cells.above)

    def _zone(self, *headers: str) -> tzinfo:
        stated = next((zone for header in headers if (zone := self._stated_zone(header))), None)
        name = self._layout.timezone or self._cells.usual_zone
        if not (zone := stated or (zone_named(str(name)) if name else self._layout.usual_zone)):
            raise InputError("does not say in which zone its times are. Set `timezone`, such as 'Europe/Madrid'.")
        self.zone = zone
        return zone

    def _in_utc(self, local: pd.Series, zone: tzinfo, column: pd.Series) -> pd.Series:
        starts = _localised(local, zone)
        self._require(
            starts.notna() | local.isna() | self._blank,
            column,
            f"does not exist in {zone}, where the clocks go forward then. If the file ignores summer time, "
            "set `timezone` to a fixed zone such as UTC+1",
        )
        return starts

    def _require(self, fine: pd.Series, column: pd.Series, complaint: str) -> None:
        if not fine.all():
            row = fine.idxmin()
            raise InputError(f"{self._cells.place(row, column.name)}: '{column[row]}' {complaint}.")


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


def _step(stamps: pd.Series) -> pd.Timedelta:
    steps = stamps.drop_duplicates().sort_values().diff().dropna()
    return steps.mode().iloc[0] if len(steps) else HOUR


def _localised(local: pd.Series, zone: tzinfo) -> pd.Series:
    """Of the two hours that share a stamp in autumn, the first is in summer time."""
    known = local.dropna()
    summer = ~local.duplicated(keep="last" if len(known) and known.iloc[0] > known.iloc[-1] else "first")
    return local.dt.tz_localize(zone, ambiguous=np.asarray(summer), nonexistent="NaT").dt.tz_convert("UTC")
