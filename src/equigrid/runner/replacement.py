"""Putting new results in the place of old ones, without losing any file that equigrid did not write."""

import itertools
import json
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from equigrid.errors import SettingsError
from equigrid.runner.manifest import Product, checksum_of

STAMP = ".snakemake_timestamp"


@contextmanager
def making(product: Product) -> Iterator[Path]:
    """A scratch folder to write the product's files in. They take their places, with a manifest, once all are whole."""
    for needed in product.needs:
        if reason := needed.why_not_made_so():
            raise SettingsError(f"{needed.paths[0]} does not answer the config: {reason}. Start the run again.")
    scratch = product.folder / f".{product.rule}.part"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    try:
        yield scratch
        for code in product.code:
            code.require_unchanged()
        clear(product)
        _move_in(product, scratch)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _move_in(product: Product, scratch: Path) -> None:
    """The manifest goes first, so that a job that is killed leaves no file of ours without one."""
    files = {
        path.relative_to(scratch).as_posix(): checksum_of(path) for path in sorted(scratch.rglob("*")) if path.is_file()
    }
    for name in files:
        if (product.folder / name).exists():
            _set_aside(product, product.folder / name)
    manifest = scratch / "manifest.json"
    content = {
        "recipe": product.recipe,
        "code": [code.digest for code in product.code],
        **product.about,
        "files": files,
    }
    manifest.write_text(json.dumps(content, indent=1), encoding="utf-8")
    for folder in (product.manifest.parent, *(path for path in product.paths if not path.suffix)):
        folder.mkdir(exist_ok=True)
    manifest.replace(product.manifest)
    for name in files:
        (scratch / name).replace(product.folder / name)


def clear(product: Product) -> None:
    """Remove what we wrote. What a user has edited is set aside, and what a user has added stays."""
    if recorded := product.recorded():
        own = {path for top in product.paths for path in (top, *top.glob("*"))}
        for name, checksum in recorded["files"].items():
            if (path := product.folder / name) in own and path.is_file():
                path.unlink() if checksum_of(path) == checksum else _set_aside(product, path)
    else:
        _clear_without_manifest(product)
    for folder in filter(Path.is_dir, product.paths):
        (folder / STAMP).unlink(missing_ok=True)
        with suppress(OSError):
            folder.rmdir()
    product.manifest.unlink(missing_ok=True)


def _clear_without_manifest(product: Product) -> None:
    """Results of format 1 had none. In a folder, ours are no newer than Snakemake's stamp, and NetCDF files say so."""
    for top in product.paths:
        if top.is_file():
            top.unlink()
        stamp = (top / STAMP).stat().st_mtime + 2 if (top / STAMP).exists() else None
        for path in filter(Path.is_file, list(top.glob("*"))):
            if stamp and path.stat().st_mtime > stamp:
                continue
            if path.suffix == ".nc" and b"package_versions" in path.read_bytes():
                path.unlink()
            elif stamp and path.suffix in (".png", ".pdf", ".csv", ".json"):
                _set_aside(product, path, quietly=True)


def _set_aside(product: Product, path: Path, quietly: bool = False) -> None:
    usual = product.folder / "set_aside" / path.relative_to(product.folder)
    names = itertools.chain([usual], (usual.with_stem(f"{usual.stem}-{number}") for number in itertools.count(2)))
    target = next(name for name in names if not name.exists())
    target.parent.mkdir(parents=True, exist_ok=True)
    path.rename(target)
    if not quietly:
        print(f"equigrid: {path} is not as equigrid wrote it, so it is kept as {target}.", file=sys.stderr)


def require_inputs_elsewhere(product: Product, inputs: Iterable[str]) -> None:
    own = [path.resolve() for path in product.paths]
    for name in inputs:
        given = Path(name).resolve()
        if any(given.is_relative_to(path) or (given == path.parent and path.suffix == ".csv") for path in own):
            raise SettingsError(
                f"the input {name} lies where this run writes its results. Move it, or choose another results_dir."
            )
