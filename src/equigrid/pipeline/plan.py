"""Every job of a run, worked out and checked before the first one starts.

A job's files are named by a digest of the settings that its stage reads, of its input files and of its code.
Cases that agree on those share the job, and no change can leave an old file under a current name.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from equigrid.errors import InputError, SettingsError, located
from equigrid.inputs.limits import require_small
from equigrid.inputs.settings import File, Files
from equigrid.pipeline.cases import Case, Design
from equigrid.pipeline.code import code_digest
from equigrid.pipeline.config import Run, load_config
from equigrid.pipeline.job import Job
from equigrid.pipeline.study import Stage, Study
from equigrid.settings import Settings

PARTS: dict[Stage, str] = {"profiles": "profiles", "scenarios": "profiles", "solve": "game"}
"""The study's module behind each stage that has a job for each set of settings."""


@dataclass
class StudyPlan:
    study: Study
    base: Settings
    cases: list[Case] = field(default_factory=list)
    settings: dict[str, Settings] = field(default_factory=dict)
    solve_of: dict[str, str] = field(default_factory=dict)
    """The key of each case's solve."""
    jobs: dict[str, Job] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    @property
    def solves(self) -> list[str]:
        return list(dict.fromkeys(self.solve_of.values()))

    def add(self, case: Case, settings: Settings) -> None:
        checksums = _checksums(self.study.name, vars(settings)["inputs"])
        key = ""
        for stage in PARTS:
            kind = self.study.settings(stage)
            own = kind.model_construct(**{name: vars(settings)[name] for name in kind.model_fields})
            # The solver's time limit decides whether there is an answer, never which.
            content = own.model_dump_json(exclude={"solver"})
            upstream, key = key, _digest(key, content, self.code("stages", PARTS[stage]), *checksums.values())
            if key not in self.jobs:
                self.jobs[key] = Job(self.study, stage, own, checksums, upstream, case.name)
        self.cases.append(case)
        self.settings[case.name], self.solve_of[case.name] = settings, key
        self.checksums |= checksums

    def job(self, key: str) -> Job:
        if key not in self.jobs:
            raise SettingsError(
                f"no case of {self.study.name} has the job {key}. The config, an input file or equigrid itself has "
                "changed since the run began, or differs on this machine. Start the run again."
            )
        return self.jobs[key]

    def names_digest(self) -> str:
        """Changes when a case is added, renamed or solved differently."""
        return _digest(*(f"{name} {key}" for name, key in self.solve_of.items()))

    def settings_digest(self) -> str:
        """Changes with any setting of any case."""
        cases = (f"{case.group} {case.labels} {sorted(case.changes)}" for case in self.cases)
        settings = (each.model_dump_json() for each in (self.base, *self.settings.values()))
        return _digest(self.names_digest(), *cases, *settings)

    def code(self, step: str, part: str) -> str:
        """The digest of a module of the pipeline and of one of the study."""
        return _code(f"equigrid.pipeline.{step}", self.study.module_name(part))


def plan_run(
    folder: Path, overrides: Mapping[str, Any], override_files: Iterable[Path] = ()
) -> tuple[Run, dict[str, StudyPlan]]:
    run, sections = load_config(folder, overrides, override_files)
    return run, {name: plan_study(name, section, run.max_cases) for name, section in sections.items()}


def plan_study(name: str, section: Mapping[str, Any], max_cases: int = 20_000) -> StudyPlan:
    study = Study(name)
    design = Design(name, study.settings("indicators"), section)
    plan = StudyPlan(study, design.base)
    for case in design.cases(max_cases):
        plan.add(case, design.settings(case))
    return plan


def _checksums(study: str, inputs: Files) -> dict[str, str]:
    checksums = {}
    for name, source in inputs.sources().items():
        if source.file is not None:
            with located(f"{study}.inputs.{name}, file {source.file}"):
                checksums[source.file] = _checksum_of(source)
    return checksums


def _checksum_of(source: File) -> str:
    path = Path(str(source.file))
    if not (source.may_be_folder and path.is_dir()):
        require_small(path, source.max_mb)
        return _checksum(str(path), (status := path.stat()).st_ctime_ns, status.st_size)
    if not (files := sorted(path.glob("*.csv"))):
        raise InputError("is a folder without CSV files. Check the path.")
    parts = (f"{file.name} {_checksum_of(source.model_copy(update={'file': str(file)}))}" for file in files)
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _checksum(path: str, changed_ns: int, size: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_code = cache(code_digest)


def _digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]
