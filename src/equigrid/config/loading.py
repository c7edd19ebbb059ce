"""The run's config: the files in config/, with the user's `--configfile` and `--config` laid over them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from equigrid.config.limits import require_modest
from equigrid.config.yaml_files import read_yaml
from equigrid.errors import SettingsError, unknown
from equigrid.migrations import migrated_sections
from equigrid.settings import Settings, merged, setting, validated

Layer = Mapping[str, Any]
"""The settings of one file, or of the command line."""

WITHOUT_DEFAULTS = ("hybrid_plant",)
"""Unless `studies` names it, such a study runs only where it has a section."""


class Run(Settings):
    studies: tuple[str, ...] = setting(..., "The studies to run, such as [hybrid_plant].", min_length=1)
    results_dir: str = setting(
        "results", "The folder in which the results are written.", min_length=1, pattern=r"^[^{}]*$"
    )
    max_cases: int = setting(
        20_000, "The most cases that a study may have. One with more is refused, in case it is a slip.", ge=1
    )
    cases_per_job: int | None = setting(
        None, "How many solves one job does in turn. If null, one, or as many as keep a study to 128 jobs.", ge=1
    )


def read_layers(files: Iterable[Path]) -> list[Layer]:
    layers: list[Layer] = []
    for file in map(Path, files):
        if not file.is_file():
            raise SettingsError(f"there is no config file {file}. Check the path.")
        layers.append(read_yaml(file))
    return layers


def load_config(folder: Path, names: Sequence[str], *layers: Layer) -> tuple[Run, dict[str, dict[str, Any]]]:
    """The run's own settings, and the unchecked section of each study that it runs.

    `names` are all studies. Each of the user's `layers` is laid over the config in `folder` and the layers before it.
    """
    config: dict[str, Any] = {}
    for name in ("config", *names):
        config = _overlaid(config, read_yaml(folder / f"{name}.yaml"), names)
    for layer in layers:
        require_modest(layer)
        config = _without_examples(config, layer, names)
    for layer in layers:
        config = _overlaid(config, layer, names)
    config.setdefault("studies", [name for name in names if name in config or name not in WITHOUT_DEFAULTS])
    for key in config:
        if key not in names and key not in Run.model_fields:
            raise SettingsError(f"{key} is not a setting. {unknown(str(key), [*Run.model_fields, *names])}")
    run = validated(Run, {key: value for key, value in config.items() if key not in names})
    for name in run.studies:
        if name not in names:
            raise SettingsError(f"studies names '{name}', which is not a study. {unknown(name, names)}")
    if len(set(run.studies)) < len(run.studies):
        raise SettingsError("studies names a study twice. Remove one.")
    return run, migrated_sections({name: config.get(name, {}) for name in run.studies})


def results_dir_of(folder: Path, overrides: Layer) -> Path:
    """Even of a config that cannot be used."""
    try:
        usual = read_yaml(folder / "config.yaml").get("results_dir", "results")
    except SettingsError:
        usual = "results"
    given = overrides.get("results_dir", usual)
    return Path(given if isinstance(given, str) else "results")


def _sections(layer: Layer, names: Sequence[str]) -> dict[str, Layer]:
    """What the layer says of each study. A study's name with nothing under it says nothing."""
    sections: dict[str, Layer] = {}
    for name in names:
        if name not in layer:
            continue
        section = {} if layer[name] is None else layer[name]
        if not isinstance(section, Mapping):
            raise SettingsError(f"{name} is a section, not a value. Put its settings under it, indented.")
        sections[name] = section
    return sections


def _without_examples(config: Layer, layer: Layer, names: Sequence[str]) -> dict[str, Any]:
    """The folder's config, less what must not reach a user's own project.

    That is the whole of an example if the layer names plants, and the cases of another network if it names one.
    """
    config = dict(config)
    for name, section in _sections(layer, names).items():
        usual = config.get(name, {})
        inputs = section.get("inputs")
        is_example = str(usual.get("example")).lower() in ("true", "yes", "on")
        if is_example and "plants" in section:
            del config[name]
        elif isinstance(inputs, Mapping) and "network" in inputs:
            config[name] = without_cases(usual)
    return config


def _overlaid(config: Layer, layer: Layer, names: Sequence[str]) -> dict[str, Any]:
    """A layer that says which cases to run replaces all earlier cases, or it could never drop an axis."""
    sections = _sections(layer, names)
    result = merged(config, {key: value for key, value in layer.items() if key not in sections})
    for name, section in sections.items():
        before = config.get(name, {})
        if any(_says_which_cases(key, value) for key, value in section.items()):
            before = without_cases(before)
        result[name] = merged(before, section)
    return result


def without_cases(section: Layer) -> dict[str, Any]:
    """Also without the keys that name some of them."""
    kept = {key: value for key, value in section.items() if not _says_which_cases(key, value)}
    kept.pop("keep_networks", None)
    for key in ("exceptions", "trials"):
        if _picks_cases(kept.get(key)):
            del kept[key]
    return kept


def _picks_cases(section: Any) -> bool:
    """A user's study may have a setting that is named `trials` too."""
    entries = section.values() if isinstance(section, Mapping) else ()
    return any(isinstance(entry, Mapping) and "changes" in entry for entry in entries)


def _says_which_cases(key: str, value: Any) -> bool:
    """A part such as `samples: {count: 512}` only changes what is there. A user's study may have a number so named."""
    if key == "samples":
        return isinstance(value, Mapping) and (not value or "settings" in value)
    if key == "cases":
        return isinstance(value, str) or (isinstance(value, Mapping) and (not value or "file" in value))
    return key in ("sweep", "variants", "sensitivity")
