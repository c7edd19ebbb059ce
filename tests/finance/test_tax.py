import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.finance.settings import Terms
from equigrid.finance.tax import tax_on


@pytest.mark.parametrize(
    ("expiry", "taxable"), [(None, [0, 0, 0, 0, 50]), (2, [0, 0, 0, 10, 100]), (0, [0, 0, 40, 60, 100])]
)
def test_losses_by_hand(expiry, taxable):
    """Kept for two years, 40 of the first loss are used and 60 expire. The second then covers 50 of the 60."""
    terms = Terms(tax_rate=0.5, carry_losses_forward=True, losses_expire_years=expiry)
    np.testing.assert_allclose(2 * tax_on(np.array([-100.0, -50, 40, 60, 100]), terms), taxable)


@given(st.lists(st.floats(-100, 100), min_size=1, max_size=30))
def test_with_losses_carried_for_good_the_tax_so_far_is_on_the_highest_total_profit_so_far(profits):
    paid = tax_on(np.array(profits), Terms(tax_rate=0.25, carry_losses_forward=True)).cumsum()
    np.testing.assert_allclose(paid, 0.25 * np.maximum.accumulate(np.cumsum(profits).clip(0)), atol=1e-9)
