"""Writing results whole or not at all, each with a record of what made it."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from equigrid.errors import NO_SPACE, InputError
from equigrid.inputs.files.bare_names import without_folders
from equigrid.inputs.settings import input_files, paths_named
from equigrid.migrations import FORMAT_VERSION, migrated_results
from equigrid.results.versions import versions
from equigrid.scenarios.settings import Sampling
from equigrid.settings import Settings

FORMULA = re.compile(r"[\t\r]|\s*(?![-+][\d.]+(e[-+]?\d+)?$)[-+=@]")
"""The start of text that a spreadsheet would run. A number with a sign is none."""


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if writing to it succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_netcdf(dataset: xr.Dataset, path: str | Path, **groups: xr.Dataset) -> None:
    with replacing(path) as scratch:
        try:
            dataset.to_netcdf(scratch, engine="netcdf4")
            for name, group in groups.items():
                group.to_netcdf(scratch, "a", group=name, engine="netcdf4")
        except RuntimeError as error:
            # NetCDF's library does not pass the system's reason on.
            raise OSError(f"cannot write {path} ({error}). Most likely {NO_SPACE}") from None


def read_netcdf(path: str | Path, group: str | None = None) -> xr.Dataset:
    dataset = xr.load_dataset(path, group=group, engine="netcdf4", decode_timedelta=False)
    found = dataset.attrs.get("format_version", FORMAT_VERSION)
    if found > FORMAT_VERSION:
        raise InputError(f"{path} has format {found}, and this equigrid reads up to {FORMAT_VERSION}. Upgrade it.")
    return migrated_results(dataset)


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Excel needs the byte-order mark to read anything but ASCII."""
    texts = table.select_dtypes(exclude=["number", "bool", "datetime"]).columns
    table = table.assign(**{name: table[name].map(_never_a_formula) for name in texts}).rename(columns=_never_a_formula)
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    write_text(text if text.isascii() else f"\ufeff{text}", path)


def write_bytes(content: bytes, path: str | Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(text: str, path: str | Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _never_a_formula(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, and a name can come from anyone's network."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def synthetic_inputs(settings: Settings) -> str:
    """The names of the series that come from no file."""
    return ", ".join(
        name.removeprefix("inputs.") for name, source in input_files(settings).items() if source.file is None
    )


def provenance(settings: Settings, checksums: Mapping[str, str]) -> dict[str, Any]:
    """The attributes that say what a result file was made from."""
    paths = paths_named(settings, checksums)
    values = without_folders(settings.model_dump(mode="json"), paths)
    seeds = {
        f"{name}.seed": section["seed"]
        for name, section in values.items()
        if isinstance(section, dict) and "seed" in section
    }
    days = vars(settings).get("days")
    if isinstance(days, Sampling) and vars(days)["method"] == "year":
        seeds["days.sample_seed"] = days.sample_seed
    return {
        "format_version": FORMAT_VERSION,
        "settings": json.dumps(values, sort_keys=True),
        "input_checksums": json.dumps(without_folders(checksums, paths), sort_keys=True),
        "synthetic_inputs": synthetic_inputs(settings),
        "seeds": json.dumps(seeds),
        "package_versions": json.dumps(versions()),
    }
