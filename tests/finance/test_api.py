"""`appraise`, against NREL's System Advisor Model (PySAM 7.1.1, module Singleowner) and against sums by hand."""

import math

import numpy as np
import numpy_financial as npf
import pytest

from equigrid import EquigridError, Finance, appraise

FARM = {"investment": 60e6, "energy_mwh": 131_400, "price_per_mwh": 55, "fixed_cost": 1.75e6}
AGEING = {"variable_cost_per_mwh": 2, "degradation": 0.005, "price_escalation": 0.015}
TERMS = {"horizon_years": 25, "inflation": 0.02, "depreciation_years": 20}


@pytest.mark.parametrize(
    ("terms", "npv", "irr", "dscr", "principal"),
    [
        ({}, -4549905.12, 0.062428, math.nan, [0, 0, 0]),
        ({"debt": {"share": 0.7}}, 4028656.64, 0.087311, 1.288610, [1946376.08, 2738746.6, 3853691.5]),
        (
            {"debt": {"target_dscr": 1.4, "repayment": "sculpted"}},
            *(3765103.75, 0.085654, 1.4, [1717990.64, 2607243.58, 3854606.14]),
        ),
        ({"grant": {"amount": 12e6}}, 5873269.14, 0.084225, math.nan, [0, 0, 0]),
    ],
    ids=["equity", "level", "sculpted", "grant"],
)
def test_against_sam(terms, npv, irr, dscr, principal):
    case = appraise(**FARM, **AGEING, finance=TERMS | terms)
    assert case.equity_npv == pytest.approx(npv, abs=0.01)
    assert (case.equity_irr, case.min_dscr) == pytest.approx((irr, dscr), abs=1e-6, nan_ok=True)
    np.testing.assert_allclose(case.cash_flows.loc[[1, 8, 15], "principal"], principal, atol=0.01)


def test_without_tax_sams_real_lcoe_is_ours():
    """SAM's is present revenue less NPV, over energy discounted at the real rate."""
    case = appraise(**FARM, **AGEING, finance=TERMS)
    energy, tax = npf.npv(0.05, case.cash_flows["energy_mwh"]), npf.npv(0.071, case.cash_flows["tax"])
    assert case.lcoe_before_tax + tax / energy == pytest.approx(54.121890)


@pytest.mark.parametrize("name", ["plain", "all_equity", "debt_70"])
def test_every_year_against_sam(published, name):
    stored = published("finance")["cases"][name]
    given, sam = stored["inputs"], stored["outputs"]
    table = appraise(
        **FARM,
        variable_cost_per_mwh=given["variable_om_per_mwh_year_1"],
        finance={key: given[key] for key in ("inflation", "depreciation_years", "degradation", "price_escalation")}
        | {"horizon_years": 25, "debt": {"share": given["debt_share"]}},
    ).cash_flows
    renamed = {"after_tax_equity_cash_flow": "equity_flow", "operating_cost": "running_cost", "tax_paid": "tax"}
    for column, values in sam.items():
        if isinstance(values, list):
            np.testing.assert_allclose(table[renamed.get(column, column)].fillna(0), values, atol=0.01, err_msg=column)


def test_construction_by_hand():
    """Of 1,000, 300 are paid two years early and 500 one. Half is lent at 10 %, and repaid after a year."""
    terms = {"horizon_years": 2, "discount_rate": 0.2, "tax_rate": 0, "debt": {"share": 0.5, "rate": 0.1, "years": 1}}
    terms |= {"construction_years": 2, "construction_shares": [0.3, 0.5, 0.2]}
    case = appraise(investment=1000, energy_mwh=8, price_per_mwh=100, finance=terms)
    assert list(case.cash_flows.index) == [-2, -1, 0, 1, 2]
    equity = [-150, -250 - 15, -100 - 40, 800 - 550, 800]
    np.testing.assert_allclose(case.cash_flows["equity_flow"], equity)
    assert case.npv == pytest.approx(-300 * 1.44 - 500 * 1.2 - 200 + 800 / 1.2 + 800 / 1.44)
    assert case.equity_irr == pytest.approx(npf.irr(equity))
    assert (case.payback, case.min_dscr, case.investment) == pytest.approx((1.25, 800 / 550, 1000))


