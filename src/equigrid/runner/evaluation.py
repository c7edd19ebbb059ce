"""A study's cases solved and appraised in this process, without any file."""

import math
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import xarray as xr

from equigrid.config.cases import Case
from equigrid.errors import in_plain_words, located
from equigrid.model.networks import offline, quietly
from equigrid.results.appraised import AppraisedCase, appraised, without_answer
from equigrid.results.indicator_files import indicators_of
from equigrid.results.indicators import Indicator
from equigrid.runner.execute.in_memory import all_as_planned, brief_record, series_of, solve_again
from equigrid.runner.plan.jobs import Job
from equigrid.runner.plan.plans import StudyPlan

RECORDS_KEPT = 16


def evaluated(plan: StudyPlan, base: Callable[[], StudyPlan]) -> xr.Dataset:
    """Its indicators. If all its cases fail, the `base` case shows which indicators and actors there would be."""
    if any(job.runs_users_code for job in plan.jobs.values()):
        # Such code may read files that no setting names, so nothing of an earlier call can be trusted.
        series_of.cache_clear()
        _record_of.cache_clear()
    sharing: dict[str, list[Case]] = {}
    for case in plan.cases:
        sharing.setdefault(plan.solve_of[case.name], []).append(case)
    cases: dict[str, AppraisedCase] = {}
    with quietly(), offline():
        for key in sorted(sharing, key=lambda key: plan.jobs[key].upstream):
            cases |= _of_one_solve(plan.of_cases(sharing[key]))
        _warn_of_failures(plan, cases)
        if all(each.has_failed for each in cases.values()):
            (usual,) = _of_one_solve(base()).values()
            blank = {name: _without_value(indicator) for name, indicator in usual.indicators.items()}
            cases = {name: each._replace(indicators=blank | each.indicators) for name, each in cases.items()}
    return indicators_of(plan, cases)


def _of_one_solve(plan: StudyPlan) -> dict[str, AppraisedCase]:
    (key,) = plan.solves
    job = plan.jobs[key]
    with all_as_planned(job):
        try:
            with located(job.label):
                record = _record_of(job)
        except Exception as error:
            if not all(case.in_bulk for case in plan.cases):
                raise
            reason = in_plain_words(error).removeprefix(f"{job.label}: ")
            return {case.name: without_answer(plan, reason) for case in plan.cases}
    return appraised(plan, plan.solve_of, lambda _: record, partial(solve_again, plan))


@lru_cache(maxsize=RECORDS_KEPT)
def _record_of(job: Job) -> xr.Dataset:
    """A search that calls again with other costs needs no new solve."""
    return brief_record(job)


def _without_value(indicator: Indicator) -> Indicator:
    if isinstance(indicator.value, Mapping):
        return Indicator(dict.fromkeys(indicator.value, math.nan), indicator.units, indicator.long_name)
    return Indicator("" if isinstance(indicator.value, str) else math.nan, indicator.units, indicator.long_name)


def _warn_of_failures(plan: StudyPlan, cases: dict[str, AppraisedCase]) -> None:
    failed = [case.name for case in plan.cases if cases[case.name].has_failed]
    if not failed:
        return
    reason = cases[failed[0]].indicators["notes"].value
    message = f"{plan.name}: {len(failed)} of {len(cases)} cases failed. The first is {failed[0]}. {reason}"
    warnings.warn(message, stacklevel=4)
