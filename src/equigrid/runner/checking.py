"""`equigrid check`: everything that can be known of a run before its first solve."""

from collections.abc import Iterator

import xarray as xr

from equigrid.errors import EquigridError, located
from equigrid.inputs.readings import Reading, recorded
from equigrid.inputs.settings import input_files
from equigrid.results.files import synthetic_inputs
from equigrid.runner.plans import StudyPlan

MAX_CASES_CHECKED = 50


def check_study(plan: StudyPlan) -> Iterator[str | EquigridError]:
    """Lines for the user, and an error for each set of inputs that has one."""
    yield f"{plan.name}: {len(plan.cases)} cases, {len(plan.solves)} solves"
    if synthetic := synthetic_inputs(plan.base):
        yield f"  synthetic: {synthetic}"
    by_inputs: dict[str, list[str]] = {}
    for case, key in plan.solve_of.items():
        if plan.jobs[key].checksums or not plan.study.profiles:
            settings = plan.settings[case]
            by_inputs.setdefault(repr((vars(settings).get("inputs"), input_files(settings))), []).append(case)
    shown: set[Reading] = set()
    for cases in by_inputs.values():
        with recorded() as readings:
            error = _read(plan, cases)
        yield from (_described(reading) for reading in dict.fromkeys(readings) if reading not in shown)
        shown |= set(readings)
        if error:
            yield error


def _read(plan: StudyPlan, cases: list[str]) -> EquigridError | None:
    study = plan.study
    try:
        year = study.profiles(plan.settings[cases[0]]) if study.profiles else xr.Dataset()
        for case in cases[:: len(cases) // MAX_CASES_CHECKED + 1]:
            with located(f"case {case}"):
                if study.check:
                    study.check(plan.settings[case], year)
                elif not (study.profiles or study.scenarios):
                    # Such a study reads its files as it builds the network.
                    study.network(study.settings_for("solve", plan.settings[case]), year)
    except EquigridError as error:
        return error
    return None


def _described(reading: Reading) -> str:
    unit = (
        f"{reading.unit_in_file}, read as {reading.unit}"
        if reading.unit_in_file
        else f"not stated, taken as {reading.unit}"
    )
    unit = reading.unit or "not stated" if reading.unit_in_file == reading.unit else unit
    lines = (
        f"  {reading.file}: {reading.column}",
        f"    period {reading.first} to {reading.last}, step {reading.step_min:g} min",
        f"    unit {unit}; mean {reading.mean:.6g}; gaps "
        f"{f'{reading.filled_h:g} h filled' if reading.filled_h else 'none'}",
        *(f"    {note}" for note in reading.notes),
    )
    return "\n".join(lines)
