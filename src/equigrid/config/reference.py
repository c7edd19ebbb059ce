"""docs/reference/settings.md, from the settings themselves."""

import json
from collections.abc import Container, Iterator, Mapping
from typing import Any, Literal, NamedTuple, cast, get_args, get_origin

from pydantic.fields import FieldInfo

from equigrid.config.case_file import CaseFile
from equigrid.config.loading import Run
from equigrid.config.samples import Distribution, Samples
from equigrid.config.solve_for import SolveFor
from equigrid.finance.settings import TermsByActor
from equigrid.settings import Settings, named_entry

INTRODUCTION = """# Settings

Generated from the code by `make docs`. A key such as `line.loss_rate` is written
`line: {loss_rate: 0.06}` under its study's name, and as it stands here in a sweep. Units end each name.

| Origin | Meaning |
|---|---|
| published | As the study's paper prints it. Table and equation numbers are that paper's. |
| corrected | From the paper, with a misprint put right. |
| calibrated | Chosen to meet a figure of the paper's, which is then no evidence of agreement. |
| assumed | The paper does not give it. Replace it with your own. |
"""
HEAD = ("", "| Key | Default | Origin | Meaning |", "|---|---|---|---|")


class DeclaredSetting(NamedTuple):
    key: str
    value: Any
    field: FieldInfo
    origin: str
    """Of its default, such as "assumed". Empty for a switch or a tolerance."""


def settings_page(studies: Mapping[str, type[Settings]]) -> str:
    lines = [INTRODUCTION, "## The run", *_table(Run(studies=tuple(studies)), "")]
    common = _table(TermsByActor(), "finance.")
    lines += [
        "",
        "## Every study's finance",
        "",
        "[Set the financial terms](../how-to/finance.md) explains these.",
        *common,
        "",
        "## Every study's cases",
        "",
        "[Compare many cases](../how-to/sweeps.md) and [uncertain futures](../how-to/uncertainty.md) explain these.",
        *_table(_blank(CaseFile), "cases."),
        *_rows(Samples.model_construct(settings={"KEY": Distribution.model_construct()}), "samples."),
        *_rows(_blank(SolveFor), "solve_for."),
    ]

    for name, kind in studies.items():
        lines += ["", f"## {name}"]
        values = [_row(key, field.default, field) for key, field in kind.model_fields.items() if _is_value(field)]
        if values:
            lines += [*HEAD, *values]
        for key, field in kind.model_fields.items():
            if not _is_value(field):
                lines += ["", f"### {key}", *_section_lines(key, field, common)]
    return "\n".join(lines)


def _section_lines(key: str, field: FieldInfo, common: Container[str]) -> list[str]:
    """`common` has the rows that the page gives once for all studies."""
    if entry := named_entry(field):
        return _table(_blank(entry), f"{key}.NAME.")
    if field.is_required():
        kind = cast(type[Settings], field.annotation)
        return _table(_blank(kind), f"{key}.")
    if isinstance(field.default, tuple):
        return ["", "A list. Each entry may set these keys.", *_table(field.default[0], "")]
    return _table(field.default, f"{key}.", common)


def _is_value(field: FieldInfo) -> bool:
    return isinstance(field.default, str | bool | int | float | None)


def _blank(kind: type[Settings]) -> Settings:
    required: dict[str, Any] = {name: "needed" for name, field in kind.model_fields.items() if field.is_required()}
    return kind.model_construct(**required)


def _table(section: Settings, prefix: str, left_out: Container[str] = ()) -> list[str]:
    rows = [row for row in _rows(section, prefix) if row not in left_out]
    return [*HEAD, *rows]


def origins(section: Settings, prefix: str = "") -> Iterator[DeclaredSetting]:
    """Every setting of the section and of its subsections."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Settings):
            yield from origins(value, f"{prefix}{name}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Settings):
            for number, each in enumerate(value):
                yield from origins(each, f"{prefix}{name}.{number}.")
        elif named_entry(field):
            for entry, each in value.items():
                yield from origins(each, f"{prefix}{name}.{entry}.")
        else:
            origin = field.json_schema_extra.get("origin") if isinstance(field.json_schema_extra, dict) else None
            yield DeclaredSetting(f"{prefix}{name}", value, field, str(origin or ""))


def _rows(section: Settings, prefix: str) -> Iterator[str]:
    for key, value, field, origin in origins(section, prefix):
        yield _row(key, value, field, origin)


def _row(key: str, value: Any, field: FieldInfo, origin: str = "") -> str:
    return f"| `{key}` | {shown(value)} | {origin} | {field.description}{_choices(field)} |"


def shown(value: Any) -> str:
    """A setting's value as it stands in a table."""
    if isinstance(value, tuple):
        if len(value) > 1 and len(set(value)) == 1:
            return f"{shown(value[0])} throughout"
        return ", ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value)


def _choices(field: FieldInfo) -> str:
    choices = []
    for kind in (field.annotation, *get_args(field.annotation)):
        if get_origin(kind) is Literal:
            choices += [f"`{choice}`" for choice in get_args(kind)]
    return f" One of {', '.join(choices)}." if choices else ""