def test_the_project_of_the_manual():
    terms = {"horizon_years": 3, "discount_rate": 0.1, "tax_rate": 0.2, "depreciation_years": 2}
    terms["debt"] = {"share": 0.6, "rate": 0.05, "years": 2}
    case = appraise(investment=1000, energy_mwh=10, price_per_mwh=60, fixed_cost=100, avoided_co2_t=5, finance=terms)
    years, service = 1 / 1.1 + 1 / 1.21 + 1 / 1.331, -npf.pmt(0.05, 2, 600)
    cost, relieved = 1000 / years + 100, (1000 - 100 / 1.1 - 100 / 1.21) / years + 80
    equity = [-400, 500 - service + 6, 500 - service + 0.01 * (630 - service), 400]
    expected = {
        "irr": npf.irr([-1000, 500, 500, 400]),
        "npv": -1000 + 500 / 1.1 + 500 / 1.21 + 400 / 1.331,
        "payback": 2,
        "discounted_payback": 2 + (1000 - 500 / 1.1 - 500 / 1.21) / (400 / 1.331),
        "equity_irr": npf.irr(equity),
        "equity_npv": npf.npv(0.1, equity),
        "min_dscr": 500 / service,
        "lcoe_before_tax": cost / 10,
        "profit": 600 - cost,
        "roi": 600 / cost - 1,
        "abatement_cost": (cost - 600) / 5,
        "lcoe": relieved / 10,
        "lccm": relieved / 5,
        "break_even_price": relieved / 8,
    }
    assert {name: getattr(case, name) for name in expected} == pytest.approx(expected)


def test_a_level_loan_is_sized_by_its_worst_year():
    case = appraise(**FARM, degradation=0.02, finance={"debt": {"target_dscr": 1.25, "years": 10}})
    worst = 131_400 * 55 * 0.98**9 - 1.75e6
    assert case.cash_flows.at[0, "loan"] == pytest.approx(-npf.pv(0.05, 10, worst / 1.25))


def test_decommissioning_is_inflated_and_saves_tax():
    plain, removed = (
        appraise(**FARM, **AGEING, finance=TERMS | more) for more in ({}, {"decommissioning": {"share": 0.2}})
    )
    assert plain.npv - removed.npv == pytest.approx(0.75 * 12e6 / 1.05**25)
    assert removed.cash_flows.at[25, "project_flow"] < 0 < removed.irr < plain.irr


def test_a_loan_for_everything_leaves_no_return_on_equity():
    assert math.isnan(
        appraise(**FARM, finance=Finance(debt={"share": 1, "years": 20}, grant={"share": 0.1})).equity_irr
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"finance": {"debt": {"share": 0.7, "years": 25}}}, "outlives the horizon of 20.*lower debt.years"),
        ({"finance": {"debt": {"share": 70}}}, "finance.debt.share is 70.*less than or equal to 1"),
        ({"finance": {"debt": {"target_dscr": 0.8}}}, "target_dscr is 0.8"),
        ({"finance": {"debt": 0.7}}, "finance.debt is a section.*share"),
        ({"finance": {"inflaton": 0.02}}, "inflaton is not a setting.*inflation"),
        ({"finance": {"construction_shares": [0.5, 0.5]}}, "construction_years.*has 2"),
        ({"finance": {"construction_years": 1, "construction_shares": [50, 50]}}, "add up to 1"),
        ({"finance": {"losses_expire_years": 5}}, "carry_losses_forward"),
        ({"finance": {"actors": {"wind": {"tax_rate": 0}}}}, "single plant"),
        ({"finance": {"degradation": 0.01}, "degradation": 0.02}, "Give it once"),
        ({"finance": 0.05}, "Give a dict"),
        ({"investment": -1}, "investment is -1"),
        ({"price_per_mwh": math.nan}, "price_per_mwh is nan"),
    ],
)
def test_impossible_terms_are_refused(given, message):
    with pytest.raises(EquigridError, match=message):
        appraise(**FARM | given)


def test_plant_that_is_bought_again_is_new_again():
    case = appraise(**FARM, degradation=0.01, life_years=15, finance={"horizon_years": 30})
    np.testing.assert_allclose(case.cash_flows["energy_mwh"].loc[1:], np.tile(131_400 * 0.99 ** np.arange(15), 2))
