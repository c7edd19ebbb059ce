"""The spellings of dates and times."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, sample
from equigrid.inputs.time.clock import nominal_year

# English, German, Spanish, French, Italian, Portuguese and Dutch, by their first letters.
MONTHS = (
    *("jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|mrt|maa", "apr|abr|avr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|aoû|aou", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic|déc"),
)
MONTH = rf"(?:{'|'.join(MONTHS)})[^\W\d]*\.?"
WEEKDAY = r"(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|ju|je|vi|ve|sá)[^\W\d]{0,8}"
DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
DATE = "|".join(
    (
        r"\d{4}(?:[-/.]|年 ?)\d{1,2}(?:[-/.]|月 ?)\d{1,2}日?",
        r"(?:19|20|21)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])",
        r"\d{1,2}(?:[-/]|\. ?)\d{1,2}(?:[-/]|\. ?)(?:\d{4}|\d\d)(?!\d)",
        rf"{DAY}[-/ ]?(?:de )?{MONTH},?[-/ ]?(?:de )?(?:\d{{4}}|\d\d)(?!\d)",
        rf"{MONTH}[-/ ]{DAY},?[-/ ](?:\d{{4}}|\d\d)(?!\d)",
        rf"\d{{4}}[-/ ]{MONTH}[-/ ]\d{{1,2}}",
        r"\d\d/\d\d(?= +\d\d:)",
    )
)
CLOCK = r"\d{1,2}(?:[:h时]\d\d分?(?::\d\d(?:[.,]\d+)?)?|h|时|点|(?= ?[ap]\.?m))(?: ?[ap]\.? ?m\.?)?"
TIME = rf"{CLOCK}|(?<=[ T])\d\d\.\d\d(?:\.\d\d)?|\d\d(?:\d\d){{0,2}}|(?<= )\d"
ZONE = r"(?P<zone>Z|(?:UTC|GMT)? ?[-+]\d{1,2}(?::?\d\d)?|UTC|GMT)|\(?(?P<abbreviation>[A-Z]{2,4}T)\)?|Uhr"
STAMP = re.compile(
    rf"(?:{WEEKDAY}\.?,? )??(?P<date>{DATE})(?:[ T_:,-]{{0,3}}?(?P<time>{TIME}) ?(?:{ZONE})?)?"
    r"(?P<end>(?: [-\u2013] | ?[\u2013~] ?| to |/(?=\d{4}))\S.*)?",
    re.IGNORECASE,
)
TIME_OF_DAY = re.compile(
    rf"(?P<start>{CLOCK})(?: Uhr)?(?P<end> ?[-\u2013~] ?\d.*)?|(?P<first_hour>\d\d?)h? ?[-\u2013] ?\d\d?h?",
    re.IGNORECASE,
)
# Those with one meaning. CST, IST and BST have several.
ABBREVIATIONS_H = {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "WET": 0, "WEST": 1, "JST": 9, "KST": 9, "AEST": 10}
ABBREVIATIONS_H |= {"AEDT": 11, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


def without_dates(text: str) -> str:
    """What stays the same in the titles of a publisher's files of different days."""
    return re.sub(rf"(?:{DATE})(?:[ T-]+(?:{CLOCK}))?", "", text, flags=re.IGNORECASE)


def each_distinct(cells: pd.Series, read: Callable[[str], object]) -> pd.Series:
    """A year has few distinct dates and times, so each is read once."""
    codes, distinct = pd.factorize(cells.fillna(""))
    return pd.Series([read(text) for text in distinct]).iloc[codes].set_axis(cells.index)


def stamp_parts(column: pd.Series) -> pd.DataFrame:
    """The text of each stamp's `date`, `time`, `zone`, `abbreviation` and `end`, or None where it has none."""
    no_stamp = dict.fromkeys(STAMP.groupindex)
    matches = map(STAMP.fullmatch, column.tolist())
    parts = [found.groupdict() if found else no_stamp for found in matches]
    return pd.DataFrame(parts, column.index, dtype=object)


def has_time_of_day(column: pd.Series) -> bool:
    """Dates that all say 00:00 have none."""
    some = pd.concat([column.iloc[:50], sample(column)]).reset_index(drop=True)
    return bool(each_distinct(stamp_parts(some)["time"], minutes_of_day).any())


def states_offset(column: pd.Series) -> bool:
    """Whether its stamps give their offset from UTC, as in 13:00+01:00."""
    return bool(stamp_parts(sample(column))["zone"].notna().all())


