"""A digest of the code behind a rule. Snakemake alone does not notice edits to an imported package."""

import ast
import glob
import hashlib
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import equigrid
from equigrid.errors import SettingsError
from equigrid.results.study import Study
from equigrid.results.versions import versions
from equigrid.runner.plan.registry import PACKAGE, Place, is_shipped, place_of

IMPORT = re.compile(r"^\s*(?:from (equigrid\.[\w.]+) import (\([^)]*\)|.*)|import (equigrid\.[\w.]+))", re.MULTILINE)
ONLY_FOR_TYPES = re.compile(r"^if TYPE_CHECKING:\n(?:(?:    .*)?\n)+", re.MULTILINE)


def digest(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def current_digest(path: Path) -> str:
    """For a file that many cases name. It is read again only if the system says that it has changed."""
    status = path.stat()
    return _digest_of_state(path.absolute(), status.st_ctime_ns, status.st_size)


@cache
def _digest_of_state(path: Path, changed_ns: int, size: int) -> str:
    return file_digest(path)


class FileDigests(NamedTuple):
    raw: bytes
    """Of its bytes."""
    meaning: bytes
    """Of what it does, which comments, docstrings and layout leave as it is."""


@dataclass(frozen=True)
class Code:
    """What a job runs, as it was when the run was planned."""

    digest: str
    files: dict[Path, FileDigests] = field(repr=False)

    def require_unchanged(self) -> None:
        for path, (raw, meaning) in self.files.items():
            text = path.read_bytes()
            if hashlib.sha256(text).digest() != raw and _meaning(text, path.suffix) != meaning:
                raise SettingsError(f"{path} has changed since the run began. Start the run again.")


@cache
def code_of(study: Study[Any], step: str, *parts: str) -> Code:
    """Changes with the module `step` of equigrid, these parts of the study, their imports, or a library's version."""
    if not _file_of(f"equigrid.{step}"):
        raise AssertionError(f"there is no module {step}, so edits to it would go unnoticed")
    place = place_of(study)
    given = [getattr(study, part) for part in parts]
    if is_shipped(study):
        files = sources(f"equigrid.{step}", *(each.__module__ for each in given if callable(each)))
    else:
        # What a user's functions call cannot be told apart, so all of it counts.
        files = sources(f"equigrid.{step}", *equigrid._HOMES.values()) | _users_sources(place)
    # equigrid's own files come first, so that the order is the same wherever it is installed.
    digests: dict[Path, FileDigests] = {}
    for path in sorted(files, key=lambda path: (not path.is_relative_to(PACKAGE), path)):
        digests |= _with_templates(path)
    constants = [each for each in given if isinstance(each, str | tuple)]
    combined = hashlib.sha256(repr((versions(), constants)).encode())
    combined.update(b"".join(each.meaning for each in digests.values()))
    return Code(combined.hexdigest()[:16], digests)


@cache
def _with_templates(module: Path) -> dict[Path, FileDigests]:
    """A module's templates have its name."""
    digests = {}
    for file in sorted(module.parent.glob(f"{glob.escape(module.stem)}.*")):
        if file.suffix in (".py", ".html", ".css", ".js"):
            text = file.read_bytes()
            digests[file] = FileDigests(hashlib.sha256(text).digest(), _meaning(text, file.suffix))
    return digests


def _meaning(text: bytes, suffix: str) -> bytes:
    """A digest of Python without its comments, docstrings and layout."""
    if suffix == ".py":
        with suppress(SyntaxError, ValueError):
            text = repr(_plain(ast.parse(text))).encode()
    return hashlib.sha256(text).digest()


def _plain(node: Any) -> Any:
    """A syntax tree as lists and tuples, without its docstrings. Several times quicker than `ast.dump`."""
    if type(node) is list:
        return [_plain(each) for each in node if type(each) is not ast.Expr or type(each.value) is not ast.Constant]
    if isinstance(node, ast.AST):
        return type(node).__name__, [_plain(getattr(node, name, None)) for name in node._fields]
    return node


def _users_sources(place: Place) -> set[Path]:
    """All of an installed package. In a study folder, the study's own files, and those that any of them names."""
    if not place.folder:
        top = sys.modules[place.module.partition(".")[0]]
        folders = getattr(top, "__path__", ())
        files = {file for folder in folders for file in Path(folder).rglob("*.py")}
        return files or {Path(str(top.__file__))}
    groups: dict[str, list[Path]] = {}
    for file in place.folder.rglob("*.py"):
        top_name = file.relative_to(place.folder).parts[0].removesuffix(".py")
        groups.setdefault(top_name, []).append(file)
    found = set()
    waiting = [place.module.rpartition(".")[2]]
    while waiting:
        for file in groups.pop(waiting.pop(), ()):
            found.add(file)
            words = set(re.findall(r"\w+", _without_remarks(file)))
            waiting += words & set(groups)
    return found


def _without_remarks(file: Path) -> str:
    try:
        return repr(_plain(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return file.read_text(encoding="utf-8", errors="replace")


def sources(*modules: str) -> set[Path]:
    """The files of these modules of equigrid, and of all that they import from it."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = _file_of(waiting.pop())
        if path and path not in found:
            found.add(path)
            waiting += _imports(path)
    return found


@cache
def _file_of(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path if path.is_file() else None


@cache
def _imports(path: Path) -> list[str]:
    """Every name that may be a module. Those that are not have no file."""
    names = []
    text = ONLY_FOR_TYPES.sub("", path.read_text(encoding="utf-8"))
    for package, members, module in IMPORT.findall(text):
        if module:
            names.append(module)
        else:
            names.append(package)
            names += [f"{package}.{member}" for member in re.findall(r"\w+", members)]
    return names
