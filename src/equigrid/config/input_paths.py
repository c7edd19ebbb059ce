"""The paths in a config that was not written in the folder where it runs."""

import glob
import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from equigrid.errors import SettingsError
from equigrid.inputs.files.paths import fitting, is_pattern


def with_paths_from(folder: Path, value: Any, starts: list[Path], key: str = "") -> Any:
    """A config as YAML can hold it, with each path of an input as it must be for a run in `folder`.

    As it is written, a path may start from there, or from any of `starts`.
    """
    if isinstance(value, Mapping):
        return {name: with_paths_from(folder, item, starts, str(name)) for name, item in value.items()}
    value = (
        value.tolist() if hasattr(value, "tolist") else os.fspath(value) if isinstance(value, os.PathLike) else value
    )
    if isinstance(value, list | tuple | range):
        return [with_paths_from(folder, item, starts, key) for item in value]
    if not isinstance(value, str | int | float | date | None):
        raise SettingsError(f"{key} is a {type(value).__name__}. Give numbers, text, lists, or the path of a file.")
    return _located(value, key, folder, starts) if isinstance(value, str) and key != "results_dir" else value


def _located(text: str, key: str, folder: Path, starts: list[Path]) -> str:
    """Text is a path if it has a suffix, or stands under a key that only takes paths, and if it leads somewhere."""
    takes_paths = key.endswith(("file", "network"))
    if not (text and (takes_paths or Path(text).suffix or ("/" in text and "*" in text))):
        return text
    # In a pattern for the names of components, * is not for files.
    if key.endswith(("names", "carriers", "buses")):
        return text
    found: dict[frozenset[Path], Path] = {}
    for start in (folder, *starts):
        if files := _files_from(start, text):
            found.setdefault(files, start)
    if len(found) > 1:
        paths = sorted(str((start / text).resolve()) for start in found.values())
        raise SettingsError(f"{key} is {text}, which could be {' or '.join(paths)}. Give the whole path.")
    start = next(iter(found.values()), folder)
    if start == folder:
        return text
    if is_pattern(text, start):
        # Brackets in the names of the folders on the way are no part of the pattern.
        return str(Path(glob.escape(os.path.relpath(start.resolve(), folder)), text))
    return os.path.relpath((start / text).resolve(), folder)


def _files_from(start: Path, text: str) -> frozenset[Path]:
    """What a path or a pattern leads to from this folder."""
    names = fitting(text, start) if is_pattern(text, start) else [text]
    return frozenset((start / name).resolve() for name in names if os.path.exists(start / name))  # noqa: PTH110
