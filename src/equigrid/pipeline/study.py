"""What the pipeline expects of a study, and how it finds one.

A study is a folder in `equigrid.studies` with these modules; docs/architecture.md gives the signatures.

    settings     STAGES
    profiles     hourly_year, scenarios
    game         solve
    indicators   compute
    validation   compare
    figures      draw
    tables       tabulate
    answer       TITLE, QUESTION, answer
"""

import importlib
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Literal

from equigrid.settings import Settings

Stage = Literal["profiles", "scenarios", "solve", "indicators"]

PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Stages:
    """The settings that each stage reads. Each class extends the one before."""

    profiles: type[Settings]
    scenarios: type[Settings]
    solve: type[Settings]
    indicators: type[Settings]


@dataclass(frozen=True)
class Study:
    name: str

    def module_name(self, part: str) -> str:
        return f"equigrid.studies.{self.name}.{part}"

    def module(self, part: str) -> ModuleType:
        return importlib.import_module(self.module_name(part))

    def settings(self, stage: Stage) -> type[Settings]:
        return getattr(self.module("settings").STAGES, stage)


def study_names() -> list[str]:
    return sorted(path.parent.name for path in PACKAGE.glob("studies/*/settings.py"))
