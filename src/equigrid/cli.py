"""The `equigrid` command. Runs themselves are Snakemake's."""

import argparse
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from equigrid.config.loading import load_config, read_layers
from equigrid.errors import EquigridError, SettingsError, unknown
from equigrid.runner.plans import StudyPlan, plan_study
from equigrid.runner.registry import find_studies
from equigrid.runner.status import status_lines
from equigrid.runner.study_folder import TEMPLATE, is_study_folder, make_study_folder

EPILOG = """To run, use snakemake --cores 8 --configfile my.yaml. It takes no dotted keys,
so change one setting like this: --config 'own_network={finance: {discount_rate: 0.1}}'"""
Planners = Mapping[str, Callable[[], StudyPlan]]
"""By study. Each plans its own, so that one study's error does not hide another's."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "equigrid", description="Scenario studies of hybrid renewable systems with several owners.", epilog=EPILOG
    )
    parser.add_argument("--version", action="version", version=version("equigrid"))
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help="make a folder in which `snakemake --cores 8` runs the studies").add_argument(
        "folder", type=Path
    )
    checking = commands.add_parser("check", help="validate a config and its files, and print what was read")
    checking.add_argument("--plot", type=Path, metavar="FOLDER", help="also draw each study's hourly series there")
    finding = commands.add_parser("solution", help="print the file of one case's solve, for snakemake --forcerun")
    finding.add_argument("study")
    finding.add_argument("case")
    finding.add_argument("--unsolved", action="store_true", help="print the file of its unsolved network instead")
    stating = commands.add_parser("status", help="say which results are current, stale, failed or still to do")
    for command in (checking, finding, stating):
        command.add_argument("config", type=Path, nargs="*", help="laid over the folder config, as in a run")
        command.add_argument("--configfile", type=Path, nargs="+", default=[], help="the same, as Snakemake spells it")
    given = parser.parse_args(arguments)
    # A user's study may open a network, and PyPSA would then ask the internet for its latest version.
    os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")
    try:
        if given.command == "init":
            return init(given.folder)
        home = Path() if is_study_folder(Path()) else TEMPLATE
        places = find_studies(home)
        layers = read_layers([*given.config, *given.configfile])
        run, sections = load_config(home / "config", list(places), *layers)
        planners = {name: partial(plan_study, name, each, run.max_cases, places) for name, each in sections.items()}
        if given.command == "check":
            return check(planners, given.plot)
        if given.command == "status":
            lines = status_lines({name: plan() for name, plan in planners.items()}, Path(run.results_dir))
            print(*lines, sep="\n")
            return 0
        return solution(planners, given.study, given.case, "unsolved" if given.unsolved else "games")
    except (EquigridError, OSError) as error:
        print(f"equigrid: {error}", file=sys.stderr)
        return 1


def init(folder: Path) -> int:
    make_study_folder(folder)
    print(f"Made {folder}. Describe your project in a YAML file there, such as project.yaml, and run:")
    print("  equigrid check project.yaml\n  snakemake --cores 8 --configfile project.yaml")
    print("To try it first, give config/project.yaml instead, which runs the example in config/hybrid_plant.yaml.")
    return 0


def solution(planners: Planners, study: str, case: str, kind: str) -> int:
    if study not in planners:
        raise SettingsError(f"the run has no study {study}. {unknown(study, list(planners))}")
    keys = planners[study]().solve_of
    if case not in keys:
        raise SettingsError(f"{study} has no case {case}. {unknown(case, list(keys)[:500])}")
    print(f"resources/{study}/{kind}/{keys[case]}.nc")
    return 0


def check(planners: Planners, plots: Path | None) -> int:
    from equigrid.runner.checking import check_study
    from equigrid.solver.networks import quietly

    problems = warnings = 0
    with quietly():
        for name, plan in planners.items():
            try:
                lines = list(check_study(plan(), plots))
            except EquigridError as error:
                lines = [error]
            for line in lines:
                failed = isinstance(line, EquigridError)
                problems += failed
                warnings += str(line).count("    warning: ")
                print(
                    f"equigrid: {name}: {str(line).removeprefix(f'{name}: ')}" if failed else line,
                    file=sys.stderr if failed else sys.stdout,
                    flush=True,
                )
    fine = f"The config and its files can be used, but see the {warnings} warning{'s' * (warnings > 1)} above."
    print(f"{problems} to mend." if problems else fine if warnings else "The config and its files are fine.")
    return int(problems > 0)
