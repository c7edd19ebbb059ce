import math

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.finance.assets import Asset
from equigrid.finance.project import Project
from equigrid.finance.settings import Ageing, Terms
from tests.finance.books import project_of

RATES = st.floats(0.001, 0.3)


@pytest.fixture
def worked():
    """1,000 invested for a life of 2 years, judged over 3, at 10 % discount and 20 % tax.

    Each year: revenue 800, upkeep 50, fuel 100, depreciation (1,000 - 100) / 2 = 450.
    Cost after tax relief: 0.8 x 150 - 0.2 x 450 = 30. Year 2 adds a replacement for 1,000 - 100.
    Year 3 takes back 100 + half of 900. So costs are 1,000, 30, 930, -520, and revenue after tax is 640.
    """
    ageing = Ageing(life_years=2, om_rate=0.05, salvage_rate=0.1)
    terms = Terms(discount_rate=0.1, tax_rate=0.2, horizon_years=3)
    return project_of([Asset(1000, ageing)], terms, sales=800, variable_cost=100, energy_mwh=10)


def test_a_worked_project(worked):
    present_cost, present_years = 1000 + 30 / 1.1 + 930 / 1.21 - 520 / 1.331, 1 / 1.1 + 1 / 1.21 + 1 / 1.331
    yearly_cost = 150 + (1000 + 900 / 1.21 - 550 / 1.331) / present_years
    np.testing.assert_allclose(worked.flows.project_flow, [-1000, 610, -290, 1160])
    assert worked.npv == pytest.approx(186.401, abs=1e-3)
    assert worked.irr == pytest.approx(npf.irr([-1000, 610, -290, 1160]))
    assert worked.lcoe == pytest.approx(present_cost / (10 * present_years))
    assert worked.roi == pytest.approx(800 / yearly_cost - 1)
    # Without the final sale the balance ends at -1,000 + 610 - 290 + 610 = -70.
    assert worked.payback == math.inf


def test_a_stated_depreciation_rate_stops_at_the_salvage_value():
    asset = Asset(100, Ageing(life_years=5, om_rate=0, depreciation_rate=0.4, salvage_rate=0.1))
    np.testing.assert_allclose(asset.depreciation(7), [0, 40, 40, 10, 0, 0, 40, 40])


def test_an_asset_is_not_replaced_at_the_horizon():
    asset = Asset(100, Ageing(life_years=2, om_rate=0, salvage_rate=0.1))
    np.testing.assert_allclose(asset.replacements(4), [0, 0, 90, 0, 0])
    assert asset.residual_share(4) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("years", "written_off"),
    [(2, [0, 50, 50, 0, 0, 50, 0]), (5, [0, 20, 20, 20, 40, 20, 30]), (1, [0, 100, 0, 0, 0, 100, -50])],
)
def test_over_its_use_plant_is_written_off_by_what_it_loses(years, written_off):
    """It lasts 4 years, and the second one is sold after 2, for half."""
    np.testing.assert_allclose(
        Asset.lasting(100, 4).depreciation(6, Terms(depreciation_years=years).write_offs), written_off, atol=1e-12
    )


def test_a_replacement_costs_the_same_in_real_money():
    flows = Project([Asset.lasting(100, 2)], Terms(horizon_years=3, inflation=0.1, grant={"share": 0.4})).flows
    np.testing.assert_allclose(flows.replacements, [0, 0, 121, 0])
    np.testing.assert_allclose(flows.depreciation, [0, 30, 30, 60.5])
    assert flows.residual_value[-1] == pytest.approx(50 * 1.331)


def test_each_kind_of_amount_follows_its_own_rate():
    rates = {"inflation": 0.1, "price_escalation": 0.25, "cost_escalation_above_inflation": 0.1, "degradation": 0.05}
    terms = Terms(horizon_years=2, **rates)
    amounts = {"sales": 1e4, "fees": 1e3, "purchases": 100, "variable_cost": 10, "fixed_cost": 1}
    flows = project_of([], terms, **amounts, energy_mwh=8).flows
    assert flows.revenue[2] == pytest.approx(1e4 * 0.95 * 1.25 + 1e3 * 1.1)
    assert flows.running_cost[2] == pytest.approx(100 * 0.95 * 1.25 + 10 * 0.95 * 1.2 + 1.2)
    serving = project_of([], terms, **amounts, energy_mwh=8, serves_load=True).flows
    np.testing.assert_allclose(serving.ebitda, flows.ebitda)
    assert (flows.energy_mwh[2], serving.energy_mwh[2]) == (7.6, 8)


