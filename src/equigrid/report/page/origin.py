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
from equigrid.report.page.tables import Table, texts
from equigrid.results.finished import Results
from equigrid.results.versions import versions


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
    own = [folder / f"{name}.yaml" for name in ("config", *sections)]
    shown_sections = {each.name: each.without_folders(sections[each.name]) for each in studies}
    config = json.loads(json.dumps({"studies": list(sections), **shown_sections}, default=str))
    files = [[each.name, *file] for each in studies for file in each.without_folders(each.checksums).items()]
    return Origin(
        made=f"{datetime.now(UTC):%Y-%m-%d at %H:%M} UTC",
        version=version("equigrid"),
        libraries=", ".join(f"{name} {number}" for name, number in versions().items()),
        config_files=[f"{folder.name}/{path.name}" for path in own if path.is_file()] + [Path(p).name for p in given],
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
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
    settings = results.settings[results.headline]
    scaling = {
        source.label: ", ".join(f"{key}: {shown(to)}" for key, to in vars(source).items() if "scale" in key and to)
        for source in input_files(settings).values()
    }
    scaling = without_folders(scaling, paths_named(settings))
    rows = [
        [*(each[key] for key in names), scaling.get(each["file"], ""), "; ".join(each["notes"])]
        for each in results.readings
    ]
    return texts((*names.values(), "The file's scaling", "Notes"), rows)


def assumed_table(results: Results) -> Table:
    """The settings that neither a paper nor the config gives."""
    settings = results.settings[results.headline]
    unused = {f"{key}.synthetic" for key, source in input_files(settings).items() if source.file}
    for name, entries in vars(settings).items():
        for entry, section in entries.items() if isinstance(entries, dict) else ():
            unused |= {f"{name}.{entry}.{key}" for key in getattr(section, "unused_keys", ())}
    rows: list[list[object]] = [
        [key, shown(value), origin, field.description]
        for key, value, field, origin in origins(settings)
        if origin in ("assumed", "calibrated")
        and not results.is_stated(results.headline, key)
        and not any(f"{key}.".startswith(f"{each}.") for each in unused)
    ]
    return texts(("Setting", "Value", "Origin", "Meaning"), rows)
