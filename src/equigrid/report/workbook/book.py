"""The workbook of one case: its inputs, what was solved, and a sheet of formulas for each owner."""

import math
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from io import BytesIO
from typing import Any, NamedTuple

import xarray as xr
from xlsxwriter import Workbook

from equigrid.finance.project import Project
from equigrid.report.workbook import formulas
from equigrid.report.workbook.inputs import Inputs, solved_rows, write_inputs
from equigrid.report.workbook.sheets import Places, Row, YearSheet
from equigrid.results.actors import ACTOR_INDICATORS, PresentValue
from equigrid.results.case_indicators import on_own_days
from equigrid.results.study import StudyCases

FIRST_ROW = 3
STYLES: dict[str, dict[str, Any]] = {
    "text": {},
    "bold": {"bold": True},
    "money": {"num_format": "#,##0"},
    "total": {"num_format": "#,##0", "bold": True},
    "ratio": {"num_format": "0.####"},
    "rate": {"num_format": "0.00%", "bold": True},
    "year": {"bold": True, "bottom": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF8E1", "align": "right"},
    "of_the_run": {"font_color": "#666666", "align": "right"},
}


class Appraised(NamedTuple):
    """One case, as its workbook needs it."""

    title: str
    currency: str
    projects: Mapping[str, Project]
    figures: Mapping[str, dict[str, float]]
    """By owner: its indicators."""

    @classmethod
    def of(cls, plan: StudyCases, case: str, record: xr.Dataset) -> "Appraised":
        """`record` is of the days that the case reports."""
        indicators: Any = on_own_days(plan.study, plan.settings[case], record)
        npv = indicators["npv"]
        projects = npv.projects if isinstance(npv, PresentValue) else {}
        figures = {
            owner: {name: indicators[name].value.get(owner, math.nan) for name in ACTOR_INDICATORS}
            for owner in projects
        }
        return cls(f"{plan.study.title or plan.name}, case {case}", npv.units, projects, figures)

    def only(self, owner: str) -> "Appraised":
        return self._replace(projects={owner: self.projects[owner]})


def workbook(case: Appraised) -> bytes:
    """A user's name is only ever text, and the same case gives the same bytes."""
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        styles = {name: book.add_format(style) for name, style in STYLES.items()}

        def add_sheet(name: str, heading: str, remark: str) -> Any:
            sheet = book.add_worksheet(name)
            # Otherwise a name such as =A1 or {=A1} would become a formula.
            sheet.add_write_handler(str, type(sheet).write_string)
            sheet.write_string(0, 0, heading, styles["bold"])
            sheet.write_string(1, 0, f"{case.title}. {remark}")
            return sheet

        remark = f"Money is in {case.currency}. Edit the blue cells. A change of a grey one takes a new run."
        inputs = write_inputs(add_sheet("Inputs", "Inputs", remark), styles, case.projects, FIRST_ROW)
        remark = f"In {case.currency} of each year. Only a new run changes the energy, the revenue and these costs."
        solved = YearSheet(add_sheet("Solved", "What was solved, and the schedules", remark), styles, FIRST_ROW - 1)
        sheets = [solved]
        for number, (owner, project) in enumerate(case.projects.items(), start=1):
            years = len(project.flows.year)
            known = inputs[owner].terms | solved.add([Row(owner), *solved_rows(project)], {}, years)
            own = YearSheet(add_sheet(f"Owner {number}", owner, f"In {case.currency} of each year."), styles, 2)
            own.sheet.freeze_panes(3, 1)
            own.add(
                [Row("year", "", "{solved_year}", project.flows.year, "year")], {"solved_year": known["year"]}, years
            )
            known |= {"year": replace(known["year"], sheet=own.sheet.name, row=2)}
            _add_cash_flows(own, project, case.figures[owner], inputs[owner], known)
            sheets.append(own)
            if project.terms.debt.cover_on == "after_tax":
                remark = "Interest lowers the tax, so a loan that is sized after tax is found in passes."
                sheets.append(YearSheet(add_sheet(f"Sizing {number}", owner, remark), styles, FIRST_ROW - 1))
                _add_passes(sheets[-1], project, known)
        for sheet in sheets:
            sheet.write()
    return file.getvalue()


def _add_cash_flows(
    sheet: YearSheet, project: Project, figures: dict[str, float], inputs: Inputs, known: Places
) -> None:
    """`known` gains the places of the rows."""
    years = len(project.flows.year)
    count = len(inputs.plants)
    rows = [
        *formulas.returns(project, figures),
        *formulas.operation(project, count),
        *formulas.capital(project, count),
        *formulas.without_debt(project),
        *formulas.with_debt(project),
    ]
    known |= sheet.add(rows, known, years)
    for number, of_plant in enumerate(inputs.plants, start=1):
        places = of_plant | sheet.add(list(formulas.one_plant(number)), ChainMap(of_plant, known), years)
        known |= {f"plant{number}.{name}": place for name, place in places.items()}


def _add_passes(sheet: YearSheet, project: Project, known: Places) -> None:
    """`known` gains the places of the last pass's tax and loan."""
    earlier: Places = {}
    for number in range(1, formulas.SIZING_PASSES + 1):
        rows = list(formulas.sizing_pass(project.terms, number))
        places = sheet.add(rows, ChainMap(earlier, known), len(project.flows.year))
        earlier = {"earlier_tax": places["sizing_tax"], "earlier_size": places["loan_size"]}
    known |= earlier
