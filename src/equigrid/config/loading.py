"""The run's config: the files in config/, with the user's `--configfile` and `--config` laid over them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from equigrid.config.cases import DESIGN_KEYS
from equigrid.config.limits import require_modest, require_modest_yaml
from equigrid.errors import SettingsError, unknown
from equigrid.settings import Settings, merged, setting, validated

WITHOUT_DEFAULTS = ("hybrid_plant",)
"""Unless `studies` names it, such a study runs only where it has a section."""


class Run(Settings):
    studies: tuple[str, ...] = setting(..., "The studies to run.", min_length=1)
    results_dir: str = setting("results", "Where the results go.", min_length=1, pattern=r"^[^{}]*$")
    max_cases: int = setting(20_000, "A study with more cases is refused, in case it is a slip.", ge=1)


def load_config(
    folder: Path, names: Sequence[str], overrides: Mapping[str, Any], override_files: Iterable[Path] = ()
) -> tuple[Run, dict[str, dict[str, Any]]]:
    """The run's own settings, and the unchecked section of each study that it runs. `names` are all studies."""
    for path in override_files:
        read_yaml(Path(path))  # Snakemake has read it already, but lets a repeated key pass.
    require_modest(overrides)
    config = _overlaid({}, read_yaml(folder / "config.yaml"), names)
    for name in names:
        config = _overlaid(config, read_yaml(folder / f"{name}.yaml"), names)
    config = _overlaid(config, overrides, names)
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
    return run, {name: config.get(name, {}) for name in run.studies}


def results_dir_of(folder: Path, overrides: Mapping[str, Any]) -> Path:
    """Even of a config that cannot be used."""
    try:
        usual = read_yaml(folder / "config.yaml").get("results_dir", "results")
    except SettingsError:
        usual = "results"
    return Path(given if isinstance(given := overrides.get("results_dir", usual), str) else "results")


def _overlaid(config: Mapping[str, Any], changes: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """A layer that says which cases to run replaces all earlier cases, or it could never drop an axis.

    So does one that names a network, because the earlier cases speak of another network's components. A layer
    that names plants replaces the whole of an example, whose terms must not reach a user's project.
    """
    config, changes = dict(config), dict(changes)
    for name in set(names) & set(changes):
        section = changes[name] = {} if changes[name] is None else changes[name]
        if not isinstance(section, Mapping):
            raise SettingsError(f"{name} is a section, not a value. Put its settings under it, indented.")
        if "plants" in section and config.get(name, {}).get("example") is True:
            del config[name]
        if set(DESIGN_KEYS) & set(section) or (
            isinstance(inputs := section.get("inputs"), Mapping) and "network" in inputs
        ):
            config[name] = {key: value for key, value in config.get(name, {}).items() if key not in DESIGN_KEYS}
    return merged(config, changes)


def read_yaml(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        require_modest_yaml(path)
        content = yaml.load(path.read_bytes(), _StrictLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise SettingsError(
            f"{where}: {getattr(error, 'problem', 'not UTF-8 text')}. Correct it; indent with spaces."
        ) from None
    if not isinstance(content, dict | None):
        raise SettingsError(f"{path} holds no settings. Write them as lines of `key: value`.")
    require_modest(content)
    return content or {}


class _StrictLoader(yaml.SafeLoader):
    """YAML would let the second of two equal keys win in silence."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                raise yaml.MarkedYAMLError(problem=f"'{name}' appears twice", problem_mark=key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)
