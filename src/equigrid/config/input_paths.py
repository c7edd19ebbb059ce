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
    if hasattr(value, "tolist"):
        value = value.tolist()
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, list | tuple | range):
        return [with_paths_from(folder, item, starts, key) for item in value]
    if not isinstance(value, str | int | float | date | None):
        raise SettingsError(f"{key} is a {type(value).__name__}. Give numbers, text, lists, or the path of a file.")
    if isinstance(value, str) and _may_be_an_input(value, key):
        return _located(value, key, folder, starts)
    return value


def _may_be_an_input(text: str, key: str) -> bool:
    """Text may be a path if it has a suffix, is a pattern with a folder, or stands under a key that takes paths."""
    if not text or key == "results_dir":
        return False
    # In a pattern for the names of components, * is not for files.
    if key.endswith(("names", "carriers", "buses")):
        return False
    has_suffix = bool(Path(text).suffix)
    return key.endswith(("file", "network")) or has_suffix or ("/" in text and "*" in text)


def _located(text: str, key: str, folder: Path, starts: list[Path]) -> str:
    """The path as seen from `folder`. Text that leads to no file stays as it is."""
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
        way_there = glob.escape(os.path.relpath(start.resolve(), folder))
        return str(Path(way_there, text))
    return os.path.relpath((start / text).resolve(), folder)


def _files_from(start: Path, text: str) -> frozenset[Path]:
    """What a path or a pattern leads to from this folder."""
    names = fitting(text, start) if is_pattern(text, start) else [text]
    return frozenset((start / name).resolve() for name in names if os.path.exists(start / name))  # noqa: PTH110
