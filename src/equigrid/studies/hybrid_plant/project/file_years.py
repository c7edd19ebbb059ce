"""Where each of a project's files is cut into years, so that the same real dates meet."""

from collections import Counter
from collections.abc import Mapping

from equigrid.inputs.series.whole_years import Dates
from equigrid.inputs.time.twelve_months import NEW_YEAR, FirstDay, TwelveMonths

PRICE = "inputs.price"
TARIFF = "inputs.tariff.import_per_mwh"


def cut_into_years(files: Mapping[str, Dates], prices_lead: bool) -> dict[str, list[TwelveMonths]]:
    """By each file's key. All that can share a year begin theirs on one day, and the others on their own.

    With `prices_lead`, that day is the price file's own. Files that follow the others have no say.
    """
    deciding = {key: dates for key, dates in files.items() if not follows(key)}
    if prices_lead and PRICE in files:
        first_day = files[PRICE].first_day
    else:
        # Of days that do equally well, the first wins.
        days = [NEW_YEAR, *(dates.first_day for dates in deciding.values())]
        first_day = max(days, key=lambda day: _years_shared(deciding, day))
    shared = _in_several(deciding, first_day)
    years = {key: _to_meet(dates, sorted(shared)) for key, dates in deciding.items()}
    solved = [*years.get(PRICE, []), *(year for each in years.values() for year in each)]
    return {key: _to_meet(dates, solved) if follows(key) else years[key] for key, dates in files.items()}


def key_of_reserve(name: str) -> str:
    return f"reserves.{name}.price_per_mw_h"


def follows(key: str) -> bool:
    """Loads, a tariff and the prices of reserves are laid on the years and the weekdays of the other files."""
    return key == TARIFF or key.endswith((".demand", ".price_per_mw_h"))


def notes_on_cuts(files: Mapping[str, Dates], years: Mapping[str, list[TwelveMonths]]) -> list[str]:
    """Where a file is not read as calendar years, or some of its months are left over."""
    notes = []
    for key, own in years.items():
        if not own or follows(key):
            continue
        start = own[0].start
        note = f"The file of {key} is read as {_counted(len(own), 'year')} from {start.day} {start:%B %Y}."
        if spare := files[key].months_beyond(own):
            notes.append(f"{note} That leaves out {_counted(spare, 'whole month')}.")
        elif own[0].first_day != NEW_YEAR:
            notes.append(note)
    return notes


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _in_several(files: Mapping[str, Dates], first_day: FirstDay) -> set[TwelveMonths]:
    counts = Counter(year for dates in files.values() for year in dates.years_from(first_day))
    return {year for year, count in counts.items() if count > 1}


def _years_shared(files: Mapping[str, Dates], first_day: FirstDay) -> tuple[int, int]:
    """How many years the prices share with another file, and how many any two files share."""
    shared = _in_several(files, first_day)
    prices = files[PRICE].years_from(first_day) if PRICE in files else []
    return len(shared.intersection(prices)), len(shared)


def _to_meet(dates: Dates, wanted: list[TwelveMonths]) -> list[TwelveMonths]:
    """A file's years, cut so that one of them is among the `wanted` if that can be."""
    for first_day in dict.fromkeys(year.first_day for year in wanted):
        years = dates.years_from(first_day)
        if set(years) & set(wanted):
            return years
    return dates.years_from(dates.first_day)
