"""A study folder: a short Snakefile, `config` and `profiles`. The rules stay in the package, so upgrades reach it."""

import shutil
from pathlib import Path

from equigrid import WORKFLOW
from equigrid.errors import SettingsError

TEMPLATE = Path(WORKFLOW).parents[1]


def is_study_folder(folder: Path) -> bool:
    return (folder / "Snakefile").is_file() and b"from equigrid import" in (folder / "Snakefile").read_bytes()


def home_of(folder: Path) -> Path:
    """Where a run in this folder finds its Snakefile and its defaults."""
    return folder if is_study_folder(folder) else TEMPLATE


def make_study_folder(folder: Path) -> None:
    paths = [TEMPLATE / "Snakefile"]
    for name in ("config", "profiles"):
        paths += sorted((TEMPLATE / name).rglob("*"))
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    copies = {folder / file.relative_to(TEMPLATE): file for file in files}
    for target, source in copies.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise SettingsError(f"{target} exists already, and nothing was written. Choose a new folder.")
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        if target.suffix == ".sh":
            target.chmod(0o755)
