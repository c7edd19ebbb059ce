"""The `equigrid` command."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from equigrid.config.input_paths import with_paths_from
from equigrid.config.loading import Layer, Run, load_config, read_layers
from equigrid.errors import EquigridError, SettingsError, in_plain_words, unknown
from equigrid.runner.deliver.announcements import closing_words
from equigrid.runner.deliver.status import status_lines
from equigrid.runner.launching import run_snakemake
from equigrid.runner.plan.plans import StudyPlan, plan_study, require_plannable
from equigrid.runner.plan.registry import Place, find_studies
from equigrid.runner.progress_bar import ProgressBar
from equigrid.runner.study_folder import home_of, is_study_folder, make_study_folder

MAX_USUAL_CORES = 8
INTERRUPTED = 130


@dataclass(frozen=True)
class Config:
    """What the user's files come to."""

    files: list[tuple[str, Layer]]
    """The name and the content of each."""
    settings: Run
    sections: Mapping[str, Layer]
    """By study."""
    places: Mapping[str, Place]

    @property
    def results(self) -> Path:
        return Path(self.settings.results_dir)

    def plan(self, study: str) -> StudyPlan:
        return plan_study(study, self.sections[study], self.settings.max_cases, self.places)


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    # A user's study may open a network, and PyPSA would then ask the internet for its latest version.
    os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")
    try:
        if given.command == "init":
            return init(given.folder)
        config = _config_of([*given.config, *given.configfile])
        if given.command == "run":
            return run(config, given.cores)
        if given.command == "check":
            return check(config, given.plot)
        if given.command == "status":
            return status(config)
        if given.command == "workbook":
            return save_workbook(config, given.study, given.case, given.output)
        return solution(config, given.study, given.case, "unsolved" if given.unsolved else "games")
    except (EquigridError, OSError) as error:
        print(f"equigrid: {in_plain_words(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nequigrid: stopped. What is solved is kept, so the same command goes on from there.", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equigrid", description="Scenario studies of hybrid renewable systems with several owners."
    )
    parser.add_argument("--version", action="version", version=version("equigrid"))
    commands = parser.add_subparsers(dest="command", required=True)

    running = commands.add_parser("run", help="run a config, and write its results into the current folder")
    cores = min(os.cpu_count() or 1, MAX_USUAL_CORES)
    running.add_argument("--cores", type=int, default=cores, help=f"how many jobs run at once (default: {cores})")
    checking = commands.add_parser("check", help="validate a config and its files, and print what was read")
    checking.add_argument("--plot", type=Path, metavar="FOLDER", help="also draw each study's hourly series there")
    stating = commands.add_parser("status", help="say which results are current, stale, failed or still to do")
    making = commands.add_parser("init", help="make a folder in which `snakemake --cores 8` runs the studies")
    making.add_argument("folder", type=Path)
    finding = commands.add_parser("solution", help="print the file of one case's solve, for snakemake --forcerun")
    saving = commands.add_parser("workbook", help="save the cash flows of any solved case as a spreadsheet")
    saving.add_argument("--output", type=Path, metavar="FILE", help="where to save it (default: STUDY-CASE.xlsx)")
    for command in (finding, saving):
        command.add_argument("study")
        command.add_argument("case")
    finding.add_argument("--unsolved", action="store_true", help="print the file of its unsolved network instead")

    for command in (running, checking, finding, saving, stating):
        command.add_argument("config", type=Path, nargs="*", help="YAML files, each laid over the defaults in turn")
        command.add_argument("--configfile", type=Path, nargs="+", default=[], help="the same, as Snakemake spells it")
    return parser


def _config_of(files: list[Path]) -> Config:
    layers = read_layers(files)
    # In a study folder, a path means what it means to `snakemake` there.
    if not is_study_folder(Path()):
        layers = [with_paths_from(Path.cwd(), layer, [file.parent]) for file, layer in zip(files, layers, strict=True)]
    home = home_of(Path())
    places = find_studies(home)
    settings, sections = load_config(home / "config", list(places), *layers)
    named = [(file.name, layer) for file, layer in zip(files, layers, strict=True)]
    return Config(named, settings, sections, places)


