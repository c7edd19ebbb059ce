"""An owner's money against PyPSA's own."""

import numpy as np
import pypsa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid import EquigridError
from equigrid.results import appraised as cases
from equigrid.results.files import read_netcdf, write_netcdf
from equigrid.results.indicator_files import indicators_of
from equigrid.runner.plan.plans import plan_study
from equigrid.studies.own_network.indicators import compute
from equigrid.studies.own_network.settings import OwnNetworkSettings
from tests.studies.own_network.test_game import play

MWH = 50 * 4380
MARGIN = 60 * MWH


def site():
    network = pypsa.Network(snapshots=range(2))
    network.snapshot_weightings[["objective", "generators"]] = 4380
    network.add("Carrier", "coal", co2_emissions=1)
    network.add("Bus", "town")
    network.add("Load", "demand", bus="town", p_set=100)
    network.add("Generator", "imports", bus="town", p_nom=200, marginal_cost=60, carrier="coal")
    network.add("Generator", "solar", bus="town", p_nom=100, p_max_pu=[0, 0.5], owner="A")
    return network


@pytest.fixture(scope="module")
def record():
    return play(site())[1]


def indicators_from(plan, game):
    return indicators_of(plan, cases.appraised(plan, dict.fromkeys(plan.settings, game), read_netcdf, lambda *_: None))


def appraised(record, finance, **costs):
    changed = record.assign({f"plant_{name}": ("plant", [value]) for name, value in costs.items()})
    found = compute(OwnNetworkSettings(finance=finance), changed)
    return {name: each.value.get("A") if isinstance(each.value, dict) else each.value for name, each in found.items()}


RATES = st.floats(0, 0.2)
YEARS = st.integers(1, 60)
LIVES = st.floats(0.5, 80) | st.just(np.inf)


@given(st.floats(1, 2e5), LIVES, RATES | st.just(np.nan), RATES, YEARS, st.sampled_from(["components", "config"]))
def test_a_stated_capital_cost_comes_out_unchanged_in_profit(record, cost, life, own_rate, rate, horizon, source):
    finance = {"discount_rate": rate, "horizon_years": horizon, "rate_from": source}
    found = appraised(record, finance, capital_cost=cost, fom_cost=1e3, lifetime=life, discount_rate=own_rate)
    assert found["profit"] == pytest.approx(MARGIN - 100 * (cost + 1e3), abs=0.01)


@given(YEARS, st.floats(-0.02, -0.001) | st.floats(0.001, 0.2), YEARS)
def test_an_overnight_cost_gives_pypsas_yearly_cost_in_every_figure(record, life, rate, horizon):
    finance = {"horizon_years": horizon, "tax_rate": 0}
    found = appraised(record, finance, overnight_cost=6e5, capital_cost=7, lifetime=life, discount_rate=rate)
    yearly = 100 * pypsa.costs.periodized_cost(7, 6e5, rate, life)
    assert found["profit"] == pytest.approx(MARGIN - yearly, abs=0.01)
    assert found["lcoe_before_tax"] == pytest.approx(yearly / MWH)
    assert found["npv"] == pytest.approx((MARGIN - yearly) / pypsa.costs.annuity(rate, horizon), abs=1)
    assert found["abatement_cost"] == pytest.approx(yearly / MWH - 60, abs=1e-6)


def test_a_capital_cost_gives_pypsas_overnight_cost():
    network = site()
    network.generators.loc["solar", ["capital_cost", "lifetime", "discount_rate"]] = 7e4, 20, 0.1
    right = 100 * network.c.generators.overnight_cost["solar"]
    found = play(network, finance={"tax_rate": 0})[2]
    assert (found["investment"]["A"], found["payback"]["A"]) == pytest.approx((right, right / MARGIN))
    assert found["owners_discount_rate"] == {"A": 0.1}


@pytest.mark.parametrize("finance", [{"rate_from": "config"}, {"actors": {"A": {"discount_rate": 0.05}}}])
def test_the_config_can_set_the_rate_of_the_npv(record, finance):
    found = appraised(record, finance | {"tax_rate": 0}, overnight_cost=6e5, lifetime=20, discount_rate=0.1)
    assert found["npv"] == pytest.approx(MARGIN / pypsa.costs.annuity(0.05, 20) - 60e6)


def test_a_missing_lifetime_is_named(record):
    found = appraised(record, {}, overnight_cost=6e5, discount_rate=0.1)
    assert "finance.life_years (25)" in found["notes"] and "solar" in found["notes"]
    assert found["profit"] == pytest.approx(MARGIN - 60e6 * pypsa.costs.annuity(0.1, 25))


