"""The files of finished solves in `resources`: proof that they are as written, and spare links on a cluster."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from equigrid.runner.digests import file_digest

KINDS = ("networks", "games")


def files_of(game: Path) -> list[Path]:
    return [game.parents[1] / kind / game.name for kind in KINDS]


def _seal(game: Path) -> Path:
    return game.parents[1] / "digests" / f"{game.stem}.txt"


def seal(game: Path) -> None:
    _seal(game).parent.mkdir(exist_ok=True)
    scratch = _seal(game).with_suffix(".part")
    scratch.write_text(" ".join(map(file_digest, files_of(game))))
    scratch.replace(_seal(game))


def is_intact(game: Path, kinds: Sequence[str] = KINDS) -> bool:
    """The results share these files, so a program that edits a result in place edits them too."""
    try:
        sealed = _seal(game).read_text(errors="replace").split()
        return all(file_digest(file) in sealed for file in files_of(game) if file.parent.name in kinds)
    except OSError:
        return False


def link(source: Path, target: Path) -> None:
    """A second name for the same bytes. A copy, where the file system has no such thing."""
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        try:
            scratch.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _spare(file: Path) -> Path:
    return file.parents[1] / "spare" / f"{file.stem}.{file.parent.name}"


def keep_spares(files: Sequence[Path]) -> None:
    """When one job of a group fails, Snakemake removes the outputs of all of them."""
    for file in files:
        link(file, _spare(file))


def take_spares(files: Sequence[Path]) -> bool:
    """Put these files back, if all of them were kept."""
    if not all(_spare(file).exists() for file in files):
        return False
    for file in files:
        link(_spare(file), file)
    return True


def settle_spares(resources: Path) -> None:
    """Once a run has ended, so that what it solved stays solved, and a forced solve is a new one."""
    for spare in list(resources.glob("*/spare/*.games")):
        files = files_of(spare.parents[1] / "games" / f"{spare.stem}.nc")
        if not all(map(Path.exists, files)):
            take_spares(files)
        for file in files:
            _spare(file).unlink(missing_ok=True)