def run(config: Config, cores: int) -> int:
    if not config.files:
        raise SettingsError("name the config to run, as in: equigrid run mine.yaml")
    if cores < 1:
        raise SettingsError(f"--cores is {cores}. Give a whole number of at least 1.")
    for study, section in config.sections.items():
        require_plannable(study, section, config.settings.max_cases, config.places)
    with closing(ProgressBar()) as bar:
        failure = run_snakemake(Path(), config.files, cores, bar.show)
    if failure:
        not_yet_shown = [line for line in failure if line not in bar.shown]
        print(*not_yet_shown, "The run has failed.", sep="\n", file=sys.stderr)
        return 1
    print(closing_words(config.results, has_report=True))
    return 0


def status(config: Config) -> int:
    plans = {study: config.plan(study) for study in config.sections}
    print(*status_lines(plans, config.results), sep="\n")
    return 0


def init(folder: Path) -> int:
    make_study_folder(folder)
    print(f"Made {folder}. Describe your project in a YAML file there, such as project.yaml, and run:")
    print("  equigrid check project.yaml\n  equigrid run project.yaml")
    print("To try it first, give config/project.yaml instead, which runs the example in config/hybrid_plant.yaml.")
    return 0


def _plan_with(config: Config, study: str, case: str) -> StudyPlan:
    if study not in config.sections:
        raise SettingsError(f"the run has no study {study}. {unknown(study, list(config.sections))}")
    plan = config.plan(study)
    if case not in plan.solve_of:
        raise SettingsError(f"{study} has no case {case}. {unknown(case, list(plan.solve_of)[:500])}")
    return plan


def save_workbook(config: Config, study: str, case: str, output: Path | None) -> int:
    from equigrid.report.workbook.book import Appraised, workbook
    from equigrid.results.files import write_bytes
    from equigrid.runner.execute.chunks import record_in
    from equigrid.runner.execute.tasks import solve_tasks
    from equigrid.scenarios.both_days import reported

    plan = _plan_with(config, study, case)
    task = solve_tasks(plan, Path("resources"))[plan.solve_of[case]]
    if not task.has_answer:
        raise SettingsError(f"{case} has no answer yet. {task.failure or 'Run this config in this folder first.'}")
    appraised = Appraised.of(plan, case, reported(record_in(task.output)))
    if not appraised.projects:
        raise SettingsError(f"no actor has cash flows in {case}, so there is nothing to save.")
    output = output or Path(f"{study}-{case}.xlsx")
    if output.exists():
        raise SettingsError(f"{output} exists, and may hold your edits. Remove it, or give another name as --output.")
    write_bytes(workbook(appraised), output)
    print(output)
    return 0


def solution(config: Config, study: str, case: str, kind: str) -> int:
    plan = _plan_with(config, study, case)
    keys = plan.solve_of
    if keys[case] not in plan.solves_with_networks:
        raise SettingsError(f"{case} is solved in bulk, and has no such file. Name it under {study}.keep_networks.")
    print(f"resources/{study}/{kind}/{keys[case]}.nc")
    return 0


def check(config: Config, plots: Path | None) -> int:
    from equigrid.model.networks import quietly
    from equigrid.runner.plan.checking import check_study

    problems = 0
    warnings = 0
    for name in config.sections:
        try:
            with quietly():
                lines = list(check_study(config.plan(name), plots))
        except EquigridError as error:
            lines = [error]
        for line in lines:
            if isinstance(line, EquigridError):
                problems += 1
                message = str(line).removeprefix(f"{name}: ")
                print(f"equigrid: {name}: {message}", file=sys.stderr, flush=True)
            else:
                warnings += line.count("    warning: ")
                print(line, flush=True)
    if problems:
        print(f"{problems} to mend.")
    elif warnings:
        word = "warnings" if warnings > 1 else "warning"
        print(f"The config and its files can be used, but see the {warnings} {word} above.")
    else:
        print("The config and its files are fine.")
    return 1 if problems else 0
