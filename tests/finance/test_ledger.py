"""Payments between owners, against sums by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.finance.ledger import Ledger
from equigrid.finance.settings import Terms
from equigrid.finance.statement import REVENUES, RUNNING_COSTS, Item


def test_a_buyer_pays_for_what_the_sellers_ageing_plant_gives():
    ledger = Ledger()
    farm = ledger.open("farm", Terms(degradation=0.05, inflation=0.1))
    mill = ledger.open("mill", Terms())
    mill.pay(farm, 100, paid_as=Item.PURCHASES, received_as=Item.SALES)
    assert mill.project().flows.running_cost[3] == pytest.approx(100 * (0.95 * 1.1) ** 2)
    assert farm.project().flows.revenue[3] == pytest.approx(100 * (0.95 * 1.1) ** 2)
    assert not ledger.from_outside().any()


TERMS = st.builds(
    Terms,
    degradation=st.floats(0, 0.05),
    inflation=st.floats(-0.02, 0.1),
    price_escalation=st.none() | st.floats(0, 0.05),
    construction_years=st.integers(0, 2),
)
PAYMENTS = st.tuples(st.permutations(range(3)), st.floats(-1e6, 1e6), st.sampled_from(Item), st.sampled_from(Item))


@given(st.lists(TERMS, min_size=3, max_size=3), st.lists(PAYMENTS, max_size=6))
def test_payments_change_nothing_of_what_all_earn_together(terms, payments):
    ledger = Ledger()
    books = [ledger.open(f"owner {number}", each) for number, each in enumerate(terms)]
    for each in books:
        each.earn(REVENUES[0], 900)
        each.spend(RUNNING_COSTS[0], 200)
    before = sum(each.project().flows.ebitda[-20:] for each in books)
    for (payer, payee, _), amount, paid_as, received_as in payments:
        books[payer].pay(books[payee], amount, paid_as, received_as)
    after = sum(each.project().flows.ebitda[-20:] for each in books)
    np.testing.assert_allclose(after, before, atol=1e-6)
    np.testing.assert_allclose(ledger.from_outside()[:20], before)
