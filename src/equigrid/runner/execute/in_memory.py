"""All steps to a solved case at once, without their files."""

from contextlib import ExitStack
from functools import lru_cache

import xarray as xr

from equigrid.config.cases import Case
from equigrid.inputs.series.readings import recorded
from equigrid.runner.execute.stages import all_readings
from equigrid.runner.execute.users_solutions import completed
from equigrid.runner.plan.jobs import Job
from equigrid.runner.plan.plans import StudyPlan, as_planned
from equigrid.settings import Settings

SERIES_KEPT = 8


def brief_record(job: Job) -> xr.Dataset:
    """Build and solve the case. Its record is returned without the study's `only_shown` variables."""
    from equigrid.operation.unsolved import Unsolved

    days = _series_before(job)
    with recorded() as readings:
        solved = job.study.solve(job.settings, Unsolved.unsaved(job.study.network, job.settings, days))
    _, record = completed(solved)
    beside = record.attrs.get("beside")
    only_shown = [prefix + name for name in job.study.only_shown for prefix in ("", f"{beside}_")]
    return record.drop_vars(only_shown, errors="ignore").assign_attrs(all_readings(job, days, readings))


def solve_again(plan: StudyPlan, case: Case, settings: Settings) -> xr.Dataset | None:
    """The brief record of the case with these settings. None if its own solve serves them too."""
    from equigrid.model.networks import quietly

    job = plan.job_with(case, settings)
    if job.key == plan.solve_of[case.name]:
        return None
    with all_as_planned(job), quietly():
        return brief_record(job)


def all_as_planned(job: Job) -> ExitStack:
    """`as_planned`, for a job and those before it."""
    stack = all_as_planned(job.before) if job.before else ExitStack()
    stack.enter_context(as_planned(job))
    return stack


def _series_before(job: Job) -> xr.Dataset:
    """A copy, since the study's code may change it."""
    return series_of(job.before).copy(deep=True) if job.before else xr.Dataset()


@lru_cache(maxsize=SERIES_KEPT)
def series_of(job: Job) -> xr.Dataset:
    """What the study's `profiles` or `scenarios` returns."""
    study = job.study
    source = _series_before(job)
    series = source
    with recorded() as readings:
        if job.stage == "profiles" and study.profiles:
            series = study.profiles(job.settings)
        elif job.stage == "scenarios" and study.scenarios:
            series = study.scenarios(job.settings, source)
    return series.assign_attrs(all_readings(job, source, readings))
