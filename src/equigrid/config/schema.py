"""config/equigrid.schema.json: a JSON Schema of a config file, with which editors complete and check its keys.

Pydantic's own schema describes finished settings. A config file is a layer over the defaults and may use
shorthands, so here nothing is required. Defaults are left out, because one class has other defaults in each study.
"""

import json
from collections.abc import Iterable, Mapping
from inspect import get_annotations
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from equigrid.config.case_file import CaseFile
from equigrid.config.cases import CASE_KEYS
from equigrid.config.loading import Run
from equigrid.config.picked_cases import Picked, PickedForTrial
from equigrid.config.samples import Distribution, Samples
from equigrid.config.shared_blocks import blocks_of
from equigrid.config.solve_for import SolveFor
from equigrid.finance.settings import Terms, TermsByActor
from equigrid.markets.tariffs import Day, Period
from equigrid.operation.settings import METHODS, PriceForecast
from equigrid.settings import Settings, named_entry

Schema = dict[str, Any]

NULL: Schema = {"type": "null"}
# A name may be a number, such as a plant called 1. YAML's versions differ on whether 1_000, 1e-5 and `yes` are text.
PLAIN_TYPES: dict[Any, Schema] = {
    str: {"type": ["string", "number"]},
    int: {"type": ["integer", "string"], "pattern": r"^[-+]?\d[\d_]*$"},
    float: {"type": ["number", "string"], "pattern": r"^[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$"},
    bool: {"type": ["boolean", "string"], "pattern": "^([Yy]es|[Nn]o|[Oo]n|[Oo]ff|YES|NO|ON|OFF)$"},
    NoneType: NULL,
    Any: {},
}
LIMITS_OF_NUMBERS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
LIMITS_OF_LISTS = {"min_length": "minItems", "max_length": "maxItems"}


def config_schema(studies: Mapping[str, type[Settings]]) -> str:
    """The schema as JSON, in draft 7, which editors know best."""
    definitions = Definitions()
    properties = definitions.properties(Run)
    properties["studies"]["items"] = {"anyOf": [{"enum": list(studies)}, {"type": "string"}]}
    case_keys = {key: definitions.define(key, schema) for key, schema in _case_keys(definitions).items()}
    for name, kind in studies.items():
        properties[name] = {
            "description": f"The settings and the cases of the study {name}.",
            "type": ["object", "null"],
            "properties": case_keys | definitions.properties(kind),
            "additionalProperties": False,
        }
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "Generated from the code by `make docs`.",
        "title": "equigrid config",
        "type": ["object", "null"],
        "properties": properties,
        "additionalProperties": {"description": "The section of a study of your own.", "type": ["object", "null"]},
        "definitions": dict(sorted(definitions.by_name.items())),
    }
    return json.dumps(schema, indent=1)


class Definitions:
    """Makes the schemas of sections and settings. Those that may be used twice are kept by name, and referred to."""

    def __init__(self) -> None:
        self.by_name: dict[str, Schema] = {}

    def define(self, name: str, schema: Schema) -> Schema:
        self.by_name[name] = schema
        return _reference(name)

    def section(self, kind: type[Settings]) -> Schema:
        schema: Schema = {"type": "object", "properties": self.properties(kind), "additionalProperties": False}
        if blocks := blocks_of(kind):
            schema["description"] = blocks[0].summary
        return self.define(_name_of(kind), schema | _shorthands(kind))

    def properties(self, kind: type[Settings]) -> dict[str, Schema]:
        properties = {}
        for name in kind.model_fields:
            declared_in = next(base for base in kind.__mro__ if name in get_annotations(base))
            schema = self._setting(kind, name)
            if declared_in is not kind:
                schema = self.define(f"{_name_of(declared_in)}.{name}", schema)
            properties[name] = schema
        return properties

    def _setting(self, kind: type[Settings], name: str) -> Schema:
        field = kind.model_fields[name]
        schema = self._value(field.annotation, field.metadata)
        if kind is Samples and name == "settings":
            schema = self._distributions()
        elif kind is Period and name == "days":
            day = {"anyOf": [{"enum": list(get_args(Day))}, {"type": "string", "pattern": _in_any_case(get_args(Day))}]}
            schema["items"] = day
        elif issubclass(kind, TermsByActor) and name == "actors":
            schema = _by_name(self.section(Terms))
        elif entry := named_entry(field):
            schema = _by_name(_or_null(self.section(entry)))
        if _takes_one_or_several(kind, name):
            schema = _one_or_several(schema)
        return {"description": field.description, **schema} if field.description else schema

    def _value(self, annotation: Any, limits: Iterable[Any] = ()) -> Schema:
        origin = get_origin(annotation)
        arguments = get_args(annotation)
        if origin is Annotated:
            return self._value(arguments[0], [*limits, *arguments[1:]])
        if origin in (Union, UnionType):
            return {"anyOf": [self._value(each, limits) for each in arguments]}
        if origin is Literal:
            return {"enum": list(arguments)}
        if origin is dict:
            return _by_name(self._value(arguments[1]))
        if origin is tuple and arguments[-1] is Ellipsis:
            return {"type": "array", "items": self._value(arguments[0]), **_keywords(limits, LIMITS_OF_LISTS)}
        if origin is tuple:
            items = [self._value(each) for each in arguments]
            return {"type": "array", "items": items, "minItems": len(items), "maxItems": len(items)}
        if annotation in (int, float):
            return PLAIN_TYPES[annotation] | _keywords(limits, LIMITS_OF_NUMBERS)
        if annotation is str:
            return PLAIN_TYPES[str] | _keywords(limits, {"pattern": "pattern"})
        if annotation in PLAIN_TYPES:
            return dict(PLAIN_TYPES[annotation])
        return self.section(annotation)

    def _distributions(self) -> Schema:
        """Their keys may be dotted, or nested to any depth."""
        entry = {"anyOf": [self.section(Distribution), _reference("distributions"), NULL]}
        return self.define("distributions", _by_name(entry))


