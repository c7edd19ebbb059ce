"""docs/reference/settings.md, from the settings themselves."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from equigrid.config.case_file import CaseFile
from equigrid.config.cases import CASE_KEYS
from equigrid.config.loading import Run
from equigrid.config.picked_cases import Picked, PickedForTrial
from equigrid.config.samples import Samples
from equigrid.config.shared_blocks import BLOCKS, Block, blocks_of
from equigrid.config.solve_for import SolveFor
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

Keys that many sections have, such as those of an input file, stand once under [Shared blocks](#shared-blocks).
A study's row links to the block, and lists the defaults and origins that differ from the block's.
In a key, `NAME` is a name of your choice, `[]` is an entry of a list, and `*` is each name beside the defaults.
A default of `needed` means that you must give a value, unless the study's row lists one.
"""
NEEDED = "needed"
KEYS_OF = "The keys of"
HEAD = ("", "| Key | Default | Origin | Meaning |", "|---|---|---|---|")


class DeclaredSetting(NamedTuple):
    key: str
    value: Any
    field: FieldInfo
    origin: str
    """Of its default, such as "assumed". Empty for a switch or a tolerance."""


class Row(NamedTuple):
    key: str
    default: str
    origin: str
    meaning: str


def settings_page(studies: Mapping[str, type[Settings]]) -> str:
    lines = [INTRODUCTION, "## The run", *_table(_section_rows(Run(studies=tuple(studies)), ""))]
    lines += [
        "",
        "## Every study's cases",
        "",
        "[Compare many cases](../how-to/sweeps.md), [uncertain futures](../how-to/uncertainty.md) and",
        "[solve for a setting](../how-to/solve_for.md) explain these.",
        *_table(_case_rows()),
    ]
    for name, kind in studies.items():
        lines += ["", f"## {name}", *_study_lines(_blank(kind))]
    lines += ["", "## Shared blocks"]
    for block in BLOCKS:
        rows = _section_rows(_blank(block.kind), "", printed=block)
        summary = f"{block.summary} {block.guide} explains these." if block.guide else block.summary
        lines += ["", f"### {block.title}", "", summary, *_table(rows)]
    return "\n".join(lines)


def _case_rows() -> Iterator[Row]:
    sections: dict[str, tuple[type[Settings], str]] = {
        "exceptions": (Picked, "exceptions.NAME."),
        "cases": (CaseFile, "cases."),
        "samples": (Samples, "samples."),
        "solve_for": (SolveFor, "solve_for."),
    }
    for key, meaning in CASE_KEYS.items():
        yield Row(key, "", "", meaning)
        if key == "trials":
            yield from _field_rows(_blank(PickedForTrial), "fitted_to", "trials.NAME.")
        elif key in sections:
            kind, prefix = sections[key]
            yield from _section_rows(_blank(kind), prefix)


def _study_lines(study: Settings) -> list[str]:
    """Settings that take one row share the first table. Each longer section has a heading."""
    single_rows = []
    sections = []
    for name in type(study).model_fields:
        rows = list(_field_rows(study, name, ""))
        if len(rows) == 1:
            single_rows += rows
        else:
            sections += ["", f"### {name}", *_table(rows)]
    return [*_table(single_rows), *sections]


def _section_rows(section: Settings, prefix: str, printed: Block | None = None) -> Iterator[Row]:
    """One row for the shared blocks that the section has, and rows for its other keys. `printed` is written out."""
    kind = type(section)
    blocks = blocks_of(kind, beside=printed)
    usual = {each.key: each for block in blocks for each in origins(_blank(block.kind))}
    shared = [each for each in origins(section) if _means_the_same(each, usual.get(each.key))]
    if blocks:
        changed = [each for each in shared if _default(each) != _default(usual[each.key])]
        defaults = "<br>".join(f"`{each.key}`: {_default(each)}" for each in changed)
        links = " and ".join(block.link for block in blocks)
        yield Row(prefix.removesuffix("."), defaults, "", f"{KEYS_OF} {links}.")

    covered = {each.key.partition(".")[0] for each in shared}
    for name in kind.model_fields:
        if name not in covered:
            yield from _field_rows(section, name, prefix)


