"""A digest of the code behind a rule. Snakemake alone does not notice edits to an imported package."""

import glob
import hashlib
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

import equigrid
from equigrid.results.study import Study
from equigrid.results.versions import versions
from equigrid.runner.registry import PACKAGE, Place, place_of

IMPORT = re.compile(r"^\s*(?:from (equigrid\.[\w.]+) import (\([^)]*\)|.*)|import (equigrid\.[\w.]+))", re.MULTILINE)
ONLY_FOR_TYPES = re.compile(r"^if TYPE_CHECKING:\n(?:(?:    .*)?\n)+", re.MULTILINE)


def digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


@cache
def code_digest(study: Study[Any], step: str, *parts: str) -> str:
    """Changes with the module `step` of equigrid, these parts of the study, their imports, or a library's version."""
    place, given = place_of(study), [getattr(study, part) for part in parts]
    if place.module.startswith("equigrid."):
        files = sources(f"equigrid.{step}", *(each.__module__ for each in given if callable(each)))
    else:
        # What a user's functions call cannot be told apart, so all of it counts.
        files = sources(f"equigrid.{step}", *equigrid._HOMES.values()) | _users_sources(place)
    found = hashlib.sha256(repr((versions(), [each for each in given if isinstance(each, str | tuple)])).encode())
    for path in sorted(files, key=lambda path: (not path.is_relative_to(PACKAGE), path)):
        # A module's templates have its name.
        for file in sorted(path.parent.glob(f"{glob.escape(path.stem)}.*")):
            found.update(file.read_bytes() if file.suffix in (".py", ".html", ".css", ".js") else b"")
    return found.hexdigest()[:16]


def _users_sources(place: Place) -> set[Path]:
    """All of an installed package. In a study folder, the study's own files, and those that any of them names."""
    if not place.folder:
        top = sys.modules[place.module.partition(".")[0]]
        folders = getattr(top, "__path__", ())
        return {file for folder in folders for file in Path(folder).rglob("*.py")} or {Path(str(top.__file__))}
    groups: dict[str, list[Path]] = {}
    for file in place.folder.rglob("*.py"):
        groups.setdefault(file.relative_to(place.folder).parts[0].removesuffix(".py"), []).append(file)
    found, waiting = set(), [place.module.rpartition(".")[2]]
    while waiting:
        for file in groups.pop(waiting.pop(), ()):
            found.add(file)
            waiting += set(re.findall(r"\w+", file.read_text(encoding="utf-8", errors="replace"))) & set(groups)
    return found


def sources(*modules: str) -> set[Path]:
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = PACKAGE.parent.joinpath(*waiting.pop().split(".")).with_suffix(".py")
        if path not in found and path.is_file():
            found.add(path)
            waiting += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[str]:
    """Every name that may be a module. Those that are not have no file."""
    names = []
    for package, members, module in IMPORT.findall(ONLY_FOR_TYPES.sub("", path.read_text(encoding="utf-8"))):
        names += [module] if module else [package, *(f"{package}.{m}" for m in re.findall(r"\w+", members))]
    return names
