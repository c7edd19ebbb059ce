"""Returns, CO2 and the bad year."""

import numpy as np
import pytest
from scipy.stats import norm

from equigrid import appraise
from equigrid.studies.hybrid_plant.indicators import compute
from tests.studies.hybrid_plant.sites import plant, settings_of, solved

FINANCE = {"horizon_years": 25, "inflation": 0.02, "debt": {"share": 0.7, "rate": 0.05, "years": 15}}
RIDGE = {"ridge": plant("wind", "A", 10, investment_per_kw=5, upkeep_per_kw_year=0.1, running_cost_per_mwh=2)}


def test_returns_are_those_of_the_same_plant_on_its_own():
    settings = settings_of(RIDGE, 10, connection={"co2_t_per_mwh": 0.5}, finance=FINANCE)
    found = solved(settings, np.full(24, 60), ridge=0.5)[2]
    plain = appraise(
        **{"investment": 50_000, "energy_mwh": 120, "price_per_mwh": 60, "fixed_cost": 1000},
        **{"variable_cost_per_mwh": 2, "avoided_co2_t": 60, "finance": FINANCE},
    )
    for name in ("npv", "irr", "equity_irr", "min_dscr", "lcoe_before_tax", "lccm"):
        assert found[name]["A"] == pytest.approx(getattr(plain, name)), name


def test_the_bad_year_of_three():
    output = np.array([0.4, 0.5, 0.6])
    finance = FINANCE | {"inflation": 0}
    found = solved(settings_of(RIDGE, 10, finance=finance), np.full(72, 60), 3, ridge=output.repeat(24))[2]
    service = 35_000 * 0.05 / (1 - 1.05**-15)
    assert (found["p50_energy"]["A"], found["p90_energy"]["A"]) == pytest.approx((120, norm.ppf(0.1, 120, 24)))
    assert found["p90_margin"]["A"] == pytest.approx(58 * found["p90_energy"]["A"])
    assert found["worst_year_dscr"]["A"] == pytest.approx((96 * 58 - 1000) / service)
    assert "3 years of weather are too few" in found["notes"]


@pytest.mark.parametrize(("hedged", "exposed"), [(0, 7200), (0.75, 1800)])
def test_one_year_has_a_p90_only_with_a_stated_uncertainty(hedged, exposed):
    contracts = {"deal": {"kind": "ppa", "plant": "ridge", "price_per_mwh": 60, "share": hedged}} if hedged else {}
    for stated in ({}, {"energy": 0.1}, {"energy": 0.1, "price": 0.2}):
        found = solved(settings_of(RIDGE, 10, contracts=contracts, uncertainty=stated), np.full(24, 60), ridge=0.5)[2]
        assert np.isnan([found["p90_energy"]["A"], found["p90_margin"]["A"]]).tolist() == [not stated, len(stated) < 2]
        assert ("too few for a P90" in found["notes"]) == (len(stated) < 2)
    assert found["p90_margin"]["A"] == pytest.approx(norm.ppf(0.1, 6960, np.hypot(696, 0.2 * exposed)))


def test_an_owner_with_a_plant_of_unknown_cost_gets_no_npv():
    found = solved(settings_of(RIDGE | {"old": plant("pv", "A", 5)}, 10), np.full(24, 60), ridge=0.5, old=1)[2]
    assert np.isnan([found["npv"]["A"], found["irr"]["A"]]).all() and "old has no investment_per_kw" in found["notes"]


def test_a_year_of_weather_that_meets_many_of_prices_counts_once():
    settings = settings_of(RIDGE, 10)
    record = solved(settings, np.repeat([40, 50, 60] * 2, 24), 6, ridge=np.repeat([0.4, 0.6], 72))[1]
    found = compute(settings, record.assign(crossed=3))
    assert found["p90_energy"].value["A"] == pytest.approx(norm.ppf(0.1, 120, np.std([96, 144], ddof=1)))


def test_no_price_risk_reaches_a_site_that_is_wholly_contracted():
    plants = {"ridge": plant("wind", "A", 10), "field": plant("pv", "B", 10)}
    deals = {f"{name} deal": {"kind": "ppa", "plant": name, "price_per_mwh": 60} for name in plants}
    settings = settings_of(plants, 10, contracts=deals, uncertainty={"energy": 0, "price": 0.3})
    found = solved(settings, np.full(24, 40), ridge=[1, 0], field=[0, 0.6])[2]
    assert found["payment"]["B"] and found["p90_margin"] == pytest.approx(found["margin"])


def test_what_a_baseload_adds_does_not_degrade_with_the_plant():
    deal = {"deal": {"kind": "baseload", "owner": "A", "power_mw": 3, "price_per_mwh": 80}}
    terms = {"degradation": 0.01, "tax_rate": 0, "discount_rate": 0, "horizon_years": 25}
    settings = settings_of({"ridge": plant("wind", "A", 10, investment_per_kw=1)}, 10, contracts=deal, finance=terms)
    npv = solved(settings, np.full(24, 30), ridge=0.5)[2]["npv"]["A"]
    assert npv == pytest.approx(120 * 30 * (1 - 0.99**25) / 0.01 + 25 * 72 * 50 - 10_000)
