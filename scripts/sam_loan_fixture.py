"""Write tests/fixtures/published/sam_loans.json: a wind farm's loans and tax in NREL's System Advisor Model.

It needs NREL-PySAM. Each case changes a few inputs of the module Singleowner.
"""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import PySAM.Singleowner as single_owner  # type: ignore[import-not-found]

NO_CLASS = {f"depr_alloc_{name}_percent": 0 for name in ("macrs_5", "macrs_15", "sl_5", "sl_15", "sl_20", "custom")}
NOT_USED = (
    *("construction_financing_cost", "cost_debt_fee", "dscr_reserve_months", "months_working_reserve"),
    *("reserves_interest", "debt_option"),
)
FARM: dict[str, Any] = dict.fromkeys(NOT_USED, 0) | NO_CLASS
FARM |= {"total_installed_cost": 60e6, "system_capacity": 50_000, "gen": [15_000] * 8760, "degradation": [0.5]}
FARM |= {"om_capacity": [35], "om_production": [2], "ppa_price_input": [0.055], "ppa_escalation": 1.5}
FARM |= {"inflation_rate": 2, "real_discount_rate": 5, "federal_tax_rate": [25], "state_tax_rate": [0]}
FARM |= {"ptc_fed_amount": [0], "depr_alloc_sl_20_percent": 0, "system_use_lifetime_output": 0}
FARM |= {"debt_percent": 70, "term_int_rate": 5, "term_tenor": 15, "dscr": 1.4}

STRAIGHT = {"depr_alloc_custom_percent": 100, "depr_custom_schedule": [5] * 20}
FEES = {"cost_debt_fee": 2.75, "cost_debt_closing": 450_000}
RESERVE = {"dscr_reserve_months": 6, "reserves_interest": 1.75}
SCULPTED = {"debt_option": 1}
# 20 % of what is left, until a straight line to the tenth year gives more.
DECLINING = [20 * 0.8**age for age in range(5)] + [20 * 0.8**5] * 5
CASES: dict[str, dict[str, Any]] = {
    "fees": STRAIGHT | FEES,
    "reserve": STRAIGHT | RESERVE,
    "sculpted_with_both": STRAIGHT | FEES | RESERVE | SCULPTED,
    "equity_rate": STRAIGHT | {"real_discount_rate": 9},
    "macrs_5": {"depr_alloc_macrs_5_percent": 100},
    "macrs_15": {"depr_alloc_macrs_15_percent": 100},
    "declining": STRAIGHT | {"depr_custom_schedule": DECLINING},
    "at_p90": STRAIGHT | SCULPTED | {"gen": [13_500] * 8760},
    "merchant": STRAIGHT | SCULPTED | {"dscr": 1.9},
}
BY_YEAR = {
    "ebitda": "cf_ebitda",
    "depreciation": "cf_feddepr_total",
    "interest": "cf_debt_payment_interest",
    "principal": "cf_debt_payment_principal",
    "reserve": "cf_reserve_debtservice",
    "reserve_interest": "cf_reserve_interest",
    "tax_saved": "cf_fedtax",
    "equity_flow": "cf_project_return_aftertax",
}
TOTALS = {
    "loan": "size_of_debt",
    "equity_npv": "project_return_aftertax_npv",
    "min_dscr": "min_dscr",
    "present_cash_for_debt": "pv_cafds",
}


def outputs(changes: dict[str, Any]) -> dict[str, Any]:
    model = single_owner.default("WindPowerSingleOwner")
    for name, value in (FARM | changes).items():
        model.value(name, value)
    model.execute()
    by_year = {name: [round(each, 2) for each in model.value(key)] for name, key in BY_YEAR.items()}
    return by_year | {name: model.value(key) for name, key in TOTALS.items()}


source = f"NREL-PySAM {version('NREL-PySAM')}, Singleowner, by scripts/sam_loan_fixture.py"
stored = {"source": source, "cases": {name: outputs(changes) for name, changes in CASES.items()}}
path = Path(__file__).parents[1] / "tests" / "fixtures" / "published" / "sam_loans.json"
path.write_text(json.dumps(stored) + "\n")
