"""`run`: the workflow, from a notebook or a script."""

import glob
import os
import tempfile
from collections.abc import Mapping
from datetime import date
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from equigrid.config.limits import require_modest
from equigrid.config.loading import load_config, read_layers
from equigrid.config.yaml_files import as_yaml
from equigrid.errors import SettingsError
from equigrid.inputs.files.paths import fitting, is_pattern
from equigrid.results.files import read_netcdf
from equigrid.runner.launching import run_snakemake
from equigrid.runner.registry import find_studies
from equigrid.runner.study_folder import is_study_folder, make_study_folder


def run(
    config: Mapping[str, Any] | str | os.PathLike[str], folder: str | os.PathLike[str] = ".", cores: int = 1
) -> dict[str, xr.Dataset]:
    """Run the studies that `config` names, and return each one's indicators.

    `config` is a mapping, or the path of a YAML file. It is laid over the folder's own config, as `--configfile` is.
    `folder` is a study folder, and is made one if it is not. The run shares its files with `snakemake` there, so
    nothing is solved twice, and it leaves the same results and report. `cores` is how many jobs run at once.

    A relative path or pattern of an input may start from `folder`, from the YAML file or from the current directory.
    Progress goes to standard error. A failed run raises `EquigridError`.

    >>> results = run({"studies": ["own_network"]}, folder="work", cores=2)  # doctest: +SKIP
    >>> results["own_network"]["roi"].sel(actor="wind").to_series()  # doctest: +SKIP
    """
    if not (isinstance(cores, Integral) and cores >= 1):
        raise SettingsError(f"cores is {cores!r}. Give a whole number of at least 1.")
    folder, starts = Path(folder).resolve(), [Path.cwd()]
    if isinstance(config, str | os.PathLike):
        starts.append(Path(config).resolve().parent)
        (config,) = read_layers([Path(config)])
    if not isinstance(config, Mapping):
        raise SettingsError(f"config is a {type(config).__name__}. Give a mapping, or the path of a YAML file.")
    require_modest(config)
    overrides = _plain(config, "", folder, starts)
    if not is_study_folder(folder):
        make_study_folder(folder)
    settings, _ = load_config(folder / "config", list(find_studies(folder)), overrides)
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "config.yaml")).write_text(as_yaml(overrides), encoding="utf-8")
        run_snakemake(folder, "--cores", str(cores), "--quiet", "rules", "host", "--configfile", str(file))
    return {name: read_netcdf(folder / settings.results_dir / name / "indicators.nc") for name in settings.studies}


def _plain(value: Any, key: str, folder: Path, starts: list[Path]) -> Any:
    """What YAML can hold, with each path of an input as it must be for a run in `folder`."""
    if isinstance(value, Mapping):
        return {name: _plain(item, str(name), folder, starts) for name, item in value.items()}
    value = (
        value.tolist() if hasattr(value, "tolist") else os.fspath(value) if isinstance(value, os.PathLike) else value
    )
    if isinstance(value, list | tuple | range):
        return [_plain(item, key, folder, starts) for item in value]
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
