"""The indicators of a large sweep, worked out in parts by jobs of their own."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from equigrid.runner.deliver.manifest import OF_A_STUDY
from equigrid.runner.execute.reads import Reads, files_read
from equigrid.runner.execute.tasks import Solutions, reads_behind, require_solved, solve_tasks
from equigrid.runner.plan.digests import digest
from equigrid.runner.plan.plans import StudyPlan

if TYPE_CHECKING:
    import xarray as xr

    from equigrid.results.appraised import AppraisedCase

CHUNK_CASES = 250
MOST_SEARCHES = 128
"""Jobs, where each case's `solve_for` takes solves of its own."""
CODE = OF_A_STUDY["indicators"].code


def chunks_of(plan: StudyPlan) -> dict[str, StudyPlan]:
    """By a digest of what each depends on. A study that one job handles quickly has none."""
    size = math.ceil(len(plan.cases) / MOST_SEARCHES) if plan.searches_by_solving else CHUNK_CASES
    if len(plan.cases) <= size:
        return {}
    chunks = {}
    for start in range(0, len(plan.cases), size):
        part = plan.of_cases(plan.cases[start : start + size])
        chunks[digest(part.config_digest(), part.names_digest(), plan.code(*CODE).digest)] = part
    return chunks


def chunk_file(study: str, key: str, resources: Path) -> Path:
    return resources / study / "indicators" / f"{key}.packed"


def write_chunk(part: StudyPlan, resources: Path, output: Path) -> None:
    from equigrid.runner.execute.packed import write_packed

    found = _appraise(part, resources)
    part.code(*CODE).require_unchanged()
    write_packed(found, output)


def appraised_cases(plan: StudyPlan, resources: Path) -> tuple[dict[str, AppraisedCase], Reads]:
    """From the files of the chunks, or else of the solves. With what a user's code has read for them."""
    from equigrid.runner.execute.packed import read_packed

    chunks = chunks_of(plan)
    if not chunks:
        return _appraise(plan, resources)
    cases: dict[str, AppraisedCase] = {}
    reads = Reads()
    for key in chunks:
        own_cases, own_reads = read_packed(chunk_file(plan.name, key, resources))
        cases |= own_cases
        reads |= own_reads
    return cases, reads


def _appraise(plan: StudyPlan, resources: Path) -> tuple[dict[str, AppraisedCase], Reads]:
    cases = appraised_solutions(plan, require_solved(plan, resources, ("games",)))
    known: list[str | Path] = [resources / plan.name, *plan.checksums, *plan.code(*CODE).files]
    return cases, reads_behind(solve_tasks(plan, resources).values()) | files_read(known)


def appraised_solutions(plan: StudyPlan, solutions: Solutions) -> dict[str, AppraisedCase]:
    from equigrid.results.appraised import appraised, without_answer
    from equigrid.runner.execute.in_memory import solve_again

    files = {case: task.output for case, task in solutions.solved.items()}
    failed = {case: without_answer(plan, reason) for case, reason in solutions.unsolved.items()}
    return appraised(plan, files, record_in, partial(solve_again, plan)) | failed


def record_in(file: Path) -> xr.Dataset:
    """Of a solve, whether it was in bulk or not."""
    from equigrid.results.files import read_netcdf
    from equigrid.runner.execute.packed import read_packed

    return read_netcdf(file) if file.suffix == ".nc" else read_packed(file)
