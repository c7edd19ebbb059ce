"""The indicators of a large sweep, worked out in parts by jobs of their own."""

from __future__ import annotations

import pickle
from pathlib import Path
from typing import TYPE_CHECKING

from equigrid.runner.deliver.manifest import OF_A_STUDY
from equigrid.runner.execute.reads import Reads, files_read
from equigrid.runner.execute.tasks import reads_behind, require_solved
from equigrid.runner.plan.digests import digest
from equigrid.runner.plan.plans import StudyPlan

if TYPE_CHECKING:
    from equigrid.results.indicator_files import AppraisedCase

CHUNK_CASES = 250
CODE = OF_A_STUDY["indicators"].code


def chunks_of(plan: StudyPlan) -> dict[str, StudyPlan]:
    """By a digest of what each depends on. A study that one job handles quickly has none."""
    if len(plan.cases) <= CHUNK_CASES:
        return {}
    chunks = {}
    for start in range(0, len(plan.cases), CHUNK_CASES):
        part = plan.of_cases(plan.cases[start : start + CHUNK_CASES])
        chunks[digest(part.config_digest(), part.names_digest(), plan.code(*CODE).digest)] = part
    return chunks


def chunk_file(study: str, key: str, resources: Path) -> Path:
    return resources / study / "indicators" / f"{key}.pickle"


def write_chunk(part: StudyPlan, resources: Path, output: Path) -> None:
    from equigrid.results.files import replacing

    found = _appraise(part, resources)
    part.code(*CODE).require_unchanged()
    with replacing(output) as scratch:
        scratch.write_bytes(pickle.dumps(found))


def appraised_cases(plan: StudyPlan, resources: Path) -> tuple[dict[str, AppraisedCase], Reads]:
    """From the files of the chunks, or else of the solves. With what a user's code has read for them."""
    chunks = chunks_of(plan)
    if not chunks:
        return _appraise(plan, resources)
    cases: dict[str, AppraisedCase] = {}
    reads = Reads()
    for key in chunks:
        own_cases, own_reads = pickle.loads(chunk_file(plan.name, key, resources).read_bytes())
        cases |= own_cases
        reads |= own_reads
    return cases, reads


def _appraise(plan: StudyPlan, resources: Path) -> tuple[dict[str, AppraisedCase], Reads]:
    from equigrid.results.indicator_files import appraised

    solved = require_solved(plan, resources, ("games",))
    cases = appraised(plan, {case: task.output for case, task in solved.items()})
    known: list[str | Path] = [resources / plan.name, *plan.checksums, *plan.code(*CODE).files]
    return cases, reads_behind(solved.values()) | files_read(known)
