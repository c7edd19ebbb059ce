"""How large a config may be. A few lines of YAML aliases can stand for more values than memory holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from equigrid.errors import SettingsError

MAX_DEPTH, MAX_VALUES, MAX_MB = 30, 500_000, 5


def _require_within(name: object, depth: int, count: int) -> None:
    if depth > MAX_DEPTH:
        raise SettingsError(f"{name} is nested more than {MAX_DEPTH} deep, or holds itself. Look for a slip.")
    if count > MAX_VALUES:
        raise SettingsError(f"{name} stands for more than {MAX_VALUES:,} values. Use a sweep, and fewer aliases.")


def require_modest_yaml(path: Path) -> None:
    """Counts what the aliases stand for, without building it."""
    with path.open("rb") as file:
        if len(text := file.read(MAX_MB * 10**6 + 1)) > MAX_MB * 10**6:
            raise SettingsError(f"{path} has over {MAX_MB} MB. Put series into files of their own.")
    count, sizes, opened = 0, dict[str | None, int](), list[tuple[str | None, int]]()
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        _require_within(path, len(opened), count)


def require_modest(config: Any) -> None:
    count, waiting = 0, [(config, 0)]
    while waiting:
        value, depth = waiting.pop()
        inner = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple | range) else ()
        )
        count += len(inner)
        _require_within("the config", depth, count)
        waiting += [(each, depth + 1) for each in inner]
