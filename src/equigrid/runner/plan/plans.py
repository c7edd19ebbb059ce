"""Every job of a run, worked out and checked before the first one starts.

A job's files are named by a digest of the settings that its stage reads, of its input files and of its code.
Cases that agree on those share the job, and no change can leave an old file under a current name.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from equigrid.config.case_file import Row
from equigrid.config.case_list import CaseList
from equigrid.config.cases import Case
from equigrid.config.keys import has_place_for
from equigrid.config.loading import Layer, Run, load_config
from equigrid.errors import InputError, SettingsError, located, unknown
from equigrid.inputs.files.limits import require_small
from equigrid.inputs.files.paths import paths_of, readable_paths
from equigrid.inputs.settings import File, input_files
from equigrid.results.study import Stage, StudyCases
from equigrid.runner.plan.digests import Code, code_of, current_digest, digest
from equigrid.runner.plan.jobs import Job
from equigrid.runner.plan.registry import Place, find_studies, load_study, shipped_studies
from equigrid.settings import Settings
from equigrid.solver.settings import SolverSettings

PARTS: dict[Stage, tuple[str, ...]] = {
    "profiles": ("profiles",),
    "scenarios": ("scenarios",),
    "solve": ("network", "solve", "only_shown"),
}
"""The study's functions behind each stage. A network has one solve, so the two share their key."""
DRAWS_CHECKED_AT_ONCE = 200


@dataclass(frozen=True)
class StudyPlan(StudyCases):
    solve_of: dict[str, str] = field(default_factory=dict)
    """The key of each case's solve."""
    jobs: dict[str, Job] = field(default_factory=dict)
    solves_with_networks: set[str] = field(default_factory=set, repr=False)
    """Their keys. A case in bulk may share one."""

    @property
    def solves(self) -> list[str]:
        return list(dict.fromkeys(self.solve_of.values()))

    @cached_property
    def with_networks(self) -> "StudyPlan":
        """Without the cases that are solved in bulk."""
        cases = [case for case in self.cases if not case.in_bulk]
        return self if len(cases) == len(self.cases) else self.of_cases(cases)

    @property
    def bulk_solves(self) -> list[str]:
        """Those that no case with a network shares. Solves of the same series follow each other."""
        keys = [key for key in self.solves if key not in self.solves_with_networks]
        return sorted(keys, key=lambda key: self.jobs[key].upstream)

    def add(self, case: Case, settings: Settings) -> None:
        checksums = _checksums_of_case(self.name, case, settings)
        key = ""
        for stage in PARTS:
            key = self._add_job(stage, case, settings, checksums, upstream=key)
        self.cases.append(case)
        self.settings[case.name] = settings
        self.solve_of[case.name] = key
        self.checksums.update(checksums)
        if not case.in_bulk:
            self.solves_with_networks.add(key)

    def _add_job(self, stage: Stage, case: Case, settings: Settings, checksums: dict[str, str], upstream: str) -> str:
        """Unless an earlier case has the same job. Returns its key."""
        own = self.study.settings_for(stage, settings)
        solvers = {name: section for name, section in vars(own).items() if isinstance(section, SolverSettings)}
        with located(self.name):
            for solver in solvers.values():
                solver.require_installed()

        # The solver's time limit decides whether there is an answer, never which. A shared solve gets the longest.
        time_limits = {name: {"time_limit_s"} for name in solvers}
        has_this_stage = getattr(self.study, PARTS[stage][0])
        content = own.model_dump_json(exclude=time_limits) if has_this_stage else ""
        code = self.code("runner.execute.in_memory", *PARTS[stage])
        key = digest(upstream, content, code.digest, *checksums.values())
        if key not in self.jobs:
            before = self.jobs.get(upstream)
            self.jobs[key] = Job(key, self.name, stage, self.study, own, checksums, before, case.name, code)
            return key
        earlier = vars(self.jobs[key].settings)
        if any(solver.time_limit_s > earlier[name].time_limit_s for name, solver in solvers.items()):
            self.jobs[key] = replace(self.jobs[key], settings=own)
        return key

    def job_with(self, case: Case, settings: Settings) -> Job:
        """The solve of this case, if it had these settings."""
        alone = replace(self, cases=[], settings={}, checksums={}, solve_of={}, jobs={}, solves_with_networks=set())
        alone.add(case, settings)
        return alone.jobs[alone.solve_of[case.name]]

    @property
    def searches_by_solving(self) -> bool:
        """Whether the setting of `solve_for` changes a solve."""
        question = self.solve_for
        case = next(
            (each for each in self.cases if question and has_place_for(self.settings[each.name], question.setting)),
            None,
        )
        if not (question and case):
            return False
        ends = [self.settings_with(case, question.setting, value) for value in question.between]
        return len({self.job_with(case, settings) for settings in ends}) > 1

    def job(self, key: str) -> Job:
        if key not in self.jobs:
            raise unplanned(self.name, key)
        return self.jobs[key]

    def of_cases(self, cases: list[Case]) -> "StudyPlan":
        """The part that these cases need."""
        solve_of = {case.name: self.solve_of[case.name] for case in cases}
        jobs = {}
        for key in solve_of.values():
            while key and key not in jobs:
                jobs[key] = self.jobs[key]
                key = jobs[key].upstream
        settings = {case.name: self.settings[case.name] for case in cases}
        return replace(self, cases=cases, settings=settings, solve_of=solve_of, jobs=jobs)

    def all_in_bulk(self) -> "StudyPlan":
        return replace(self, cases=[replace(case, in_bulk=True) for case in self.cases], solves_with_networks=set())

    def names_digest(self) -> str:
        """Changes when a case is added, renamed or solved differently."""
        return digest(*(f"{name} {key}" for name, key in self.solve_of.items()))

    def config_digest(self) -> str:
        """Changes with any setting of any case."""
        cases = (
            f"{case.name} {case.group} {case.labels} {sorted(case.changes)} {case.in_bulk} {case.trial}"
            for case in self.cases
        )
        settings = (each.model_dump_json() for each in (self.base, *self.settings.values()))
        return digest(*cases, *settings, *sorted(self.stated), repr(self.samples), repr(self.solve_for))

    def code(self, step: str, *parts: str) -> Code:
        return code_of(self.study, step, *parts)


