"""The indicators of a large sweep, worked out in parts by jobs of their own."""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from equigrid.runner.digests import digest
from equigrid.runner.failures import require_solved
from equigrid.runner.manifest import OF_A_STUDY
from equigrid.runner.plans import StudyPlan

CHUNK_CASES = 250


def chunks_of(plan: StudyPlan) -> dict[str, StudyPlan]:
    """By a digest of what each depends on. A study that one job handles quickly has none."""
    found = {}
    for start in range(0, len(plan.cases) * (len(plan.cases) > CHUNK_CASES), CHUNK_CASES):
        names = [case.name for case in plan.cases[start : start + CHUNK_CASES]]
        settings, solve_of = ({name: each[name] for name in names} for each in (plan.settings, plan.solve_of))
        part = replace(
            plan, cases=plan.cases[start : start + CHUNK_CASES], settings=settings, solve_of=solve_of, jobs={}
        )
        found[digest(part.config_digest(), part.names_digest(), plan.code(*OF_A_STUDY["indicators"][1]).digest)] = part
    return found


def write_chunk(part: StudyPlan, games: Sequence[str], output: str) -> None:
    from equigrid.results.files import replacing
    from equigrid.results.indicator_files import appraised

    found = appraised(part, require_solved(part, games))
    part.code(*OF_A_STUDY["indicators"][1]).require_unchanged()
    with replacing(output) as scratch:
        scratch.write_bytes(pickle.dumps(found))


def appraised_cases(plan: StudyPlan, inputs: Sequence[str]) -> Mapping[str, Any]:
    """From the files of the chunks, or else of the solves."""
    from equigrid.results.indicator_files import appraised

    if len(plan.cases) <= CHUNK_CASES:
        return appraised(plan, require_solved(plan, inputs))
    return {case: found for file in inputs for case, found in pickle.loads(Path(file).read_bytes()).items()}
