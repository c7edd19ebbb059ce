"""How large a config may be. A few lines of YAML aliases can stand for more values than memory holds."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import yaml

from equigrid.errors import SettingsError

MAX_DEPTH = 30
MAX_VALUES = 500_000
MAX_MB = 5


def _require_within(name: object, depth: int, count: int) -> None:
    if depth > MAX_DEPTH:
        raise SettingsError(f"{name} is nested more than {MAX_DEPTH} deep, or holds itself. Look for a slip.")
    if count > MAX_VALUES:
        raise SettingsError(f"{name} stands for more than {MAX_VALUES:,} values. Use a sweep, and fewer aliases.")


def require_modest_yaml(path: Path) -> None:
    """Counts what the aliases stand for, without building it."""
    max_bytes = MAX_MB * 10**6
    with path.open("rb") as file:
        text = file.read(max_bytes + 1)
    if len(text) > max_bytes:
        raise SettingsError(f"{path} has over {MAX_MB} MB. Put series into files of their own.")

    count = 0
    # How many values each anchor stands for.
    sizes: dict[str | None, int] = {}
    # Each list or section that has not ended yet: its anchor, and the count at its start.
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        _require_within(path, len(opened), count)


def require_modest(config: Any) -> None:
    """For a config that is in memory already."""
    count = 0
    waiting = [(config, 0)]
    while waiting:
        value, depth = waiting.pop()
        inner = _items_of(value)
        count += len(inner)
        _require_within("the config", depth, count)
        waiting += [(each, depth + 1) for each in inner]


def _items_of(value: Any) -> Collection[Any]:
    if isinstance(value, Mapping):
        return value.values()
    return value if isinstance(value, list | tuple | range) else ()
