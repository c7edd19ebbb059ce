"""The range of payments that suits all, against sums by hand and against the contracts that it proposes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from equigrid import EquigridError
from equigrid.games.cooperative.core import core_of
from equigrid.games.cooperative.shares import membership
from equigrid.studies.hybrid_plant.appraisal.tolls import with_tolls
from equigrid.studies.hybrid_plant.study import STUDY
from equigrid.studies.hybrid_plant.wording.deal import deal_of, on_payments, together
from tests.studies.hybrid_plant.sites import cash_flows, plant, settings_of, solved

# The field gives 20 MW in one hour a day, of which 10 fit the connection. A battery can sell the rest at 50.
PRICE = np.full(24, 50.0)
SUN = np.eye(24)[12]
PLAIN = {"horizon_years": 1, "discount_rate": 0, "tax_rate": 0}
FIELD = plant("pv", "Sun", 20, existing=True)


def cells(cost, owner="Store", mw=10, years=1):
    """It costs so much in all."""
    about = {"investment_per_kw": cost / mw / 1000, "investment_per_kwh": 0, "upkeep_per_kw_year": 0}
    return plant("battery", owner, mw, hours=1, round_trip_efficiency=1, life_years=years, **about)


def deal(plants, finance=PLAIN, **more):
    site = settings_of({"field": FIELD, **plants}, 10, 0, finance=finance, **more)
    _, record, found = solved(site, PRICE, field=SUN)
    made = deal_of(site, with_tolls(site, record))
    return found, " ".join([together(site, made), *on_payments(site, made)])


def toll(fee):
    return {"contracts": {"lease": {"kind": "toll", "plant": "cells", "payer": "Sun", "fee_per_kw_year": fee}}}


def test_a_battery_that_pays_together_but_not_on_its_share():
    """It adds 500 and costs 400. It buys at 50 and sells at 50, so the field takes the 500 at first."""
    found, words = deal({"cells": cells(400)})
    assert (found["npv"]["Store"], found["npv_together"]) == pytest.approx((-150, 100))
    assert (found["payment_low"]["Store"], found["payment_high"]["Store"]) == pytest.approx((400, 500))
    assert (found["toll_low"]["Store"], found["toll_high"]["Store"]) == pytest.approx((0.04, 0.05))
    assert found["payment_by_rule"]["Store"] == pytest.approx(250)
    assert words.startswith("For all owners together it pays")
    assert "Sun pays Store 400 to 500" in words and "toll of 0.040 to 0.050" in words and "lies outside" in words
    assert "lies within" in deal({"cells": cells(200)})[1]


def test_what_is_lacking_where_it_does_not_pay():
    found, words = deal({"cells": cells(620)})
    assert found["lacking"] == pytest.approx(120) and np.isnan(found["toll_low"]["Store"])
    assert "does not pay" in words and "lacks 120 EUR a year" in words


OTHER_TERMS = {
    "horizon_years": 8,
    "inflation": 0.03,
    "degradation": 0.02,
    "actors": {"Store": {"discount_rate": 0.09, "carry_losses_forward": True, "depreciation_years": 2}},
}


@pytest.mark.parametrize(("end", "owner"), [("toll_low", "Store"), ("toll_high", "Sun")])
def test_a_toll_at_either_end_leaves_one_owner_an_npv_of_zero(end, owner):
    plants = {"cells": cells(1500, years=8)}
    proposed, _ = deal(plants, OTHER_TERMS)
    signed, _ = deal(plants, OTHER_TERMS, **toll(proposed[end]["Store"]))
    assert signed["npv"][owner] == pytest.approx(0, abs=1e-3) and signed["npv_together"] > 100


def test_a_toll_that_is_written_down_does_not_narrow_the_range():
    found, _ = deal({"cells": cells(400)}, **toll(0.01))
    assert found["npv"] == pytest.approx({"Store": -300, "Sun": 400})
    assert (found["toll_low"]["Store"], found["toll_high"]["Store"]) == pytest.approx((0.04, 0.05))


def test_a_tolls_fee_is_no_part_of_the_solve():
    cheap, dear = (settings_of({"field": FIELD, "cells": cells(400)}, 10, **toll(fee)) for fee in (1, 2))
    assert STUDY.settings_for("solve", cheap) == STUDY.settings_for("solve", dear)


def test_a_second_battery_that_adds_nothing_is_left_by_the_others():
    """Together they gain 500 - 200 - 100. But the field and the cheaper battery gain 400 alone."""
    found, words = deal({"cells": cells(200), "other": cells(100, "Third")})
    assert (found["npv_together"], found["lacking"]) == pytest.approx((200, 200))
    assert "it pays" in words and "no payment suits all" in words and "would do better without" in words


def test_two_halves_of_a_battery_each_get_at_most_what_they_add():
    found, words = deal({"cells": cells(200, mw=5), "other": cells(100, "Third", mw=5)})
    assert found["payment_low"] == pytest.approx({"Store": 200, "Third": 100, "Sun": -500})
    assert found["payment_high"] == pytest.approx({"Store": 250, "Third": 250, "Sun": -300})
    assert "Sun pays 300 to 500" in words


def test_new_wind_behind_a_full_connection_pays_a_fee():
    """It sells 10 MW in 23 hours, for 11,500, and costs 8,000."""
    ridge = plant(
        "biogas", "Wind", 10, investment_per_kw=0.8, upkeep_per_kw_year=0, life_years=1, running_cost_per_mwh=1e-3
    )
    found, words = deal({"ridge": ridge})
    assert (found["access_fee_low"]["Wind"], found["access_fee_high"]["Wind"]) == pytest.approx((0, 0.35), abs=1e-4)
    assert "fee on the new plant of Wind" in words


@given(st.lists(st.integers(0, 9), min_size=14, max_size=14), st.integers(5, 25))
def test_the_core_is_that_of_scipy(values, of_all):
    game = np.array([0, *values, of_all], dtype=float)
    inside = membership(game)[1:-1]
    core = core_of(game)
    least_total = linprog(np.ones(4), -inside, -game[1:-1], bounds=(None, None)).fun
    assert core.lacking == pytest.approx(max(least_total - of_all, 0), abs=1e-7)
    if not core.lacking:
        ends = [
            linprog(aim, -inside, -game[1:-1], [[1] * 4], [of_all], (None, None)).fun
            for aim in (*np.eye(4), *-np.eye(4))
        ]
        np.testing.assert_allclose([*core.lowest, *-core.highest], ends, atol=1e-6)


@pytest.mark.parametrize("year", ["p90", "worst_year"])
def test_a_loan_that_is_sized_on_a_bad_year_has_its_cover_in_that_year(year):
    debt = {"target_dscr": 1.2, "sized_on": year, "repayment": "sculpted"}
    site = settings_of({"ridge": plant("wind", "A", 10, investment_per_kw=20)}, 10, finance={"debt": debt})
    _, record, found = solved(site, np.repeat([40.0, 50, 60], 24), count=3, ridge=[1])
    assert found[f"{year}_dscr"]["A"] == pytest.approx(1.2) and found["min_dscr"]["A"] > 1.5
    assert cash_flows(site, record)["A"]["loan"].sum() > 0


@pytest.mark.parametrize(("year", "message"), [("p90", "set uncertainty.energy"), ("worst_year", "only one year")])
def test_a_bad_year_that_is_not_known_is_asked_for(year, message):
    debt = {"target_dscr": 1.2, "sized_on": year}
    site = settings_of({"ridge": plant("wind", "A", 10, investment_per_kw=20)}, 10, finance={"debt": debt})
    with pytest.raises(EquigridError, match=message):
        solved(site, PRICE, ridge=[1])


@pytest.mark.parametrize(("end", "owner"), [("toll_low", "Store"), ("toll_high", "Sun")])
def test_a_toll_holds_where_an_owner_has_its_own_escalation(end, owner):
    finance = {**PLAIN, "horizon_years": 8, "actors": {"Store": {"price_escalation": 0.08}}}
    prices = np.where(np.arange(24) == 18, 90.0, 50.0)

    def found_with(**more):
        site = settings_of({"field": FIELD, "cells": cells(1500, years=8)}, 10, 0, finance=finance, **more)
        return solved(site, prices, field=SUN)[2]

    signed = found_with(**toll(found_with()[end]["Store"]))
    assert signed["npv"][owner] == pytest.approx(0, abs=1e-3)


def test_each_owners_npv_runs_from_zero_to_all_that_the_site_gains():
    found, _ = deal({"cells": cells(400)})
    assert found["npv_low_in_deal"] == pytest.approx({"Store": 0, "Sun": 0}, abs=1e-6)
    assert found["npv_high_in_deal"] == pytest.approx({"Store": 100, "Sun": 100})


def test_the_verdict_explains_a_sum_of_npvs_that_has_the_other_sign():
    """A yearly 500 repays 3,000 at the store's 2 %. Half of it goes to an owner who discounts at 40 %."""
    rates = {"Store": {"discount_rate": 0.02}, "Sun": {"discount_rate": 0.4}}
    found, words = deal({"cells": cells(3000, years=8)}, {**PLAIN, "horizon_years": 8, "actors": rates})
    assert found["npv_together"] < 0 and "together it pays." in words and "rates differ" in words
