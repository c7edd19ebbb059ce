import math

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.finance.formulas import annuity, difference, irr, npv, payback_years, ratio

RATES = st.floats(0.001, 0.3)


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


def test_a_last_year_that_costs_money_leaves_the_irr_its_meaning():
    """With g = 1 + rate, the flows are -100 (g - 1.1)(g - 0.2), so the NPV is zero at 10 % and at -80 %."""
    assert irr(np.array([-100, 130, -22])) == pytest.approx(0.1)


def test_money_that_is_borrowed_has_no_return():
    assert math.isnan(irr(np.array([0, 100, -110])))


@pytest.mark.parametrize(("cost", "tonnes"), [(5, 0), (5, -1), (5, 1e-9), (1e-10, 1e-11), (4e6, 3e-4)])
def test_a_ratio_over_noise_is_nan(cost, tonnes):
    assert math.isnan(ratio(cost, tonnes))


def test_small_real_amounts_are_not_noise():
    assert ratio(3000, 0.002) == 1.5e6
    assert (difference(1e5 + 1e-3, 1e5), difference(1e5 + 1, 1e5)) == (0, 1)
