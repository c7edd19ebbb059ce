"""Whether a file's stamps mark the start or the end of their intervals."""

import re

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, words
from equigrid.inputs.publishers import PUBLISHERS
from equigrid.inputs.time.clock import HOUR, row_lengths

END = re.compile(r"(?<!cal)(?<!week)(?<![rt])end|hourend|final|结束|截止")
END_HEADERS = {each.time_header for each in PUBLISHERS.values() if each.stamps_end}
END_WORDS = {"bis", "to", "until", "fin", "fine", "hasta", "he", "tot"}
START = re.compile(r"start|begin|anfang|inici|开始")
START_WORDS = {"von", "from", "hb"}
SPAN = r"(?:time|averaging|measurement|logging|recording|half|quarter|\d+[- ]?min(?:ute)?s?)"
INTERVAL = rf"(?:{SPAN}[- ]?)?(?:hour|period|interval|step)"
ARTICLE = r"(?:(?:the|each|every|its|their|an?) )?"
OTHER_TIME_WORDS = {"update", "updated", "publish", "published", "issued", "created", "modified", "changed"}


def marks_end(header: object) -> bool:
    if marks_start(header):
        return False
    name = plain(str(header))
    return bool(name in END_HEADERS or END.search(name) or words(header) & END_WORDS)


def marks_start(header: object) -> bool:
    return bool(START.search(plain(str(header))) or words(header) & START_WORDS)


def is_other_time(header: object) -> bool:
    """Such as when the row was published."""
    return bool(words(header) & OTHER_TIME_WORDS)


def title_says_ending(titles: list[str]) -> bool:
    said = (
        rf"{INTERVAL}[- _]end(ing)?\b|\bend[- ]of[- ]{ARTICLE}{INTERVAL}|stamps?( convention)? ?[:=] ?end(ing)?\b"
        rf"|(mean|average|sum|total|accumulat|values).*\b(preceding|previous|past) (?!period){INTERVAL}"
        r"|ende de[rs] (intervalls|zeitschritts|messintervalls|(viertel)?stunde)|intervallende"
        r"|fin del? (intervalo|periodo)"
    )
    return not title_says_beginning(titles) and _is_said_of_stamps(said, titles)


def title_says_beginning(titles: list[str]) -> bool:
    said = rf"{INTERVAL}[- _](beginning|starting)|\b(beginning|start)[- ]of[- ]{ARTICLE}{INTERVAL}"
    return _is_said_of_stamps(said, titles)


def _is_said_of_stamps(said: str, titles: list[str]) -> bool:
    """Not of the whole file's period, as in "Period end: 2019-05-07", nor of how its gaps were filled."""
    date_or_number = r"s?\W*(?:\d{3}|\d+[./]\d|\d+-\d+-|\d+ ?[a-z]|[a-z]{3,9} \d\d?,? \d{4})"
    sentences = [sentence for title in titles for sentence in re.split(r"[.;] ", plain(title))]
    for sentence in sentences:
        if re.search(r"compar|fill|replac|billing|invoice|meter reading", sentence):
            continue
        for found in re.finditer(said, sentence):
            if not re.match(date_or_number, sentence[found.end() :]):
                return True
    return False


def with_midnight_as_24(dates: pd.Series, minutes: pd.Series) -> pd.Series:
    """A day may end with its own date and 00:00, or with 23:59."""
    runs_forward = minutes.diff().median() > 0
    follows_last_hour = (minutes.shift() >= 1380) & (dates == dates.shift())
    minutes = minutes.mask((minutes == 0) & follows_last_hour & runs_forward, 1440)
    a_minute_early = minutes % 5 == 4
    ends_at_23_59 = (minutes == 1439).any() and not (minutes == 1438).any()
    if a_minute_early.all() or ends_at_23_59:
        return minutes.mask(a_minute_early, minutes + 1)
    return minutes


def require_no_doubt(local: pd.Series, shortest: pd.Timedelta, in_utc: bool) -> list[str]:
    """Refuses stamps that run from one step after midnight to midnight, as the ends of intervals would.

    Days in another zone may start at 01:00 in UTC, so there only a whole year is refused. Less gets a note.
    """
    first = local.min()
    last = local.max()
    doubtful = last == last.normalize() and first - first.normalize() == shortest
    if not doubtful:
        return []
    if not in_utc or first.day_of_year == last.day_of_year == 1:
        raise InputError(
            f"runs from {first:%H:%M} to midnight, so its stamps may mark the end of each interval. "
            "Set `stamps` to 'ending' or 'beginning'."
        )
    return [f"it runs from {first:%H:%M} to midnight; if its stamps end their intervals, set `stamps`"]


def lengths_up_to(ends: pd.Series) -> pd.Series:
    """How long the interval before each stamp is."""
    distinct = pd.DatetimeIndex(ends.drop_duplicates().sort_values())
    steps = pd.Series(distinct[1:] - distinct[:-1], distinct[1:])
    return ends.map(row_lengths(steps).reindex(distinct).bfill().fillna(HOUR))
