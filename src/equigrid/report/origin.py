"""What a report was made from: the config, the input files, and the settings that were assumed."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from equigrid.config.reference import origins, shown
from equigrid.inputs.settings import input_files
from equigrid.report.tables import Table, texts
from equigrid.results.finished import Results
from equigrid.results.versions import versions
from equigrid.settings import Settings


@dataclass(frozen=True)
class Origin:
    made: str
    version: str
    libraries: str
    configs: dict[str, str]
    """The text of each file, by its name, in the order in which they were laid over each other."""
    files: Table


def origin_of(studies: Sequence[Results], folder: Path, given: Iterable[Path], overrides: Mapping[str, Any]) -> Origin:
    """`folder` holds the config. `overrides` are the files that were `given`, with any `--config` on top."""
    own = [folder / f"{name}.yaml" for name in ("config", *(each.name for each in studies))]
    configs = {f"{folder.name}/{path.name}": path.read_text("utf-8", "replace") for path in own if path.is_file()}
    if overrides:
        plain = json.loads(json.dumps(overrides, default=str))
        name = " and ".join(dict.fromkeys(Path(path).name for path in given)) or "the command line"
        configs[name] = yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, default_flow_style=None)
    files = [[each.name, file, checksum] for each in studies for file, checksum in each.checksums.items()]
    return Origin(
        made=f"{datetime.now(UTC):%Y-%m-%d at %H:%M} UTC",
        version=version("equigrid"),
        libraries=", ".join(f"{name} {number}" for name, number in versions().items()),
        configs=configs,
        files=texts(("Study", "File", "SHA-256"), files),
    )


def readings_table(results: Results) -> Table:
    names = {
        "file": "File",
        "column": "Series",
        "first": "From",
        "last": "To",
        "unit": "Unit",
        "mean": "Mean before scaling",
    }
    rows = [[*(each[key] for key in names), "; ".join(each["notes"])] for each in results.readings]
    return texts((*names.values(), "Notes"), rows)


def assumed_table(results: Results) -> Table:
    """The settings that no source gives, and that the user has left as they are."""
    settings = results.settings[results.headline]
    usual = {key: value for key, value, _, _ in origins(settings.model_construct(**_required(settings)))}
    measured = tuple(f"{key}.synthetic." for key, source in input_files(settings).items() if source.file)
    rows: list[list[object]] = [
        [key, shown(value), origin, field.description]
        for key, value, field, origin in origins(settings)
        if origin in ("assumed", "calibrated")
        and usual.get(key, field.default) == value
        and not key.startswith(measured)
    ]
    return texts(("Setting", "Value", "Origin", "Meaning"), rows)


def _required(settings: Settings) -> dict[str, Any]:
    return {name: vars(settings)[name] for name, field in type(settings).model_fields.items() if field.is_required()}
