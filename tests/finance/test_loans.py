"""A lender's figures, against NREL's System Advisor Model year by year, and against sums by hand."""

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid import EquigridError, Finance, appraise
from equigrid.finance.assets import Asset
from equigrid.finance.settings import Terms
from tests.finance.books import project_of

FARM = {"investment": 60e6, "energy_mwh": 131_400, "price_per_mwh": 55, "fixed_cost": 1.75e6}
FARM |= {"variable_cost_per_mwh": 2, "degradation": 0.005, "price_escalation": 0.015, "p90_energy_mwh": 118_260}
STRAIGHT = {"depreciation_years": 20}
LEVEL = {"share": 0.7}
SCULPTED = {"target_dscr": 1.4, "repayment": "sculpted"}
FEES = {"fee_share": 0.0275, "closing_cost": 450_000}
RESERVE = {"reserve_months": 6, "reserve_rate": 0.0175}
AS_IN_SAM = {
    "fees": STRAIGHT | {"debt": LEVEL | FEES},
    "reserve": STRAIGHT | {"debt": LEVEL | RESERVE},
    "sculpted_with_both": STRAIGHT | {"debt": SCULPTED | FEES | RESERVE},
    "equity_rate": STRAIGHT | {"debt": LEVEL, "equity_discount_rate": 0.09},
    "macrs_5": {"debt": LEVEL, "depreciation_schedule": "macrs_5"},
    "macrs_15": {"debt": LEVEL, "depreciation_schedule": "macrs_15"},
    "declining": {"debt": LEVEL, "depreciation_years": 10, "declining_balance": 0.2},
    "merchant": STRAIGHT | {"debt": SCULPTED | {"merchant_dscr": 1.9}},
}


def farm(**terms):
    return appraise(**FARM, finance={"horizon_years": 25, "inflation": 0.02, **terms})


@pytest.mark.parametrize("name", AS_IN_SAM)
def test_every_year_against_sam(published, name):
    """For a share of the cost, SAM works out the fee on the fee only once. Its loan is then 0.04 % too small."""
    sam = published("sam_loans")["cases"][name]
    case = farm(**AS_IN_SAM[name])
    table = case.cash_flows.assign(reserve=case.cash_flows["into_reserve"].cumsum(), tax_saved=-case.cash_flows["tax"])
    tolerance = 4e-4 * sam["loan"] if name == "fees" else 0.05
    for column, values in sam.items():
        if isinstance(values, list):
            np.testing.assert_allclose(table[column], values, atol=tolerance, rtol=0, err_msg=column)
    assert (table["loan"].sum(), case.equity_npv) == pytest.approx((sam["loan"], sam["equity_npv"]), abs=tolerance)
    covers = (sam["min_dscr"], sam["present_cash_for_debt"] / sam["loan"])
    assert (case.min_dscr, case.llcr) == pytest.approx(covers, rel=4e-4 if name == "fees" else 1e-8)
    cash = np.array(sam["ebitda"]) + np.minimum(sam["tax_saved"], 0)
    service = np.add(sam["interest"], sam["principal"])
    assert case.min_dscr_after_tax == pytest.approx((cash[1:16] / service[1:16]).min(), rel=4e-4)


def test_a_loan_on_the_p90_is_the_one_that_sam_gives_that_year(published):
    sam = published("sam_loans")["cases"]["at_p90"]
    case = farm(**STRAIGHT, debt=SCULPTED | {"sized_on": "p90"})
    for column in ("interest", "principal"):
        np.testing.assert_allclose(case.cash_flows[column], sam[column], atol=0.05)
    assert case.min_dscr > 1.6


def test_a_loan_after_tax_by_hand():
    """With one year at 10 %: 1.25 x 1.1 L = 1,000 - 0.2 x (1,000 - 500 - 0.1 L)."""
    debt = {"target_dscr": 1.25, "cover_on": "after_tax", "rate": 0.1, "years": 1}
    terms = {"horizon_years": 2, "tax_rate": 0.2, "debt": debt}
    case = appraise(investment=1000, energy_mwh=10, price_per_mwh=100, finance=terms)
    assert case.cash_flows.at[0, "loan"] == pytest.approx(900 / (1.375 - 0.02))
    assert (case.min_dscr_after_tax, case.llcr) == pytest.approx((1.25, 1.25))


@given(
    st.floats(0, 0.5),
    st.floats(0, 0.12),
    st.sampled_from(["level", "sculpted"]),
    st.sampled_from([{}, {"carry_losses_forward": True}, {"depreciation_schedule": "macrs_5"}]),
    st.sampled_from([{}, FEES | RESERVE]),
)
def test_a_loan_that_is_sized_after_tax_has_just_that_cover_and_is_repaid(tax_rate, rate, repayment, terms, costs):
    debt = {"target_dscr": 1.3, "cover_on": "after_tax", "rate": rate, "repayment": repayment, "years": 12, **costs}
    case = farm(tax_rate=tax_rate, debt=debt, **terms)
    flows = case.cash_flows
    assert case.min_dscr_after_tax == pytest.approx(1.3) and case.min_dscr >= 1.3 - 1e-9
    assert npf.npv(rate, flows["interest"] + flows["principal"]) == pytest.approx(flows["loan"].sum())
    assert flows["into_reserve"].sum() == pytest.approx(0, abs=1e-3)


def test_contracted_and_merchant_revenue_each_have_their_cover():
    debt = {"target_dscr": 1.2, "merchant_dscr": 2, "rate": 0, "years": 1}
    project = project_of([Asset.lasting(1000, 20)], Terms(debt=debt), contracts=60, sales=40, fixed_cost=10)
    assert project.flows.loan.sum() == pytest.approx(90 * (0.6 / 1.2 + 0.4 / 2))


def test_a_declining_balance_without_an_end_settles_at_the_end_of_life():
    terms = {"horizon_years": 3, "declining_balance": 0.5}
    flows = appraise(investment=800, energy_mwh=1, price_per_mwh=1, finance=terms).cash_flows
    np.testing.assert_allclose(flows["depreciation"], [0, 400, 200, 200])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"depreciation_schedule": [20, 32, 48]}, "add up to 1"),
        ({"depreciation_schedule": "MACRS"}, "macrs_5"),
        ({"depreciation_schedule": "macrs_7", "depreciation_years": 7}, "remove depreciation_years"),
        ({"debt": {"share": 0.7, "merchant_dscr": 2}}, "needs target_dscr"),
        ({"debt": {"share": 0.7, "fee_share": 2.75}}, "fee_share"),
        ({"debt": {"target_dscr": 1.3, "sized_on": "worst_year"}}, "no such year"),
    ],
)
def test_wrong_terms_are_refused(terms, message):
    with pytest.raises(EquigridError, match=message):
        farm(**terms)


def test_a_study_without_bad_years_refuses_a_loan_on_one():
    with pytest.raises(ValueError, match="use the study hybrid_plant"):
        Finance(actors={"wind": {"debt": {"target_dscr": 1.3, "sized_on": "p90"}}})
