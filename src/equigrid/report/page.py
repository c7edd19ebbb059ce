"""The report as one HTML file, which holds its own scripts and needs no network."""

import math
from dataclasses import dataclass
from importlib.metadata import version
from numbers import Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from equigrid.results.wording import amount


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[list[Any]]


@dataclass(frozen=True)
class Chapter:
    name: str
    title: str
    question: str
    source: str
    """The paper, if there is one."""
    answer: list[str]
    case: str
    status: str
    doubt: str
    """Why its yearly figures should not be relied on, if they should not."""
    doubt_tag: str
    notes: list[str]
    synthetic: str
    returns: Table
    """Of the actors that invest."""
    actors: Table
    charts: dict[str, Any]
    cases: Table
    case_count: int
    checks: Table
    paper: Table
    agreement: dict[str, tuple[int, int]]
    files: Table
    assumed: Table


def page(chapters: list[Chapter], terms: dict[str, str]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"cell": _cell}
    return environment.get_template("page.html").render(
        chapters=chapters, terms=terms, plotly=get_plotlyjs(), version=version("equigrid")
    )


def _cell(value: Any, column: Column) -> tuple[str, str | None]:
    """Its text, and for a number what it sorts by."""
    if not isinstance(value, Real):
        return str(value), None
    number = float(value)
    if math.isnan(number):
        return "\u2013", ""
    if math.isinf(number):
        return "never" if column.unit == "years" else "no limit", "Infinity"
    return f"{round(100 * number, 1) + 0.0:.1f}" if column.unit == "%" else amount(number), repr(number)
