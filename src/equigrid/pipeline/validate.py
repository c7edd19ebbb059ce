"""Turning a mapping into settings, or into one plain message."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from equigrid.errors import SettingsError
from equigrid.settings import Settings

S = TypeVar("S", bound=Settings)


def validated(kind: type[S], values: Mapping[str, Any], prefix: str = "") -> S:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problems = [_describe(kind, problem, prefix) for problem in error.errors()]
        raise SettingsError(" ".join(list(dict.fromkeys(problems))[:3])) from None


def unknown(key: str, known: Sequence[str]) -> str:
    """The remedy for a key that is not among `known`."""
    close = difflib.get_close_matches(key, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Remove it, or use one of: {', '.join(known)}."


def section_at(kind: type[Settings], path: Sequence[str | int]) -> type[Settings] | None:
    for key in path:
        field = kind.model_fields.get(str(key))
        if field is None or not (isinstance(field.annotation, type) and issubclass(field.annotation, Settings)):
            return _entry_of(field) if isinstance(path[-1], int) else None
        kind = field.annotation
    return kind


def _entry_of(field: FieldInfo | None) -> type[Settings] | None:
    """The class of a list of sections."""
    default = field.default if field else None
    return type(default[0]) if isinstance(default, tuple) and isinstance(default[0], Settings) else None


def _describe(kind: type[Settings], problem: ErrorDetails, prefix: str) -> str:
    path, given = problem["loc"], problem["input"]
    key = ".".join(map(str, (prefix, *path) if prefix else path))
    if problem["type"] in ("extra_forbidden", "invalid_key"):
        section = section_at(kind, path[:-1])
        return f"{key} is not a setting. {unknown(str(path[-1]), list(section.model_fields) if section else [])}"
    if problem["type"] == "model_type" and (section := section_at(kind, path)):
        return f"{key} is a section, not a value. Put keys under it, from: {', '.join(section.model_fields)}."
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    reason = reason.replace("Tuple should", "the list should").replace("valid tuple", "list")
    if isinstance(given, Mapping | Settings):
        return f"{key}: {reason}."
    return f"{key} is {_short(given)}, but {reason}."


def _short(value: object) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) < 60 else f"{text[:57]}..."
