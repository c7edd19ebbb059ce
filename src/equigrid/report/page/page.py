"""The report as one HTML file, which holds its own scripts and needs no network."""

import math
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from equigrid.report.page.origin import Origin
from equigrid.report.page.owners import Owner
from equigrid.report.page.terms import TERMS
from equigrid.results.findings import Column, Finding, Table
from equigrid.results.wording import amount


@dataclass(frozen=True)
class Chapter:
    name: str
    title: str
    question: str
    source: str
    """The paper, if there is one."""
    case: str
    """Which one is shown, in words, if there are several."""
    case_name: str
    owners: list[Owner]
    findings: list[Finding]
    npvs: Table
    assumptions: dict[str, str]
    """Behind the verdict, by plant."""
    status: str
    doubt: str
    """Why its yearly figures should not be relied on, if they should not."""
    notes: list[str]
    synthetic: str
    lead_in: str
    """Stands before the answer, where cases in bulk have one of their own."""
    in_bulk: list[str]
    """What the draws say, or how many more cases there are. The first sentence can stand alone."""
    risks: Table
    losses: Table
    best: str
    """Of a sweep, in words."""
    best_cases: Table
    returns: Table
    """Of the actors that invest."""
    actors: Table
    charts: dict[str, Any]
    explorer: dict[str, Any]
    cases: Table
    case_count: int
    checks: Table
    errors: Table
    paper: Table
    agreement: Table
    files: Table
    assumed: Table


def page(chapters: list[Chapter], origin: Origin) -> str:
    return rendered("page.html", chapters=chapters, origin=origin, terms=TERMS, plotly=get_plotlyjs())


def rendered(template: str, **content: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"cell": _cell}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(content)


def _cell(value: Any, column: Column) -> tuple[str, str | None]:
    """Its text, and for a number its value in the column's unit, by which it is sorted and saved."""
    if not isinstance(value, Real):
        return str(value), None
    number = float(value)
    if math.isnan(number):
        return "\u2013", ""
    if math.isinf(number):
        text = "never" if column.unit == "years" else "no limit"
        return text, "Infinity"
    if column.unit == "%":
        # Adding zero turns -0.0 into 0.0.
        return f"{round(100 * number, 1) + 0.0:.1f}", f"{100 * number:.10g}"
    return amount(number), f"{number:.10g}"
