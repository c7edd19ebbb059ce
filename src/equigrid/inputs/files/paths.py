"""The files that `file` stands for: a path, a pattern such as prices/*.csv, or a list of those."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from equigrid.errors import InputError, located
from equigrid.inputs.files.limits import require_small, require_within


def is_pattern(entry: str, folder: Path = Path()) -> bool:
    """A path that exists as it is written is none, even if it has brackets."""
    return bool(re.search(r"[*?[]", entry)) and not os.path.lexists(folder / entry)


def fitting(pattern: str, folder: Path = Path()) -> list[str]:
    """The files that fit, with day_2 before day_10. The locks that Excel leaves beside open files do not count."""
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    files = [name for name in found if (folder / name).is_file() and not Path(name).name.startswith("~$")]
    return sorted(files, key=_natural_order)


def _natural_order(name: str) -> tuple[str, str]:
    padded = re.sub(r"\d+", lambda number: number[0].zfill(20), name)
    return padded, name


def paths_of(entry: str) -> list[Path]:
    if not is_pattern(entry):
        return [Path(entry)]
    names = fitting(entry)
    if not names:
        raise InputError(f"no file fits the pattern {entry}. Check it; it starts from {Path.cwd()}.")
    return [Path(name) for name in names]


def readable_paths(entries: Sequence[str], limit_mb: int) -> list[Path]:
    """Every file of a series. The limit is for all of them together."""
    paths = [path for entry in entries for path in paths_of(entry)]
    if not paths:
        raise InputError("the list of files is empty. Name at least one.")
    if len(paths) == 1:
        require_small(paths[0], limit_mb)
        return paths
    seen = set()
    for path in paths:
        with located(str(path)):
            require_small(path, limit_mb)
        if path.resolve() in seen:
            raise InputError(f"names {path} twice. Remove one, or narrow the pattern.")
        seen.add(path.resolve())
    require_within(sum(path.stat().st_size for path in paths), limit_mb)
    return paths


def name_of(entries: Sequence[str]) -> str:
    """What messages and tables call the files of one series."""
    if len(entries) <= 3:
        return ", ".join(entries)
    return f"{entries[0]} and {len(entries) - 1} more"
