"""The steps that lead to a solved case, each from the file of the one before."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from equigrid.inputs.files.bare_names import without_folders
from equigrid.inputs.series.readings import Reading, recorded
from equigrid.results.files import provenance, read_netcdf, write_netcdf
from equigrid.runner.execute.users_solutions import completed
from equigrid.runner.plan.jobs import Job
from equigrid.runner.plan.plans import as_planned


def write_profiles(job: Job, output: Path) -> None:
    with as_planned(job), recorded() as readings:
        year = job.study.profiles(job.settings) if job.study.profiles else xr.Dataset()
    write_netcdf(year.assign_attrs(_origin(job, xr.Dataset(), readings)), output)


def write_scenarios(job: Job, profiles: Path, output: Path) -> None:
    year = read_netcdf(profiles)
    with as_planned(job), recorded() as readings:
        days = job.study.scenarios(job.settings, year) if job.study.scenarios else year
    write_netcdf(days.assign_attrs(_origin(job, year, readings)), output)


def write_network(job: Job, scenarios: Path, output: Path) -> None:
    """PyPSA opens the file as the network of the days that are reported. Its groups hold the rest of the case."""
    # Imported here, so that the jobs before this one do not load PyPSA.
    from equigrid.operation.unsolved import Unsolved

    days = read_netcdf(scenarios)
    with as_planned(job), recorded() as readings:
        case = Unsolved.unsaved(job.study.network, job.settings, days)
        networks = case.saved_networks()
    first, *others = networks
    origin = _origin(job, days, readings) | {"kinds_of_day": " ".join(networks)}
    groups: dict[str, xr.Dataset] = {kind: networks[kind] for kind in others}
    write_netcdf(networks[first].assign_attrs(origin), output, days=case.days, **groups)


def write_solution(job: Job, unsolved: Path, network_output: Path, game_output: Path) -> None:
    from equigrid.model.networks import as_dataset
    from equigrid.model.rules import RULES_IN_WORDS
    from equigrid.model.unsaved_constraints import added_to_model
    from equigrid.operation.unsolved import Unsolved

    saved = read_netcdf(unsolved)
    first, *others = saved.attrs["kinds_of_day"].split()
    networks = {first: saved} | {kind: read_netcdf(unsolved, kind) for kind in others}
    with as_planned(job), recorded() as readings:
        solved = job.study.solve(job.settings, Unsolved(read_netcdf(unsolved, "days"), networks))
    network, record = completed(solved)
    origin = _origin(job, saved, readings)
    # A user's study need not state the rules that it added.
    rules = {} if RULES_IN_WORDS in network.meta else {RULES_IN_WORDS: added_to_model(network)}
    network.meta = network.meta | rules | origin
    write_netcdf(as_dataset(network).assign_attrs(origin), network_output)
    write_netcdf(record.assign_attrs(origin), game_output)


def _origin(job: Job, source: xr.Dataset, readings: list[Reading]) -> dict[str, Any]:
    """The attributes of a job's file: what made it, and how this step and those before it read their inputs."""
    # Each year of a file has a reading of its own, often with the same notes.
    noted = (f"equigrid: {each.file}, {each.column}: {'; '.join(each.notes)}." for each in readings if each.notes)
    for line in dict.fromkeys(noted):
        print(line, file=sys.stderr)
    return provenance(job.settings, job.checksums) | all_readings(job, source, readings)


def all_readings(job: Job, source: xr.Dataset, readings: list[Reading]) -> dict[str, str]:
    """As an attribute: those of the step before, which made `source`, and then these."""
    new = [asdict(reading) for reading in readings]
    everything = [*json.loads(source.attrs.get("readings", "[]")), *without_folders(new, job.checksums)]
    return {"readings": json.dumps(everything)}
