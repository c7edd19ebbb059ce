"""A case's indicators on the days that it reports, and on the other kind of days that it was solved on."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.settings import Debt, Finance, TermsByActor
from equigrid.results.actors import ACTOR_INDICATORS, Account, Actor, actor_of, by_actor
from equigrid.results.indicators import Indicator, checks_of
from equigrid.results.study import Study
from equigrid.results.year_error import WIDE_YEAR_ERROR, distance_from_year, year_error
from equigrid.scenarios.both_days import notes_of, on_days, reported
from equigrid.settings import Settings

MAX_WARNINGS = 12
SOLVED_ON = {
    "typical": "{} typical days",
    "sample": "{} real days",
    "every": "every day",
    "some": "part of a year's snapshots",
}
PART_OF_YEAR = {"date": "one date", "season": "one season"}


def case_indicators(study: Study[Any], settings: Settings, record: xr.Dataset) -> dict[str, Indicator]:
    """A study states the error of a sample itself. That of typical days is their distance from the real year."""
    found = on_own_days(study, settings, reported(record))
    if record.attrs.get("beside") == "real":
        found |= year_error(distance_from_year(found, on_own_days(study, settings, on_days(record, "real"))))
    readings = json.loads(record.attrs.get("readings", "[]"))
    cautions = [f"{each['file']}: {caution}." for each in readings for caution in each.get("cautions", ())]
    return found | noting([*dict.fromkeys(cautions), *str(found["notes"].value).splitlines()])


def on_own_days(study: Study[Any], settings: Settings, record: xr.Dataset) -> dict[str, Indicator]:
    found, kind = _completed(study.indicators(settings, record), settings, record), str(record["day_kind"].item())
    stated: Any = found.pop("year_error").value if "year_error" in found else math.nan if kind == "some" else 0.0
    count = np.size(record.get("weight", 0)) // (24 if "snapshot" in record.dims else 1)
    notes = [*notes_of(record), *str(found.pop("notes").value).splitlines()] if "notes" in found else notes_of(record)
    return found | {
        **year_error(math.nan if kind in ("typical", *PART_OF_YEAR) else stated),
        "solved_on": Indicator(
            (SOLVED_ON | PART_OF_YEAR).get(kind, "all snapshots").format(count), "", "the days behind the figures"
        ),
        **noting([*notes, *_on_terms(settings)]),
    }


def noting(notes: Iterable[str]) -> dict[str, Indicator]:
    return {"notes": Indicator("\n".join(notes), "", "where the model falls short of the case")}


def _on_terms(settings: Settings) -> Iterator[str]:
    finance = vars(settings).get("finance")
    terms = [finance, *map(finance.of, finance.actors)] if isinstance(finance, TermsByActor) else []
    if any(each.debt != Debt() for each in terms) and all(
        (each.debt.share, each.debt.target_dscr) == (None, None) for each in terms
    ):
        yield "Nothing is borrowed, because finance.debt has neither a `share` nor a `target_dscr`."


def _completed(
    given: Mapping[str, Indicator | Account], settings: Settings, record: xr.Dataset
) -> dict[str, Indicator]:
    """With the indicators that every study has, where the study leaves them out."""
    accounts = {name: each for name, each in given.items() if isinstance(each, Account)}
    own = {
        name: replace(each, value=each.value.to_dict()) if hasattr(each.value, "to_dict") else each
        for name, each in given.items()
        if isinstance(each, Indicator)
    }
    for name in set(own) & set(ACTOR_INDICATORS):
        if accounts or not isinstance(own[name].value, Mapping):
            raise SettingsError(f"every study has the indicator {name} for each actor. Give yours another name.")
    if strange := sorted(set(given) - {*accounts, *own}):
        raise SettingsError(f"the study's indicators give {strange[0]} as a bare value. Wrap it in an Indicator.")
    if not isinstance(terms := vars(settings).get("finance"), TermsByActor):
        if any(account.investment for account in accounts.values()):
            raise SettingsError(
                "an investment needs terms. Add `finance: Finance = Finance()` to the study's settings."
            )
        terms = Finance()
    if accounts:
        terms.require_actors(accounts)
    actors = {name: actor_of(account, terms.of(name)) for name, account in accounts.items()}
    named = any(isinstance(each.value, Mapping) for each in own.values())
    common = by_actor(actors or ({} if named else {"all": Actor()}), getattr(terms, "currency", ""))
    return common | checks_of(record) | own


def doubt(solved_on: str, error: float) -> str:
    """Why a case's yearly figures should not be relied on, or nothing."""
    if error <= WIDE_YEAR_ERROR or solved_on in PART_OF_YEAR.values():
        return ""
    if solved_on == SOLVED_ON["every"]:
        return (
            "The design was chosen on fewer days. Choosing it on all could move profit over cost (ROI) by "
            f"{100 * error:.1f} points."
        )
    if math.isnan(error):
        return f"These figures come from {solved_on}, and were not checked against the real year."
    return (
        f"These figures come from {solved_on}, and their error against the real year may be {100 * error:.1f} points."
    )


def warnings_of(indicators: xr.Dataset) -> list[str]:
    """Each note and doubt once, with the cases that it is about."""
    cases_of: dict[str, list[str]] = {}
    for case, row in indicators[["notes", "solved_on", "year_error"]].to_dataframe().iterrows():
        for line in filter(None, [*row["notes"].splitlines(), doubt(row["solved_on"], row["year_error"])]):
            cases_of.setdefault(line, []).append(str(case))
    lines = [
        f"case {first}{f' and {len(rest)} more' * bool(rest)}: {line}" for line, (first, *rest) in cases_of.items()
    ]
    left_out = len(lines) - MAX_WARNINGS
    return lines[:MAX_WARNINGS] + [f"{left_out} more notes: see indicators.csv."] * (left_out > 0)
