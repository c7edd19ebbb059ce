"""Returns, CO2 and the bad year."""

import numpy as np
import pytest
from scipy.stats import norm

from equigrid import appraise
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
