import math

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.finance.project import Asset, Project, annuity, irr, npv, payback_years
from equigrid.finance.settings import Ageing, Terms

RATES = st.floats(0.001, 0.3)


@pytest.fixture
def worked():
    """1,000 invested for a life of 2 years, judged over 3, at 10 % discount and 20 % tax.

    Each year: revenue 800, upkeep 50, fuel 100, depreciation (1,000 - 100) / 2 = 450.
    Cost after tax relief: 0.8 x 150 - 0.2 x 450 = 30. Year 2 adds a replacement for 1,000 - 100.
    Year 3 takes back 100 + half of 900. So costs are 1,000, 30, 930, -520, and revenue after tax is 640.
    """
    ageing = Ageing(life_years=2, om_rate=0.05, salvage_rate=0.1)
    return Project([Asset(1000, ageing)], Terms(discount_rate=0.1, tax_rate=0.2, horizon_years=3), 800, 100)


def test_a_worked_project(worked):
    present_cost, present_years = 1000 + 30 / 1.1 + 930 / 1.21 - 520 / 1.331, 1 / 1.1 + 1 / 1.21 + 1 / 1.331
    yearly_cost = 150 + (1000 + 900 / 1.21 - 550 / 1.331) / present_years
    np.testing.assert_allclose(worked.cash_flows, [-1000, 610, -290, 1160])
    assert worked.npv == pytest.approx(186.401, abs=1e-3)
    assert worked.irr == pytest.approx(npf.irr([-1000, 610, -290, 1160]))
    assert worked.levelised_cost(10) == pytest.approx(present_cost / (10 * present_years))
    assert worked.roi == pytest.approx(800 / yearly_cost - 1)
    # Without the final sale the balance ends at -1,000 + 610 - 290 + 610 = -70.
    assert worked.payback_years == math.inf


def test_a_stated_depreciation_rate_stops_at_the_salvage_value():
    asset = Asset(100, Ageing(life_years=5, om_rate=0, depreciation_rate=0.4, salvage_rate=0.1))
    np.testing.assert_allclose(asset.depreciation(7), [0, 40, 40, 10, 0, 0, 40, 40])


def test_an_asset_is_not_replaced_at_the_horizon():
    asset = Asset(100, Ageing(life_years=2, om_rate=0, salvage_rate=0.1))
    np.testing.assert_allclose(asset.purchases(4), [100, 0, 90, 0, 0])
    assert asset.residual_value(4) == pytest.approx(10)


@given(RATES, st.integers(1, 60))
def test_the_annuity_is_a_loans_payment(rate, years):
    assert annuity(rate, years) == pytest.approx(-npf.pmt(rate, years, 1))


def test_without_interest_the_annuity_is_an_equal_share():
    assert annuity(0, 20) == 0.05


@given(RATES, st.lists(st.floats(1, 500), min_size=1, max_size=40))
def test_npv_and_irr_agree_with_numpy_financial(rate, earnings):
    flows = np.array([-1000, *earnings])
    assert npv(rate, flows) == pytest.approx(npf.npv(rate, flows), abs=1e-6)
    assert irr(flows) == pytest.approx(npf.irr(flows), abs=1e-7)


@pytest.mark.parametrize("flows", [[-100, 230, -132], [-1, -1], [0, 0], [1, 2]])
def test_an_irr_that_is_missing_or_not_unique_is_nan(flows):
    # The first has zero NPV at both 10 % and 20 %.
    assert math.isnan(irr(np.array(flows)))


@pytest.mark.parametrize(
    ("flows", "years"),
    [([-100, 40, 40, 40], 2.5), ([-100, 120, -60, 80], 2.5), ([-100, 50, 50], 2), ([-100, 9], math.inf)],
)
def test_payback(flows, years):
    assert payback_years(np.array(flows, dtype=float)) == years


@given(RATES, st.floats(0, 0.6), st.integers(1, 40), st.integers(1, 40))
def test_at_the_break_even_price_the_npv_is_zero(rate, tax, horizon, life):
    assets = [Asset(1e6, Ageing(life_years=life, om_rate=0.02))]
    terms = Terms(discount_rate=rate, tax_rate=tax, horizon_years=horizon)
    price = Project(assets, terms, 0).break_even_price(500)
    assert Project(assets, terms, 500 * price).npv == pytest.approx(0, abs=1e-5)


@given(RATES, st.integers(1, 30), st.integers(1, 3))
def test_without_tax_or_salvage_the_lcoe_is_the_textbook_one(rate, life, lives):
    asset = Asset(1e6, Ageing(life_years=life, om_rate=0.02, salvage_rate=0))
    project = Project([asset], Terms(discount_rate=rate, tax_rate=0, horizon_years=life * lives), 0)
    assert project.levelised_cost(500) == pytest.approx((-npf.pmt(rate, life, 1e6) + 2e4) / 500)


def test_a_cost_per_nothing_is_nan(worked):
    assert math.isnan(worked.levelised_cost(0))