def _means_the_same(setting: DeclaredSetting, usual: DeclaredSetting | None) -> bool:
    return usual is not None and _meaning(setting.field) == _meaning(usual.field)


def _default(setting: DeclaredSetting) -> str:
    value = shown(setting.value)
    return f"{value} ({setting.origin})" if setting.origin else value


def _field_rows(section: Settings, name: str, prefix: str) -> Iterator[Row]:
    field = type(section).model_fields[name]
    value = getattr(section, name)
    key = f"{prefix}{name}"
    if isinstance(value, Settings):
        yield from _section_rows(value, f"{key}.")
    elif entry := named_entry(field):
        yield Row(key, NEEDED if field.is_required() else "", "", str(field.description))
        yield from _section_rows(_blank(entry), f"{key}.NAME.")
    elif isinstance(value, tuple) and value and isinstance(value[0], Settings):
        yield Row(key, "one entry", "", str(field.description))
        yield from _section_rows(value[0], f"{key}[].")
    elif isinstance(field.annotation, type) and issubclass(field.annotation, Settings):
        yield from _section_rows(_blank(field.annotation), f"{key}.")
    else:
        yield Row(key, shown(value), _origin(field), _meaning(field))


def _blank(kind: type[Settings]) -> Settings:
    values: dict[str, Any] = {}
    for name, field in kind.model_fields.items():
        if field.is_required():
            values[name] = {} if named_entry(field) else NEEDED
    return kind.model_construct(**values)


def _table(rows: Iterable[Row]) -> list[str]:
    """Sections of one kind, such as four sizes of thermal unit, share their rows."""
    alike: dict[tuple[str, str, str], list[Row]] = {}
    for row in rows:
        is_a_link = row.meaning.startswith(KEYS_OF)
        name = row.key if is_a_link else row.key.rpartition(".")[2]
        alike.setdefault((name, row.origin, row.meaning), []).append(row)
    lines = []
    for key, default, origin, meaning in map(_joined, alike.values()):
        key_cell = f"`{key}`" if key else "Also"
        lines.append(f"| {key_cell} | {default} | {origin} | {meaning} |")
    return [*HEAD, *lines] if lines else []


def _joined(rows: Sequence[Row]) -> Row:
    """One row with a `*` for the part in which the keys differ."""
    if len(rows) == 1:
        return rows[0]
    paths = [row.key.split(".") for row in rows]
    common_steps = takewhile(lambda steps: len(set(steps)) == 1, zip(*paths, strict=False))
    start = [steps[0] for steps in common_steps]
    names_by_default: dict[str, list[str]] = {}
    for row, path in zip(rows, paths, strict=True):
        name = ".".join(path[len(start) : -1])
        names_by_default.setdefault(row.default, []).append(f"`{name}`")
    defaults = [f"{', '.join(names)}: {default}" for default, names in names_by_default.items()]
    key = ".".join([*start, "*", paths[0][-1]])
    return rows[0]._replace(key=key, default="<br>".join(defaults))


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
            yield DeclaredSetting(f"{prefix}{name}", value, field, _origin(field))


def _origin(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("origin") or "") if isinstance(extra, dict) else ""


def _meaning(field: FieldInfo) -> str:
    links = [block.link for block in BLOCKS if _may_hold(field.annotation, block.kind)]
    see_also = f" See {' and '.join(links)}." if links else ""
    return f"{field.description}{_choices(field)}{see_also}"


def _may_hold(annotation: Any, kind: type[Settings]) -> bool:
    return annotation is kind or any(_may_hold(each, kind) for each in get_args(annotation))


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
