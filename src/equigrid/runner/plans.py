"""Every job of a run, worked out and checked before the first one starts.

A job's files are named by a digest of the settings that its stage reads, of its input files and of its code.
Cases that agree on those share the job, and no change can leave an old file under a current name.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from equigrid.config.cases import Case, Design
from equigrid.config.loading import Run, load_config
from equigrid.errors import InputError, SettingsError, located
from equigrid.inputs.files.limits import require_small
from equigrid.inputs.settings import File, input_files
from equigrid.results.study import Stage, StudyCases
from equigrid.runner.digests import code_digest, digest
from equigrid.runner.jobs import Job
from equigrid.runner.registry import Place, find_studies, load_study, shipped_studies
from equigrid.settings import Settings
from equigrid.solver.settings import SolverSettings

PARTS: dict[Stage, tuple[str, ...]] = {
    "profiles": ("profiles",),
    "scenarios": ("scenarios",),
    "solve": ("network", "solve"),
}
"""The study's functions behind each stage. A network has one solve, so the two share their key."""


@dataclass(frozen=True)
class StudyPlan(StudyCases):
    solve_of: dict[str, str] = field(default_factory=dict)
    """The key of each case's solve."""
    jobs: dict[str, Job] = field(default_factory=dict)

    @property
    def solves(self) -> list[str]:
        return list(dict.fromkeys(self.solve_of.values()))

    def by_case(self, files: Sequence[str]) -> dict[str, Path]:
        """From one file for each of `solves`."""
        file_of = dict(zip(self.solves, map(Path, files), strict=True))
        return {case: file_of[key] for case, key in self.solve_of.items()}

    def add(self, case: Case, settings: Settings) -> None:
        checksums, key = _checksums(self.name, settings), ""
        for stage, parts in PARTS.items():
            own = self.study.settings_for(stage, settings)
            # The solver's time limit decides whether there is an answer, never which.
            solvers = {name: section for name, section in vars(own).items() if isinstance(section, SolverSettings)}
            with located(self.name):
                for solver in solvers.values():
                    solver.require_installed()
            limits = {name: {"time_limit_s"} for name in solvers}
            content = own.model_dump_json(exclude=limits) if getattr(self.study, parts[0]) else ""
            upstream, key = key, digest(key, content, self.code("runner.stages", *parts), *checksums.values())
            if key not in self.jobs:
                self.jobs[key] = Job(self.name, self.study, stage, own, checksums, upstream, case.name)
        self.cases.append(case)
        self.settings[case.name], self.solve_of[case.name] = settings, key
        self.checksums.update(checksums)

    def job(self, key: str) -> Job:
        if key not in self.jobs:
            raise SettingsError(
                f"no case of {self.name} has the job {key}. The config, an input file or equigrid itself has "
                "changed since the run began, or differs on this machine. Start the run again."
            )
        return self.jobs[key]

    def names_digest(self) -> str:
        """Changes when a case is added, renamed, solved differently, or has other capital costs."""
        terms = (repr(vars(each).get("finance")) for each in self.settings.values() if self.study.capital_costs)
        return digest(*(f"{name} {key}" for name, key in self.solve_of.items()), *terms)

    def settings_digest(self) -> str:
        """Changes with any setting of any case."""
        cases = (f"{case.group} {case.labels} {sorted(case.changes)}" for case in self.cases)
        settings = (each.model_dump_json() for each in (self.base, *self.settings.values()))
        return digest(self.names_digest(), *cases, *settings)

    def code(self, step: str, *parts: str) -> str:
        return code_digest(self.study, step, *parts)


def plan_run(
    folder: Path, overrides: Mapping[str, Any], override_files: Iterable[Path] = ()
) -> tuple[Run, dict[str, StudyPlan]]:
    """`folder` holds the config, and lies in the study folder."""
    places = find_studies(folder.parent)
    run, sections = load_config(folder, list(places), overrides, override_files)
    return run, {name: plan_study(name, section, run.max_cases, places) for name, section in sections.items()}


def plan_study(
    name: str, section: Mapping[str, Any], max_cases: int = 20_000, places: Mapping[str, Place] | None = None
) -> StudyPlan:
    study = load_study((places or shipped_studies())[name])
    design = Design(name, study.settings, section)
    plan = StudyPlan(name, study, design.base, [], {}, {})
    for case in design.cases(max_cases):
        plan.add(case, design.settings(case))
    return plan


def _checksums(study: str, settings: Settings) -> dict[str, str]:
    checksums = {}
    for key, source in input_files(settings).items():
        if source.file is not None:
            with located(f"{study}.{key}, file {source.file}"):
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