def unplanned(study: str, name: str) -> SettingsError:
    return SettingsError(
        f"no case of {study} has the job {name}. The config, an input file or equigrid itself has changed since the "
        "run began, or differs on this machine. Start the run again."
    )


def plan_run(folder: Path, *layers: Layer) -> tuple[Run, dict[str, StudyPlan]]:
    """`folder` holds the config, and lies in the study folder."""
    places = find_studies(folder.parent)
    run, sections = load_config(folder, list(places), *layers)
    return run, {name: plan_study(name, section, run.max_cases, places) for name, section in sections.items()}


def plan_study(
    name: str,
    section: Mapping[str, Any],
    max_cases: int = 20_000,
    places: Mapping[str, Place] | None = None,
    rows: Sequence[Row] = (),
) -> StudyPlan:
    """`rows` are those of a table of cases that is in memory."""
    study = load_study((places or shipped_studies())[name])
    listed = CaseList(name, study.settings, section, rows)
    cases = listed.cases(max_cases)
    plan = StudyPlan(
        name,
        study,
        listed.base.settings,
        cases=[],
        settings={},
        checksums={listed.table.file: current_digest(Path(listed.table.file))} if listed.table else {},
        stated=listed.base.stated,
        samples=listed.samples,
        solve_for=listed.solve_for,
        section=section,
    )
    for case in cases:
        plan.add(case, listed.settings(case))
    _require_the_actor(plan)
    return plan


def _require_the_actor(plan: StudyPlan) -> None:
    if not (plan.solve_for and plan.study.actors):
        return
    actor = plan.solve_for.actor
    if not any(actor in plan.study.actors(settings) for settings in plan.settings.values()):
        remedy = unknown(actor, list(plan.study.actors(plan.base)))
        raise SettingsError(f"{plan.name}.solve_for.actor: '{actor}' is not an actor. {remedy}")


def require_plannable(name: str, section: Mapping[str, Any], max_cases: int, places: Mapping[str, Place]) -> None:
    """Refuse what `plan_study` would, without the slow work of naming the jobs. Of the draws, only the first few."""
    listed = CaseList(name, load_study(places[name]).settings, section)
    for case in listed.cases(max_cases):
        if case.draw <= DRAWS_CHECKED_AT_ONCE:
            _checksums_of_case(name, case, listed.settings(case))


def _checksums_of_case(study: str, case: Case, settings: Settings) -> dict[str, str]:
    with located(case.row) if case.row else nullcontext():
        return checksums_of(study, settings)


def checksums_of(study: str, settings: Settings) -> dict[str, str]:
    """One for each path or pattern that the settings name."""
    checksums: dict[str, str] = {}
    for key, source in input_files(settings).items():
        if source.file is not None:
            with located(f"{study}.{key}, file {source.label}"):
                checksums |= _checksums_of(source)
    return checksums


def _checksums_of(source: File) -> dict[str, str]:
    if source.may_be_several:
        readable_paths(source.entries, source.max_mb)
        return {entry: _checksum_of(entry, paths_of(entry)) for entry in source.entries}
    (entry,) = source.entries
    path = Path(entry)
    if not (source.may_be_folder and path.is_dir()):
        require_small(path, source.max_mb)
        return {entry: _checksum_of(entry, [path])}
    files = sorted(path.glob("*.csv"))
    if not files:
        raise InputError("is a folder without CSV files. Check the path.")
    readable_paths([str(file) for file in files], source.max_mb)
    return {entry: _checksum_of(entry, files)}


def _checksum_of(entry: str, paths: list[Path]) -> str:
    """A file's own, or one of the names and contents of the files in a folder or a pattern."""
    checksums = [current_digest(path) for path in paths]
    if paths == [Path(entry)]:
        return checksums[0]
    parts = (f"{path.name} {checksum}" for path, checksum in zip(paths, checksums, strict=True))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@contextmanager
def as_planned(job: Job) -> Iterator[None]:
    """Around all that a job reads. Otherwise what it made of an edited file would be kept under the old one's name."""

    def state() -> list[tuple[int, int, int]]:
        for name, checksum in checksums_of(job.study_name, job.settings).items():
            if checksum != job.checksums[name]:
                raise InputError(f"{name} has changed since the run began. Start the run again.")
        paths: list[Path] = []
        for entry in job.checksums:
            for path in paths_of(entry):
                paths += [*sorted(path.glob("*.csv")), path]
        statuses = [path.stat() for path in paths if path.is_file()]
        return [(each.st_ino, each.st_mtime_ns, each.st_size) for each in statuses]

    before = state()
    try:
        yield
    finally:
        if state() != before:
            raise InputError("an input file was written to while it was read. Start the run again.")
        job.code.require_unchanged()
