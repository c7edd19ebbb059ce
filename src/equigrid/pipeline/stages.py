"""The jobs that lead to a solved case."""

import json
import logging
import resource
import sys
from dataclasses import asdict
from time import process_time
from typing import Any

import xarray as xr

from equigrid.inputs.readings import recorded
from equigrid.pipeline.files import provenance, read_netcdf, write_netcdf
from equigrid.pipeline.job import Job


def write_profiles(job: Job, output: str) -> None:
    with recorded() as readings:
        year = job.study.module("profiles").hourly_year(job.settings)
    for reading in readings:
        if reading.notes:
            print(f"equigrid: {reading.file}, {reading.column}: {'; '.join(reading.notes)}.", file=sys.stderr)
    year.attrs["readings"] = json.dumps([asdict(each) for each in readings])
    write_netcdf(year.assign_attrs(_origin(job, year)), output)


def write_scenarios(job: Job, profiles: str, output: str) -> None:
    scenarios = job.study.module("profiles").scenarios(job.settings, year := read_netcdf(profiles))
    write_netcdf(scenarios.assign_attrs(_origin(job, year)), output)


def write_solution(job: Job, scenarios: str, network_output: str, game_output: str) -> None:
    network, record = job.study.module("game").solve(job.settings, days := read_netcdf(scenarios))
    origin = _origin(job, days)
    network.meta = network.meta | origin
    write_netcdf(network.export_to_netcdf().assign_attrs(origin), network_output)
    write_netcdf(record.assign_attrs(origin), game_output)
    _log_usage()


def _origin(job: Job, source: xr.Dataset) -> dict[str, Any]:
    return provenance(job.settings, job.checksums) | {"readings": source.attrs.get("readings", "[]")}


def _log_usage() -> None:
    # Imported here, so that the jobs that solve nothing do not load linopy.
    from equigrid.solver.highs import Highs

    usage = process_time(), Highs.cpu_seconds, peak_memory_gb()
    logging.info("CPU: %.2f s in all, %.2f s in the solver. Memory: %.3f GB", *usage)


def peak_memory_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