@given(st.floats(-0.02, 0.2), st.floats(0, 0.05), st.integers(1, 30))
def test_inflation_changes_no_real_amount(inflation, degradation, life):
    amounts = {"sales": 9e4, "purchases": 1e4, "variable_cost": 5e3, "fixed_cost": 2e4}
    plain, inflated = (
        project_of([Asset.lasting(1e6, life)], Terms(inflation=rate, degradation=degradation), **amounts).flows
        for rate in (0, inflation)
    )
    np.testing.assert_allclose(inflated.ebitda / (1 + inflation) ** (inflated.year - 1.0), plain.ebitda)


TERMS = st.builds(
    Terms,
    discount_rate=RATES,
    tax_rate=st.floats(0, 0.6),
    horizon_years=st.integers(15, 40),
    inflation=st.floats(-0.02, 0.1),
    degradation=st.floats(0, 0.03),
    construction_years=st.integers(0, 3),
    depreciation_years=st.none() | st.integers(1, 50),
    carry_losses_forward=st.booleans(),
    grant=st.fixed_dictionaries({"share": st.floats(0, 0.5)}),
    decommissioning=st.fixed_dictionaries({"amount": st.floats(0, 2e5)}),
    debt=st.fixed_dictionaries(
        {
            "share": st.floats(0.1, 1),
            "target_dscr": st.none() | st.floats(1, 2),
            "rate": st.floats(0, 0.2),
            "years": st.integers(1, 15),
            "repayment": st.sampled_from(["level", "sculpted"]),
        }
    ),
)


@given(TERMS, st.integers(1, 40))
def test_at_the_break_even_price_the_npv_is_zero(terms, life):
    """The price is in money of year 0, and keeps up with inflation."""
    assets = [Asset(1e6, Ageing(life_years=life, om_rate=0.02))]
    amounts = {"fees": 3e4, "variable_cost": 900, "energy_mwh": 500}
    price = project_of(assets, terms, sales=7, **amounts).break_even_price
    sales = 500 * price * (1 + terms.inflation)
    assert project_of(assets, terms, sales=sales, **amounts).npv == pytest.approx(0, abs=1e-3)


@given(TERMS, st.floats(-1e5, 5e5))
def test_a_loan_is_repaid_with_its_interest_and_changes_nothing_of_the_project(terms, revenue):
    project = project_of([Asset.lasting(1e6, 12)], terms, sales=revenue, fixed_cost=2e4)
    flows = project.flows
    to_lender = flows.interest + flows.principal - flows.loan
    assert npf.npv(terms.debt.rate, to_lender) == pytest.approx(0, abs=1e-4)
    assert flows.loan.sum() == pytest.approx(flows.principal.sum(), abs=1e-4)
    assert flows.loan.sum() <= terms.debt.share * 1e6 * (1 - terms.grant.share) + 1e-6
    assert not to_lender[flows.year > terms.debt.years].any()
    assert not (flows.dscr < (terms.debt.target_dscr or -np.inf) - 1e-9).any()
    without = Project(project.assets, terms.model_copy(update={"debt": Terms().debt}), project.statement).flows
    np.testing.assert_allclose(without.equity_flow, flows.project_flow, atol=1e-6)
    np.testing.assert_allclose(flows.equity_flow + to_lender + flows.tax, without.equity_flow + without.tax, atol=1e-6)


@given(RATES, st.integers(1, 30), st.integers(1, 3), st.floats(0, 0.5))
def test_the_lcoe_before_tax_is_the_textbook_one(rate, life, lives, tax):
    asset = Asset(1e6, Ageing(life_years=life, om_rate=0.02, salvage_rate=0))
    terms = Terms(discount_rate=rate, tax_rate=tax, horizon_years=life * lives)
    project = project_of([asset], terms, energy_mwh=500)
    assert project.lcoe_before_tax == pytest.approx((-npf.pmt(rate, life, 1e6) + 2e4) / 500)


def test_a_cost_per_nothing_is_nan(worked):
    assert math.isnan(project_of(worked.assets, worked.terms, energy_mwh=1e-9).lcoe)