def _case_keys(definitions: Definitions) -> dict[str, Schema]:
    """The dotted keys inside them may hold a user's names, so only the run checks those."""
    values = {"type": "array", "minItems": 1}
    named_cases = _by_name({"type": ["object", "null"]})
    percent = {"type": "string", "pattern": r"^\d+(\.\d+)? ?%$"}
    around = {"description": "The variant round which the settings are changed.", **PLAIN_TYPES[str]}
    schemas = {
        "sweep": _by_name({"anyOf": [values, named_cases]}),
        "variants": named_cases,
        "sensitivity": _by_name({"anyOf": [values, percent]}) | {"properties": {"around": around}},
        "exceptions": _by_name(_or_null(definitions.section(Picked))),
        "trials": _by_name(_or_null(definitions.section(PickedForTrial))),
        "cases": definitions.section(CaseFile),
        "samples": definitions.section(Samples),
        "keep_networks": _one_or_several({"type": "array", "items": PLAIN_TYPES[str]}),
        "solve_for": definitions.section(SolveFor),
    }
    return {key: {"description": meaning, **_or_null(schemas[key])} for key, meaning in CASE_KEYS.items()}


def _shorthands(kind: type[Settings]) -> Schema:
    """The keywords that allow the one-line values which the section expands."""
    examples = {"string": "prices.csv", "array": ["prices.csv"], "number": 1.0}
    types = [name for name, value in examples.items() if isinstance(kind.expand_shorthand(value), Mapping)]
    keywords: Schema = {"type": ["object", *types]} if types else {}
    if "array" in types:
        keywords["items"] = PLAIN_TYPES[str]
    if kind is PriceForecast:
        # A single word is a method, and any other text is a path.
        keywords["pattern"] = f"^({'|'.join(METHODS)})$|[^A-Za-z]"
        keywords["examples"] = list(METHODS)
    return keywords


def _takes_one_or_several(kind: type[Settings], name: str) -> bool:
    """Sections say so with a validator of this name."""
    validator = kind.__pydantic_decorators__.field_validators.get("_one_or_several")
    return validator is not None and not {name, "*"}.isdisjoint(validator.info.fields)


def _one_or_several(schema: Schema) -> Schema:
    forms = schema.get("anyOf", [schema])
    entries = [form["items"] for form in forms if "items" in form]
    return {"anyOf": [*forms, *entries]}


def _keywords(limits: Iterable[Any], names: Mapping[str, str]) -> Schema:
    """A setting's limits, by JSON Schema's names for them."""
    keywords: Schema = {}
    for limit in limits:
        if isinstance(limit, FieldInfo):
            keywords |= _keywords(limit.metadata, names)
        for name, keyword in names.items():
            if getattr(limit, name, None) is not None:
                keywords[keyword] = getattr(limit, name)
    return keywords


def _in_any_case(words: Iterable[str]) -> str:
    """JSON Schema's patterns have no flag for it."""
    spellings = []
    for word in words:
        spellings.append("".join(f"[{letter}{letter.upper()}]" for letter in word))
    return f"^({'|'.join(spellings)})$"


def _by_name(entry: Schema) -> Schema:
    return {"type": "object", "additionalProperties": entry}


def _or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, NULL]}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _name_of(kind: type) -> str:
    return f"{kind.__module__.removeprefix('equigrid.')}.{kind.__name__}"
