"""Solutions under their cases' names, where users look for them."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from equigrid.pipeline.files import replacing
from equigrid.pipeline.plan import StudyPlan


def copy_by_case(plan: StudyPlan, files: Sequence[str], folder: str) -> None:
    """`files` holds one for each of `plan.solves`. They are copied, so that editing one spoils no rerun."""
    file_of = dict(zip(plan.solves, files, strict=True))
    for case, key in plan.solve_of.items():
        with replacing(Path(folder) / f"{case}.nc") as scratch:
            shutil.copyfile(file_of[key], scratch)
