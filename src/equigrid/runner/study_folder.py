"""A study folder: a short Snakefile, `config` and `profiles`. The rules stay in the package, so upgrades reach it."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from equigrid import WORKFLOW
from equigrid.config.loading import read_yaml
from equigrid.errors import SettingsError
from equigrid.settings import merged

TEMPLATE = Path(WORKFLOW).parents[1]


def is_study_folder(folder: Path) -> bool:
    return (folder / "Snakefile").is_file() and b"from equigrid import" in (folder / "Snakefile").read_bytes()


def make_study_folder(folder: Path) -> None:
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
        if target.suffix == ".sh":
            target.chmod(0o755)


def read_overrides(files: Iterable[Path]) -> dict[str, Any]:
    """The user's config files, each laid over the one before."""
    overrides: dict[str, Any] = {}
    for file in files:
        if not file.is_file():
            raise SettingsError(f"there is no config file {file}. Check the path.")
        overrides = merged(overrides, read_yaml(file))
    return overrides
