"""The files of finished solves in `resources`, and proof that they are as written."""

import os
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path

from equigrid.runner.plan.digests import file_digest

KINDS = ("networks", "games")


def files_of(game: Path) -> list[Path]:
    """A solve's network and its record, from the path of the record."""
    return [game.parents[1] / kind / game.name for kind in KINDS]


def _checksum_file(game: Path) -> Path:
    return game.parents[1] / "digests" / f"{game.stem}.txt"


def revision_of(folder: Path) -> str:
    """Of a study's folder. It changes when a solve is repeated and comes out differently, as a forced one may."""
    path = folder / "revision.txt"
    return path.read_text(errors="replace") if path.exists() else ""


def write_checksums(game: Path) -> None:
    """Of a solve's files. A record that differs from the one before it starts a new revision of the study."""
    file = _checksum_file(game)
    if file.exists() and not is_intact(game, ["games"]):
        (game.parents[1] / "revision.txt").write_text(uuid.uuid4().hex)
    file.parent.mkdir(exist_ok=True)
    scratch = file.with_suffix(".part")
    scratch.write_text(" ".join(map(file_digest, files_of(game))))
    scratch.replace(file)


def is_intact(game: Path, kinds: Sequence[str] = KINDS) -> bool:
    """The results share these files, so a program that edits a result in place edits them too."""
    try:
        checksums = _checksum_file(game).read_text(errors="replace").split()
        return all(file_digest(file) in checksums for file in files_of(game) if file.parent.name in kinds)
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