def test_terms_for_somebody_who_owns_nothing_are_refused(record):
    with pytest.raises(EquigridError, match="B is not an actor"):
        appraised(record, {"actors": {"B": {"tax_rate": 0}}})


def test_a_tonne_that_needs_two_owners_is_credited_once():
    """Of 150 MW of sun, the town takes 100 and the battery 50. Without the sun 150 are missed, and without it 50."""
    network = site()
    network.generators.loc["solar", "p_nom"] = 300
    network.add("StorageUnit", "battery", bus="town", p_nom=50, cyclic_state_of_charge=True, owner="B")
    np.testing.assert_allclose(play(network)[1]["co2_avoided"] / 4380, [150 * 3 / 4, 50 * 3 / 4])


@pytest.mark.parametrize(
    ("section", "noted"),
    [
        ({"sweep": {"components.set.solar.p_nom": [50, 100]}}, 0),
        ({"sweep": {"components.set.Generator:imports.p_nom": [150, 200]}}, 2),
        ({"sweep": {"components.set.solar.max_hours": [2, 8], "components.set.solar.overnight_cost": [1, 2]}}, 4),
        ({"variants": {"long": {"components.scale.solar.max_hours": 2}}}, 1),
        ({"variants": {"long": {"components.scale.solar": {"max_hours": 2, "overnight_cost": 1.7}}}}, 0),
    ],
)
def test_a_size_that_is_free_is_noted(record, tmp_path, section, noted):
    costs = {"overnight_cost": 6e5, "lifetime": 20, "discount_rate": 0.1}
    write_netcdf(record.assign({f"plant_{k}": ("plant", [v]) for k, v in costs.items()}), tmp_path / "game.nc")
    plan = plan_study("own_network", section)
    notes = indicators_from(plan, tmp_path / "game.nc")["notes"]
    assert notes.str.contains("no actor's investment changes").sum() == noted


def test_an_axis_keeps_its_name_where_an_indicator_has_it_too(record, tmp_path):
    write_netcdf(record.assign(plant_overnight_cost=("plant", [6e5])), tmp_path / "game.nc")
    axis = {"taxed": {"finance.inflation": 0.02}, "untaxed": {"finance.tax_rate": 0}}
    plan = plan_study("own_network", {"sweep": {"investment": axis}})
    found = indicators_from(plan, tmp_path / "game.nc")
    assert list(found["investment"]) == ["taxed", "untaxed"]
    assert list(found["actor_investment"].sel(actor="A")) == [60e6, 60e6]


def test_an_owner_of_the_fossil_plant_takes_no_credit_from_the_others():
    network = site()
    network.generators.loc["imports", "owner"] = "C"
    network.add("Generator", "wind", bus="town", p_nom=20, owner="B")
    record = play(network, components={"unserved_cost_per_mwh": 999})[1]
    np.testing.assert_allclose(record["co2_avoided"].sel(owner=["A", "B"]), [MWH, 20 * 8760])


def test_an_owners_own_load_neither_degrades_nor_counts_in_the_lccm():
    """It takes 10 MW at 60 all year. Its sun gives 50 MW for half the year, and loses 5 % in the second year."""
    network = site()
    network.add("Load", "works", bus="town", p_set=10, owner="A")
    network.generators.loc["solar", ["overnight_cost", "lifetime", "discount_rate"]] = 1e4, 2, 0
    terms = {"tax_rate": 0, "horizon_years": 2}
    new, worn = (play(network, finance=terms | {"degradation": loss})[2] for loss in (0, 0.05))
    assert new["npv"]["A"] - worn["npv"]["A"] == pytest.approx(0.05 * MARGIN)
    assert new["lccm"]["A"] == pytest.approx(5e5 / MWH)


def test_plant_that_is_only_a_solvers_noise_has_no_return(record):
    assert np.isnan(appraised(record, {}, size=1e-9, overnight_cost=1e6, discount_rate=0.05)["roi"])


def test_terms_of_a_loan_that_is_not_taken_are_noted(record, tmp_path):
    write_netcdf(record, tmp_path / "game.nc")
    plan = plan_study(
        "own_network", {"finance": {"debt": {"rate": 0.07}}, "variants": {"lent": {"finance.debt.share": 0.5}}}
    )
    notes = indicators_from(plan, tmp_path / "game.nc")["notes"]
    assert list(notes.str.contains("Nothing is borrowed")) == [False, True]
