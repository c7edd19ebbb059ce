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
from equigrid.inputs.files.bare_names import without_folders
from equigrid.inputs.settings import input_files, paths_named
from equigrid.report.page.tables import text_table
from equigrid.results.findings import Table
from equigrid.results.finished import Results
from equigrid.results.versions import versions
from equigrid.settings import Settings

READING_HEADINGS = {
    "file": "File",
    "column": "Series",
    "first": "From",
    "last": "To",
    "unit": "Unit",
    "mean": "Mean before scaling",
}


@dataclass(frozen=True)
class Origin:
    made: str
    version: str
    libraries: str
    config_files: list[str]
    """Their names, in the order in which they were laid over each other."""
    config: str
    """What they come to, as YAML."""
    files: Table


def origin_of(studies: Sequence[Results], folder: Path, given: Iterable[Path], sections: Mapping[str, Any]) -> Origin:
    """The files that were `given` are laid over the config in `folder`, which gives each study's section."""
    defaults = [folder / f"{name}.yaml" for name in ("config", *sections)]
    config_files = [f"{folder.name}/{path.name}" for path in defaults if path.is_file()]
    config_files += [Path(path).name for path in given]
    shown_sections = {each.name: each.without_folders(sections[each.name]) for each in studies}
    # By way of JSON, every value becomes one that plain YAML can hold.
    config = json.loads(json.dumps({"studies": list(sections), **shown_sections}, default=str))
    files = []
    for study in studies:
        for file, checksum in study.without_folders(study.checksums).items():
            files.append([study.name, file, checksum])
    return Origin(
        made=f"{datetime.now(UTC):%Y-%m-%d at %H:%M} UTC",
        version=version("equigrid"),
        libraries=", ".join(f"{name} {number}" for name, number in versions().items()),
        config_files=config_files,
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        files=text_table(("Study", "File", "SHA-256"), files),
    )


def readings_table(results: Results) -> Table:
    """How each series was read from its file."""
    settings = results.settings[results.headline]
    scaling = {}
    for source in input_files(settings).values():
        given = [f"{key}: {shown(value)}" for key, value in vars(source).items() if "scale" in key and value]
        scaling[source.label] = ", ".join(given)
    scaling = without_folders(scaling, paths_named(settings))
    rows = []
    for reading in results.readings:
        cells = [reading[key] for key in READING_HEADINGS]
        rows.append([*cells, scaling.get(reading["file"], ""), "; ".join(reading["notes"])])
    return text_table((*READING_HEADINGS.values(), "The file's scaling", "Notes"), rows)


def assumed_table(results: Results) -> Table:
    """The settings that neither a paper nor the config gives."""
    settings = results.settings[results.headline]
    unused_prefixes = tuple(f"{key}." for key in _unused_keys(settings))
    rows = []
    for key, value, field, origin in origins(settings):
        if origin not in ("assumed", "calibrated") or value is None or _is_stated_for_all(results, key):
            continue
        if not f"{key}.".startswith(unused_prefixes):
            rows.append([key, shown(value), origin, field.description])
    return text_table(("Setting", "Value", "Origin", "Meaning"), rows)


def _is_stated_for_all(results: Results, key: str) -> bool:
    """A financial term may be stated for each owner instead."""
    section, _, term = key.partition(".")
    for_each = [results.is_stated(results.headline, f"finance.actors.{owner}.{term}") for owner in results.owners]
    return results.is_stated(results.headline, key) or (section == "finance" and bool(for_each) and all(for_each))


def _unused_keys(settings: Settings) -> set[str]:
    """Those of a synthetic series that a file replaces, and those that a plant of its kind has no use for."""
    unused = {f"{key}.synthetic" for key, source in input_files(settings).items() if source.file}
    for name, entries in vars(settings).items():
        if isinstance(entries, dict):
            for entry, section in entries.items():
                unused |= {f"{name}.{entry}.{key}" for key in getattr(section, "unused_keys", ())}
    return unused
