"""The workbook, edited and recalculated in LibreOffice, against a new appraisal."""

import shutil
import subprocess
from dataclasses import replace
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest

from equigrid.finance.assets import Asset, LaterPurchase, StatedCost
from equigrid.finance.cash_flows import COLUMNS
from equigrid.finance.ledger import sole_books
from equigrid.finance.settings import Ageing, Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import YEARS
from equigrid.report.workbook.book import Appraised, workbook
from equigrid.results.actors import ACTOR_INDICATORS, Actor
from equigrid.settings import merged

NAME = "{=1+1}"
RETURNS = ("npv", "irr", "equity_npv", "equity_irr", "min_dscr", "min_dscr_after_tax", "llcr")
COSTS_OF_A_LOAN = {"fee_share": 0.02, "closing_cost": 10, "reserve_months": 6, "reserve_rate": 0.02}
SCULPTED = {"target_dscr": 1.3, "merchant_dscr": 1.8, "repayment": "sculpted", "years": 12}
CARRIED = {"carry_losses_forward": True, "depreciation_schedule": "macrs_5"}
TERMS = {
    "plain": {},
    "level": {
        "debt": {"share": 0.6} | COSTS_OF_A_LOAN,
        "construction_years": 2,
        "inflation": 0.02,
        "grant": {"share": 0.1},
    },
    "declining": {"depreciation_years": 10, "declining_balance": 0.3, "decommissioning": {"share": 0.05, "amount": 7}},
    "sculpted": {"debt": SCULPTED, "equity_discount_rate": 0.09, "cost_escalation_above_inflation": 0.01} | CARRIED,
    "after_tax": {"debt": SCULPTED | COSTS_OF_A_LOAN | {"cover_on": "after_tax"}, "inflation": 0.02},
    "expiring": {"debt": {"target_dscr": 1.4, "cover_on": "after_tax"}, "losses_expire_years": 2} | CARRIED,
}
EDITS = {
    "none": {},
    "tax_and_interest": {"tax_rate": 0.4, "debt.rate": 0.08},
    "more": {"discount_rate": 0.08, "debt.share": 0.3, "debt.years": 9, "grant.amount": 50},
}


def project_on(terms):
    """With plant that is bought again, cells that are added, and every kind of revenue and cost."""
    turbine = Asset(900, Ageing(life_years=25, om_rate=0.01, depreciation_rate=0.06))
    cells = Asset.lasting(300, 8, 0.1, StatedCost(40, 0.07))
    books = sole_books(Terms(**terms), [turbine, cells])
    books.later_purchases = [LaterPurchase(5, 30, 3), LaterPurchase(17, 20, 7), LaterPurchase(20, 9, 4)]
    books.earn(Item.SALES, 110 + 30 * np.sin(YEARS))
    books.earn(Item.CONTRACTS, 120.0 * (YEARS <= 10))
    books.earn(Item.RESERVES, 40)
    books.spend(Item.PURCHASES, 25)
    books.spend(Item.TOLLS, 5)
    books.spend(Item.FIXED_COST, np.where(YEARS <= 14, 20.0, 15.0))
    books.deliver(10)
    return books.project().with_bad_year(np.full(len(YEARS), 12.0))


def workbook_of(project):
    figures = {name: Actor(project).figure(name) for name in ACTOR_INDICATORS}
    return workbook(Appraised("A farm", "EUR", {NAME: project}, {NAME: figures}))


def edited(content, edits):
    """Saving it drops every formula's result."""
    book = openpyxl.load_workbook(BytesIO(content))
    for key, _, value in book["Inputs"].iter_rows(max_col=3):
        if key.value in edits:
            value.value = edits[key.value]
    return book


def nested(edits):
    terms = {}
    for key, value in edits.items():
        section, _, name = key.partition(".")
        terms = merged(terms, {section: {name: value} if name else value})
    return terms


def recalculate(folder):
    assert shutil.which("soffice"), "these tests need LibreOffice"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run(
        [*command, *(path.name for path in folder.glob("*.xlsx"))], cwd=folder, check=True, capture_output=True
    )
    return folder / "again"


def rows_in(file, sheet="Owner 1"):
    table = pd.read_excel(
        file, sheet, header=None, index_col=0, engine="openpyxl", na_values=[""], keep_default_na=False
    )
    return table.iloc[2:, 2:].astype(float)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    for name, terms in TERMS.items():
        content = workbook_of(project_on(terms))
        (folder / f"{name}-as_written.xlsx").write_bytes(content)
        for edit, edits in EDITS.items():
            edited(content, edits).save(folder / f"{name}-{edit}.xlsx")
    return recalculate(folder)


@pytest.mark.parametrize("edit", ["as_written", *EDITS])
@pytest.mark.parametrize("name", TERMS)
def test_an_edit_gives_what_a_new_appraisal_gives(recalculated, name, edit):
    project = project_on(merged(TERMS[name], nested(EDITS.get(edit, {}))))
    rows = rows_in(recalculated / f"{name}-{edit}.xlsx")
    assert rows.loc["upkeep"].iloc[-1] > 0
    compared = [column for column in COLUMNS if column in rows.index]
    assert len(compared) == 22
    for column in compared:
        np.testing.assert_allclose(rows.loc[column], getattr(project.flows, column), atol=1e-6, err_msg=column)
    for figure in RETURNS:
        assert rows.loc[figure].iloc[0] == pytest.approx(getattr(project, figure), abs=1e-6, nan_ok=True), figure


def test_only_the_inputs_and_what_was_solved_are_values_and_names_stay_text():
    book = openpyxl.load_workbook(BytesIO(workbook_of(project_on(TERMS["after_tax"]))))
    assert book.sheetnames == ["Inputs", "Solved", "Owner 1", "Sizing 1"]
    for sheet in book:
        cells = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
        assert {cell.data_type for cell in cells if "1+1" in str(cell.value) and cell.column < 4} == {"s"}
        kinds = {cell.data_type for cell in cells}
        assert ("n" in kinds, "f" in kinds) == ((True, False) if sheet.title in ("Inputs", "Solved") else (False, True))


def test_an_owner_without_plant_has_a_workbook_too(tmp_path):
    project = replace(project_on({"debt": {"share": 0.5}}), assets=[], later_purchases=[])
    edited(workbook_of(project), {}).save(tmp_path / "plain.xlsx")
    rows = rows_in(recalculate(tmp_path) / "plain.xlsx")
    np.testing.assert_allclose(rows.loc["equity_flow"], project.flows.equity_flow)
    assert rows.loc["npv"].iloc[0] == pytest.approx(project.npv)


def test_the_workbooks_of_a_run_recalculate_to_its_cash_flows(finished, tmp_path):
    files = sorted(finished.results.glob("*/tables/cash_flows.xlsx"))
    assert len(files) > 5
    for file in files:
        edited(file.read_bytes(), {}).save(tmp_path / f"{file.parents[1].name}.xlsx")
    again = recalculate(tmp_path)
    for file in files:
        saved = pd.read_csv(file.with_suffix(".csv"), keep_default_na=False, na_values=[""])
        book = openpyxl.load_workbook(file, read_only=True)
        for sheet in (each for each in book if each.title.startswith("Owner")):
            case = sheet["A2"].value.partition(", case ")[2].rpartition(". In ")[0]
            own = saved[(saved["case"] == case) & (saved["actor"].str.removeprefix("'") == sheet["A1"].value)]
            rows = rows_in(again / f"{file.parents[1].name}.xlsx", sheet.title)
            np.testing.assert_allclose(rows.loc["equity_flow"], own["equity_flow"], rtol=1e-7, atol=1e-3)
