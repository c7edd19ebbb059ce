"""Print the page of the Python API from the docstrings: `make docs`."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import equigrid

INTRODUCTION = """# Python API

Generated from the docstrings by `make docs`. Import each name from `equigrid`.
Every submodule is internal, and may change.

`WORKFLOW` is the path of the Snakemake rules, for a Snakefile to include."""
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


def call_of(name: str, thing: Any) -> str:
    """Its arguments with their defaults."""
    signature = inspect.signature(thing)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return f"{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}"


def section(name: str) -> Iterator[str]:
    thing = getattr(equigrid, name)
    yield f"## {name}"
    if not (isinstance(thing, type) and issubclass(thing, Exception | equigrid.Settings)):
        yield f"```text\n{call_of(name, thing)}\n```"
    text = re.sub(r" *# doctest:.*", "", inspect.getdoc(thing) or "")
    text = re.sub(r"docs/([\w-]+/(\w+\.md))", r"[\2](../\1)", text)
    yield EXAMPLE.sub(lambda found: f"```pycon\n{found[0]}\n```", text)


paragraphs = [INTRODUCTION]
for public_name in equigrid.__all__:
    if public_name != "WORKFLOW":
        paragraphs += section(public_name)
print(*paragraphs, sep="\n\n")