def read_dates(cells: pd.Series, day_first: bool | None, year: int | None) -> pd.Series:
    """Midnight of each date, or NaT. With dots the day comes first; otherwise the dates must show which does."""
    if day_first is None and _start_with_year(cells, year):
        return pd.to_datetime(each_distinct(cells, _date_from_short_year))
    usual_year = year or nominal_year(leap=cells.isin(["02/29", "29/02"]).any())
    readings = []
    for order in [True, False] if day_first is None else [day_first]:
        read_date = partial(_date, day_first=order, usual_year=usual_year)
        readings.append(pd.to_datetime(each_distinct(cells, read_date)))
    fewest = min(reading.isna().sum() for reading in readings)
    best = [reading for reading in readings if reading.isna().sum() == fewest]
    if not fewest and not best[0].equals(best[-1]) and "." not in cells.iloc[0]:
        raise InputError(
            f"in column '{cells.name}', '{cells[best[0] != best[-1]].iloc[0]}' could have the day or the month first. "
            "Set `day_first` to true or false."
        )
    return best[0]


def may_start_with_year(text: object) -> bool:
    """As 19/01/13, which could be of 2019 or of 2013."""
    found = re.fullmatch(r"(\d\d)[-/](\d\d)[-/](\d\d)", str(text))
    return bool(found and found[1] != found[3] and _date_from_short_year(str(text)))


def _start_with_year(cells: pd.Series, year: int | None) -> bool:
    """Dates such as 19/01/13 do, if their last part counts the days, or if their first is the given `year`."""
    distinct = pd.Series(cells.dropna().unique())
    if distinct.empty or not distinct.str.fullmatch(r"\d\d[-/]\d\d[-/]\d\d").all():
        return False
    days = pd.to_datetime(distinct.map(_date_from_short_year)).sort_values()
    if days.isna().any():
        return False
    first = distinct.str[:2]
    last = distinct.str[-2:]
    if len(days) > 1 and last.nunique() > first.nunique() and days.diff().median() == pd.Timedelta(days=1):
        return True
    if year is None:
        return False
    short_year = {f"{year % 100:02}"}
    return set(first) == short_year and set(last) != short_year


def _date_from_short_year(text: str) -> datetime | None:
    """19/01/13 as 13 January 2019."""
    return _date(f"20{text}", day_first=True, usual_year=0)


def _date(text: str, day_first: bool, usual_year: int) -> datetime | None:
    text = plain(text)
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    named_month = _named_month(text)
    with suppress(ValueError, IndexError):
        starts_with_year = len(parts[0]) == 4
        if named_month:
            day, year = parts[::-1] if starts_with_year else parts
            month = str(named_month)
        elif starts_with_year:
            year, month, day = parts
        elif day_first:
            day, month, year = [*parts, str(usual_year)][:3]
        else:
            month, day, year = [*parts, str(usual_year)][:3]
        if 1800 < _full_year(year) <= 2200:
            return datetime(_full_year(year), int(month), int(day))
    return None


def _named_month(text: str) -> int | None:
    for number, pattern in enumerate(MONTHS, start=1):
        if re.search(rf"(?<![a-z])(?:{pattern})", text):
            return number
    return None


def _full_year(digits: str) -> int:
    """Two digits stand for a year from 1969 to 2068."""
    year = int(digits)
    if len(digits) == 4:
        return year
    return 2000 + year if year < 69 else 1900 + year


def minutes_of_day(text: str) -> float:
    """From 0 to 1440, to the nearest minute. An empty time is midnight, as spreadsheets write it."""
    is_run_together = text.isdigit() and len(text) > 1
    parts = re.findall(r"\d\d" if is_run_together else r"\d+", text)
    hour, minute, second = [*map(int, parts), 0, 0, 0][:3]
    if am_or_pm := re.search("[ap]", text.lower()):
        if hour > 12:
            return float("nan")
        hour = hour % 12
        if am_or_pm[0] == "p":
            hour += 12
    total = 60 * hour + minute + round(second / 60)
    return total if minute < 60 and second <= 60 and total <= 1440 else float("nan")


def offset_minutes(text: str) -> float:
    """East of UTC; NaN if the text states none."""
    if text.upper() in ABBREVIATIONS_H:
        return 60 * ABBREVIATIONS_H[text.upper()]
    if found := re.search(r"([-+])(\d{1,2}):?(\d\d)?$", text):
        minutes = 60 * int(found[2]) + int(found[3] or 0)
        return minutes if found[1] == "+" else -minutes
    return 0 if text.upper() in ("Z", "UTC", "GMT") else float("nan")
