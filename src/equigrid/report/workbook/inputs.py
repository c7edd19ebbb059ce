"""The sheet of inputs: each owner's terms and plant. And the rows of what was solved."""

from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from equigrid.finance.cash_flows import COLUMNS, SOURCES, in_project_years
from equigrid.finance.project import Project
from equigrid.finance.settings import MAX_HORIZON_YEARS, Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import Trends
from equigrid.report.workbook.sheets import Place, Places, Row

SOLVED_COSTS = {
    "purchases": Item.PURCHASES,
    "bills": Item.BILLS,
    "variable_cost": Item.VARIABLE_COST,
    "tolls": Item.TOLLS,
}
TERMS = {
    "discount_rate": "Real, per year",
    "equity_discount_rate": "Real, for the equity NPV. If empty, the discount rate",
    "tax_rate": "On profit after depreciation and interest",
    "cost_escalation_above_inflation": "Yearly rise of upkeep. Solved costs do not follow an edit",
    "depreciation_years": "If empty, over each plant's life, or by the schedule among the solved rows",
    "declining_balance": "Share of what is left that each year writes off. If empty, a straight line",
    "losses_expire_years": "How long a loss can be carried. If empty, for good",
    "grant.share": "Of the investment",
    "grant.amount": "On top of that",
    "decommissioning.share": "Of the investment",
    "decommissioning.amount": "On top of that, in money of year 0",
    "debt.share": "The most that is lent, of the investment less the grant, with fees and reserve",
    "debt.target_dscr": "The lowest cover that the loan may have. If this and the share are empty, nothing is lent",
    "debt.merchant_dscr": "The cover for revenue without a contract. If empty, the same",
    "debt.rate": "Nominal interest, per year",
    "debt.years": "Of repayment, up to the horizon",
    "debt.repayment": "level or sculpted",
    "debt.fee_share": "The lender's upfront fee, of the loan",
    "debt.closing_cost": "On top of that",
    "debt.reserve_months": "Of the next year's debt service, held in a reserve",
    "debt.reserve_rate": "Nominal interest that the reserve earns",
}
OF_THE_RUN = {
    "inflation": "Per year. The solved amounts hold it already",
    "horizon_years": "The last year",
    "carry_losses_forward": "If false, a loss saves tax in its own year",
    "debt.cover_on": "The cash flow on which the loan is sized",
    "debt.sized_on": "The year on which it is sized",
}
"""A change of these takes a new run."""
OF_A_PLANT = {
    "cost": "Investment, in money of year 0",
    "bought_in": "Bought at the end of this year",
    "life": "Life, in years",
    "salvage": "Share that is left at its end",
    "upkeep_share": "Yearly upkeep, as a share",
    "write_off_rate": "Yearly write-off, if stated",
    "annuity_rate": "Rate behind its residual value",
}
FIRST_OWNER_COLUMN = 2


class Inputs(NamedTuple):
    """Where one owner's stand."""

    terms: Places
    plants: list[Places]


def write_inputs(sheet: Any, styles: Mapping[str, Any], projects: Mapping[str, Project], top: int) -> dict[str, Inputs]:
    """A column of terms for each owner, and under them a row for each piece of plant."""
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, 1, 78)
    sheet.set_column(FIRST_OWNER_COLUMN, FIRST_OWNER_COLUMN + max(len(projects), len(OF_A_PLANT)), 28)
    sheet.write_row(top, 0, ["Term", "Meaning", *projects], styles["bold"])
    inputs = {owner: Inputs({}, []) for owner in projects}
    meanings = {"fixed_cost": "Upkeep and other fixed costs of a year, at the costs of year 1", **TERMS, **OF_THE_RUN}
    for row, (key, meaning) in enumerate(meanings.items(), start=top + 1):
        sheet.write_row(row, 0, [key, meaning])
        for column, (owner, project) in enumerate(projects.items(), start=FIRST_OWNER_COLUMN):
            value = _fixed_costs(project)[0] if key == "fixed_cost" else attrgetter(key)(project.terms)
            sheet.write(row, column, value, styles["of_the_run" if key in OF_THE_RUN else "input"])
            inputs[owner].terms[key] = Place(sheet.name, row, column)

    row = top + len(meanings) + 2
    sheet.write_row(row, 0, ["Owner", "Plant", *OF_A_PLANT.values()], styles["bold"])
    for owner, project in projects.items():
        for number, values in enumerate(_plants_of(project), start=1):
            row += 1
            sheet.write_row(row, 0, [owner, f"plant {number}"])
            sheet.write_row(row, FIRST_OWNER_COLUMN, values, styles["input"])
            columns = enumerate(OF_A_PLANT, start=FIRST_OWNER_COLUMN)
            inputs[owner].plants.append({key: Place(sheet.name, row, column) for column, key in columns})
    return inputs


def _plants_of(project: Project) -> Iterator[list[float | None]]:
    """The values of `OF_A_PLANT`, for the first plant and then for what is added later."""
    for asset in project.assets:
        ageing = asset.ageing
        rate = asset.stated.rate if asset.stated else 0.0
        yield [
            asset.investment,
            0,
            ageing.life_years,
            ageing.salvage_rate,
            ageing.om_rate,
            ageing.depreciation_rate,
            rate,
        ]
    for purchase in project.later_purchases:
        if purchase.year < project.terms.horizon_years:
            yield [purchase.amount, purchase.year, purchase.life_years, 0.0, 0.0, None, 0.0]


def _fixed_costs(project: Project) -> tuple[float, np.ndarray]:
    """The largest at the costs of year 1, and each year's share of that. It falls where plant is shut down."""
    terms = project.terms
    real = in_project_years(-project.statement.total([Item.FIXED_COST]) / Trends.of(terms, ()).costs, terms)
    largest = real[np.abs(real).argmax()]
    return float(largest) + 0.0, (real / (largest or 1.0)).round(12)


def solved_rows(project: Project) -> Iterator[Row]:
    """All values that differ by year."""
    flows = project.flows
    terms = project.terms
    yield Row("year", "Year 0 ends as operation starts", values=flows.year.tolist(), style="year")
    for name in ("energy_mwh", *SOURCES):
        yield Row(name, COLUMNS[name]["long_name"], values=getattr(flows, name))
    for name, item in SOLVED_COSTS.items():
        yield Row(name, item.value, values=-in_project_years(project.statement.total([item]), terms))
    yield Row("share_of_fixed_cost", "that is due in the year", values=_fixed_costs(project)[1], style="ratio")
    shortfall = in_project_years(project.statement.bad_year_shortfall, terms)
    yield Row("bad_year_shortfall", "of the EBITDA, in the year on which the loan is sized", values=shortfall)
    paid = np.pad(np.divide(terms.payments, sum(terms.payments)), (0, terms.horizon_years))
    yield Row("construction_shares", "of the investment that is paid in the year", values=paid, style="ratio")
    yield Row(
        "depreciation_schedule", "the share for a plant's year of this number", values=_schedule(terms), style="ratio"
    )


def _schedule(terms: Terms) -> np.ndarray:
    """Zero unless the terms state one."""
    stated = terms.write_offs if terms.depreciation_schedule else None
    return in_project_years(np.append(stated or (), np.zeros(MAX_HORIZON_YEARS)), terms)
