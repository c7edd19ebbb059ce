"""Input files by their names alone. Results are passed on, and a folder's name can give away a login or a deal."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from equigrid.inputs.files.paths import fitting, is_pattern


def without_folders(value: Any, entries: Iterable[str]) -> Any:
    """A text, or any nest of mappings and lists, with each of these paths and patterns cut down to its name."""
    names = _bare_names(frozenset(entries))
    if not names:
        return value
    longest_first = sorted(names, key=len, reverse=True)
    paths = re.compile("|".join(map(re.escape, longest_first)))

    def bare(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {bare(key): bare(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [bare(each) for each in item]
        if isinstance(item, str):
            return paths.sub(lambda found: names[found[0]], item)
        return item

    return bare(value)


@lru_cache(maxsize=16)
def _bare_names(entries: frozenset[str]) -> dict[str, str]:
    """Files of one name in different folders are numbered, so that they can still be told apart."""
    names = {}
    seen = Counter[str]()
    for entry in sorted(entries, key=lambda each: ("/" in each, each)):
        name = PurePath(entry).name
        seen[name] += 1
        names[entry] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    for pattern in filter(is_pattern, entries):
        names = {str(PurePath(file)): PurePath(file).name for file in fitting(pattern)} | names
    return {path: name for path, name in names.items() if "/" in path}
