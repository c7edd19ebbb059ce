"""The `equigrid` command. Runs themselves are Snakemake's."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from equigrid import WORKFLOW
from equigrid.errors import EquigridError, SettingsError
from equigrid.pipeline.config import Run, load_config, read_yaml
from equigrid.pipeline.job import quietly
from equigrid.pipeline.plan import plan_study
from equigrid.pipeline.validate import unknown
from equigrid.settings import merged

TEMPLATE = Path(WORKFLOW).parents[1]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "equigrid", description="Scenario studies of hybrid renewable systems with several owners."
    )
    parser.add_argument("--version", action="version", version=version("equigrid"))
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help="make a folder in which `snakemake --cores 8` runs the studies").add_argument(
        "folder", type=Path
    )
    checking = commands.add_parser("check", help="validate a config and its files, and print what was read")
    finding = commands.add_parser("solution", help="print the file of one case's solve, for snakemake --forcerun")
    finding.add_argument("study")
    finding.add_argument("case")
    for command in (checking, finding):
        command.add_argument("config", type=Path, nargs="*", help="laid over the folder config, as in a run")
        command.add_argument("--configfile", type=Path, nargs="+", default=[], help="the same, as Snakemake spells it")
    given = parser.parse_args(arguments)
    try:
        if given.command == "init":
            return init(given.folder)
        run, sections = _config([*given.config, *given.configfile])
        return check(run, sections) if given.command == "check" else solution(run, sections, given.study, given.case)
    except (EquigridError, OSError) as error:
        print(f"equigrid: {error}", file=sys.stderr)
        return 1


def init(folder: Path) -> int:
    """The rules stay in the package, so that an upgrade reaches every study folder."""
    parts = [file for name in ("config", "profiles") for file in sorted((TEMPLATE / name).rglob("*"))]
    copies = {
        folder / file.relative_to(TEMPLATE): file
        for file in (TEMPLATE / "Snakefile", *parts)
        if file.is_file() and "__pycache__" not in file.parts
    }
    for target, source in copies.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise SettingsError(f"{target} exists already, and nothing was written. Choose a new folder.")
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    print(f"Made {folder}. Edit its config, and run there:\n  equigrid check\n  snakemake --cores 8")
    print("For a first look, add --configfile config/demo.yaml.")
    return 0


def _config(files: Sequence[Path]) -> tuple[Run, dict[str, dict[str, Any]]]:
    overrides: dict[str, Any] = {}
    for file in files:
        if not file.is_file():
            raise SettingsError(f"there is no config file {file}. Check the path.")
        overrides = merged(overrides, read_yaml(file))
    ours = Path("Snakefile").is_file() and b"from equigrid import" in Path("Snakefile").read_bytes()
    return load_config(Path("config") if ours else TEMPLATE / "config", overrides)


def solution(run: Run, sections: dict[str, dict[str, Any]], study: str, case: str) -> int:
    if study not in sections:
        raise SettingsError(f"the run has no study {study}. {unknown(study, list(sections))}")
    keys = plan_study(study, sections[study], run.max_cases).solve_of
    if case not in keys:
        raise SettingsError(f"{study} has no case {case}. {unknown(case, list(keys)[:500])}")
    print(f"resources/{study}/games/{keys[case]}.nc")
    return 0


def check(run: Run, sections: dict[str, dict[str, Any]]) -> int:
    from equigrid.pipeline.checking import check_study

    problems = 0
    with quietly():
        for name, section in sections.items():
            try:
                lines = list(check_study(plan_study(name, section, run.max_cases)))
            except EquigridError as error:
                lines = [error]
            for line in lines:
                failed = isinstance(line, EquigridError)
                problems += failed
                print(
                    f"equigrid: {name}: {line}" if failed else line,
                    file=sys.stderr if failed else sys.stdout,
                    flush=True,
                )
    print(f"{problems} to mend." if problems else "The config and its files are fine.")
    return int(problems > 0)
