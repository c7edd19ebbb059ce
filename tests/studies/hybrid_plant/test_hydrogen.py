"""An electrolyser, against sums by hand and a MILP that is written apart."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.study import STUDY
from tests.studies.hybrid_plant.plain_site import PlainSite
from tests.studies.hybrid_plant.sites import cash_flows, plant, random_week, settings_of, solved, years_of

WEEK = pd.date_range("2019", periods=168, freq="h")
ONE_YEAR = {"finance": {"horizon_years": 1}}
PLAIN = {"discount_rate": 0, "tax_rate": 0}
# 60 kg in each hour, which takes 3 MW.
DELIVERY = {"delivery_t_per_year": 60 * 8.76}


def stack(capacity_mw=10, **more):
    """A MWh makes 20 kg, which earn 100."""
    return plant("electrolyser", "A", capacity_mw, **{"kwh_per_kg": 50, "price_per_kg": 5, **more})


def test_it_runs_while_its_hydrogen_is_worth_more_than_the_power():
    found = solved(settings_of({"stack": stack()}, 0, None, **ONE_YEAR), np.tile([40.0, 90, 110, 200], 6))[2]
    assert found["value_of_all"] == pytest.approx(6 * 10 * (60 + 10))
    assert found["hydrogen"]["A"] == pytest.approx(12 * 0.2)


@pytest.mark.parametrize(("fee", "margin"), [(80, 400 - 110), (300, 3 * 30)])
def test_below_its_minimum_it_buys_the_rest_or_stops(fee, margin):
    """Wind gives 3 of the 4 MW that it needs, and could be sold at 30."""
    plants = {"stack": stack(min_load=0.4), "ridge": plant("wind", "A", 3)}
    site = settings_of(plants, 5, 5, {"import_fee_per_mwh": fee}, **ONE_YEAR)
    assert solved(site, np.full(24, 30.0), ridge=[1])[2]["value_of_all"] == pytest.approx(24 * margin)


def test_the_levelised_cost_with_a_stack_that_ages_and_is_bought_again():
    """Over 4 years: 20,000 for the plant, 5,000 for a second stack, and 240 MWh a year at 40."""
    costs = {"investment_per_kw": 2, "life_years": 4, "stack_share": 0.25, "stack_life_years": 2}
    plants = {"stack": stack(**costs, upkeep_per_kw_year=0, degradation=0.05)}
    site = settings_of(plants, 0, 10, finance=PLAIN | {"horizon_years": 4})
    _, record, found = solved(site, np.full(24, 40.0))
    kg = 4800 * np.array([1, 0.95, 1, 0.95])
    np.testing.assert_allclose(cash_flows(site, record)["A"].loc[1:, "hydrogen"], 5 * kg)
    assert found["lcoh"]["A"] == pytest.approx((25_000 + 4 * 9600) / kg.sum())
    assert np.isnan(found["lcoe"]["A"])


def test_an_aged_stack_takes_more_power_for_its_delivery_and_has_no_npv_without_a_price():
    plants = {"stack": stack(**DELIVERY, price_per_kg=None, degradation=0.05, investment_per_kw=1)}
    site = settings_of(plants, 0, 10, finance={"horizon_years": 2})
    _, record, found = solved(site, np.full(24, 40.0))
    np.testing.assert_allclose(record["life_output"].squeeze(), [72, 72 / 0.95])
    assert np.isnan(found["npv"]["A"]) and found["lcoh"]["A"] > 2 and found["ulr"]["A"] == 0


def test_a_new_delivery_is_no_part_of_the_site_as_it_was():
    """The wind was sold at 40, and now makes hydrogen for 100."""
    plants = {
        "stack": stack(**DELIVERY, investment_per_kw=1, upkeep_per_kw_year=0),
        "ridge": plant("wind", "A", 3, existing=True),
    }
    site = settings_of(plants, 3, 10, **ONE_YEAR)
    _, record, _ = solved(site, np.full(24, 40.0), ridge=[1])
    assert cash_flows(site, record)["A"].loc[1, "ebitda"] == pytest.approx(72 * 60)


def test_its_owner_buys_under_a_ppa_at_the_agreed_price():
    plants = {"stack": stack(3, investment_per_kw=1, upkeep_per_kw_year=0), "ridge": plant("wind", "B", 3)}
    contracts = {"supply": {"kind": "ppa", "plant": "ridge", "buyer": "A", "price_per_mwh": 70}}
    site = settings_of(plants, 3, 0, contracts=contracts, **ONE_YEAR)
    flows = cash_flows(site, solved(site, np.full(24, 40.0), ridge=[1])[1])["A"]
    assert flows.loc[1, ["revenue", "running_cost"]].tolist() == pytest.approx([7200, 72 * 70])


def windy_site(seed, import_mw, electrolyser, more_plants=None, **more):
    price, wind, _ = random_week(seed, mean_price=70)
    plants = {"stack": electrolyser, "ridge": plant("wind", "B", 12), **(more_plants or {})}
    site = settings_of(plants, 6, import_mw, {"import_fee_per_mwh": 30}, **ONE_YEAR, **more)
    plain = PlainSite(WEEK, 1, 6, import_mw, price, price + 30)
    plain.generator(12, wind)
    return solved(site, price, ridge=wind), plain


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 99), st.sampled_from([0, 1, 10]), st.sampled_from([0, 0.2, 0.6]))
def test_without_a_store_the_hours_on_and_off_are_those_of_a_milp(seed, import_mw, min_load):
    (_, _, found), plain = windy_site(seed, import_mw, stack(min_load=min_load))
    plain.electrolyser(10, 50, 5, min_load)
    assert (found["value_of_all"], found["status"]) == (pytest.approx(plain.solve(), rel=1e-7), "optimal")


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 99), st.sampled_from([0, 10]), st.sampled_from([0, 0.15]))
def test_a_delivery_from_a_tank_is_within_its_gap_of_a_milp(seed, import_mw, min_load):
    terms = stack(**DELIVERY, store_kg=900, shortfall_per_kg=12, min_load=min_load)
    (network, _, found), plain = windy_site(seed, import_mw, terms)
    plain.electrolyser(10, 50, 5, min_load, kg_per_h=60, tank_kg=900, shortfall=12)
    best = plain.solve()
    drawn = network.links_t["p0"]["stack"]
    assert ((drawn < 1e-6) | (drawn > 10 * min_load - 1e-6)).all()
    assert best * (1 - 0.05 * bool(min_load)) - 0.01 <= found["value_of_all"] <= best + 0.01
    assert found["value_of_all"] > best - 0.01 or found["gap"] > 0


@pytest.mark.parametrize("forecast", ["perfect", "past"])
def test_beside_a_battery_it_never_runs_below_its_minimum(forecast):
    cells = {"cells": plant("battery", "A", 4, hours=2)}
    (network, _, found), plain = windy_site(5, 0, stack(min_load=0.3), cells, operation={"forecast": forecast})
    plain.electrolyser(10, 50, 5, 0.3)
    plain.battery(4, 8, 0.88)
    drawn = network.generators_t["p"]["stack"]
    assert ((drawn < 1e-6) | (drawn > 3 - 1e-6)).all()
    assert 0.96 <= found["value_of_all"] / plain.solve() <= 1 + 1e-9


def test_it_and_its_tank_are_sized_as_an_lp_does():
    price, _, _ = random_week(7, mean_price=70)
    costs = {"investment_per_kw": 0.8, "investment_per_kg": 2, "upkeep_per_kw_year": 0}
    terms = stack([0, 12], **DELIVERY, **costs, store_kg=[0, 4000], shortfall_per_kg=12, min_load=0)
    plants = {"stack": terms | {"life_years": 1, "stack_life_years": 1}}
    site = settings_of(plants, 0, 12, finance=PLAIN | {"horizon_years": 1})
    found = solved(site, price)[2]
    plain = PlainSite(WEEK, 1, 0, 12, price, price)
    plain.electrolyser(plain.size(12, 800), 50, 5, kg_per_h=60, tank_kg=plain.size(4000, 2), shortfall=12)
    assert (found["npv"]["A"], found["status"]) == (pytest.approx(plain.solve(), rel=1e-4), "optimal")


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"price_per_kg": None}, "needs `price_per_kg`"),
        ({"store_kg": 100}, "no effect while all hydrogen sells"),
        (DELIVERY | {"capacity_mw": 2}, "takes 3 MW when its stack is oldest"),
        (DELIVERY | {"min_load": 0.5}, "makes more than the delivery"),
        (DELIVERY | {"store_kg": 100, "investment_per_kw": 900}, "add investment_per_kg"),
        (DELIVERY | {"capacity_mw": [0, 9], "investment_per_kw": 900}, "add shortfall_per_kg"),
    ],
)
def test_terms_that_cannot_be_met_are_refused(terms, message):
    with pytest.raises(EquigridError, match=message):
        site = settings_of({"stack": stack(**terms)}, 0, None)
        STUDY.check(site, years_of(site, np.full(24, 40.0)))


def test_a_price_for_a_tonne_is_refused():
    with pytest.raises(ValueError, match="not for each tonne"):
        Hybrid(example=True, connection={"export_mw": 0}, plants={"stack": stack(price_per_kg=5000)})


def test_new_wind_beside_an_existing_electrolyser_has_no_cost_of_hydrogen():
    plants = {"stack": stack(4, existing=True), "ridge": plant("wind", "A", 10, investment_per_kw=2)}
    site = settings_of(plants, 10, None, {"import_fee_per_mwh": 20}, **ONE_YEAR)
    found = solved(site, np.tile([40.0, 90], 12), ridge=[1])[2]
    assert found["hydrogen"]["A"] > 0 and np.isnan(found["lcoh"]["A"])


def test_a_penalty_is_refused_where_an_electrolyser_lets_the_site_import():
    firm = {"kind": "baseload", "owner": "A", "power_mw": 2, "price_per_mwh": 60, "penalty_per_mwh": 50}
    with pytest.raises(EquigridError, match="never pays penalty_per_mwh"):
        settings_of({"stack": stack(), "ridge": plant("wind", "A", 3)}, 5, None, contracts={"firm": firm})
