"""Each case's indicators from its record, or why it has none."""

import json
import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import xarray as xr

from equigrid.config.cases import Case
from equigrid.config.keys import has_place_for, takes_whole_numbers
from equigrid.config.solve_for import SolveFor
from equigrid.errors import in_plain_words, located
from equigrid.progress import tracked
from equigrid.results.actors import PresentValue
from equigrid.results.case_indicators import case_indicators, lines_of, noting, on_own_days
from equigrid.results.indicator_errors import CaseErrors, case_errors
from equigrid.results.indicators import FAILED, Indicator, status_indicator
from equigrid.results.solved_values import Answer, Search
from equigrid.results.study import StudyCases
from equigrid.scenarios.both_days import reported
from equigrid.settings import Settings

Solve = TypeVar("Solve", bound=Hashable)
SolveAgain = Callable[[Case, Settings], xr.Dataset | None]
"""The record of a case with other settings. None if they leave its solve as it is."""


class AppraisedCase(NamedTuple):
    indicators: dict[str, Indicator]
    readings: str = "[]"
    """How its input files were read, as JSON."""
    free_sizes: Collection[str] = ()
    """Patterns for the keys of sizes that no investment follows."""
    as_given: Mapping[str, float] = {}
    """What an input file has for each setting that replaces one of its numbers."""
    owners: Collection[str] = ()
    """The actors that own plant. Empty without samples, for draws, and for studies that list no owners."""
    errors: CaseErrors = CaseErrors()

    @property
    def has_failed(self) -> bool:
        return self.indicators["status"].value == FAILED


def appraised(
    plan: StudyCases, solve_of: Mapping[str, Solve], record_of: Callable[[Solve], xr.Dataset], solve_again: SolveAgain
) -> dict[str, AppraisedCase]:
    """Of the cases in `solve_of`. Those that share a solve follow each other, so that its record is fetched once."""
    sharing: dict[Solve, list[Case]] = {}
    for case in plan.cases:
        if case.name in solve_of:
            sharing.setdefault(solve_of[case.name], []).append(case)
    found = {}
    for solve, cases in tracked(list(sharing.items()), "solves appraised"):
        record = record_of(solve)
        for case in cases:
            found[case.name] = _appraised_if_possible(plan, case, record, solve_again)
    return found


def without_answer(plan: StudyCases, reason: str) -> AppraisedCase:
    one_line = " ".join(plan.without_folders(reason).split())
    return AppraisedCase({"status": status_indicator(FAILED), **noting([f"It has no answer: {one_line}"])})


def _appraised_if_possible(plan: StudyCases, case: Case, record: xr.Dataset, solve_again: SolveAgain) -> AppraisedCase:
    """One case in bulk that fails does not lose the others."""
    if not case.in_bulk:
        with located(f"case {case.name}"):
            return _appraised(plan, case, record, solve_again)
    try:
        return _appraised(plan, case, record, solve_again)
    except Exception as error:
        return without_answer(plan, in_plain_words(error))


def _appraised(plan: StudyCases, case: Case, record: xr.Dataset, solve_again: SolveAgain) -> AppraisedCase:
    study = plan.study
    settings = plan.settings[case.name]
    indicators = case_indicators(study, settings, record)
    free_sizes = study.free_sizes
    if callable(free_sizes):
        free_sizes = free_sizes(settings, reported(record))
    may_be_a_design = plan.samples and not case.draw
    owners = list(study.sizes(settings, reported(record))) if may_be_a_design and study.sizes else []
    readings = record.attrs.get("readings", "[]")
    as_given = json.loads(record.attrs.get("as_given", "{}"))
    errors = case_errors(study, settings, record, indicators, case.in_bulk)
    if plan.solve_for and case.group not in ("draw", "trial"):
        indicators |= _solved_value(plan, plan.solve_for, case, record, solve_again, lines_of(indicators["notes"]))
    if isinstance(indicators["npv"], PresentValue):
        indicators["npv"] = replace(indicators["npv"], projects={})
    return AppraisedCase(indicators, readings, free_sizes, as_given, owners, errors)


def _solved_value(
    plan: StudyCases, question: SolveFor, case: Case, record: xr.Dataset, solve_again: SolveAgain, notes: list[str]
) -> dict[str, Indicator]:
    """With the case's `notes`, which gain one if there is no single answer."""

    def indicators_at(value: float) -> dict[str, Indicator]:
        settings = plan.settings_with(case, question.setting, value)
        other = solve_again(case, settings)
        return on_own_days(plan.study, settings, reported(record if other is None else other))

    own = plan.settings[case.name]
    if has_place_for(own, question.setting):
        answer = Search(question, indicators_at, takes_whole_numbers(own, question.setting)).answer()
    else:
        answer = Answer(math.nan, f"This case has no {question.setting} to solve for.")
    return answer.indicators(question) | noting([*notes, answer.words] if math.isnan(answer.value) else notes)
