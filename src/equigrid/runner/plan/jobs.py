"""One stage of the pipeline, for one set of settings."""

from dataclasses import dataclass, field
from typing import Any

from equigrid.results.study import Stage, Study
from equigrid.runner.plan.digests import Code
from equigrid.runner.plan.registry import is_shipped
from equigrid.settings import Settings


@dataclass(frozen=True)
class Job:
    """Any number of cases may share it."""

    study_name: str
    study: Study[Any] = field(repr=False)
    stage: Stage
    settings: Settings
    checksums: dict[str, str]
    """Of each input file, by its path."""
    upstream: str
    """The key of the job before this one."""
    first_case: str
    code: Code = field(repr=False)

    @property
    def label(self) -> str:
        return f"{self.study_name}, case {self.first_case}"

    @property
    def runs_users_code(self) -> bool:
        return not is_shipped(self.study) or any(entry.endswith(".py") for entry in self.checksums)
