"""A digest of the code behind a rule. Snakemake alone does not notice edits to an imported package."""

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from equigrid.pipeline.study import PACKAGE

LIBRARIES = (
    *("equigrid", "highspy", "linopy", "netcdf4", "numpy", "pandas", "pvlib"),
    *("pypsa", "scikit-learn", "scipy", "snakemake", "pymoo", "pyscipopt", "statsmodels", "xarray"),
)
IMPORT = re.compile(r"^\s*(?:from (equigrid\.[\w.]+) import (\([^)]*\)|.*)|import (equigrid\.[\w.]+))", re.MULTILINE)


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


def code_digest(*modules: str) -> str:
    """Changes when these modules, anything of equigrid's that they import, or a library's version does."""
    digest = hashlib.sha256(repr(versions()).encode())
    for path in sorted(sources(*modules)):
        # A module's templates have its name.
        for file in sorted(path.parent.glob(f"{path.stem}.*")):
            digest.update(file.read_bytes() if file.suffix in (".py", ".html", ".css", ".js") else b"")
    return digest.hexdigest()[:16]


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
    for package, members, module in IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module] if module else [package, *(f"{package}.{m}" for m in re.findall(r"\w+", members))]
    return names
