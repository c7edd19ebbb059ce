"""The joint plan against PyPSA's own sizing, and the game against a market that is worked by hand."""

import numpy as np
import pypsa
import pytest

from tests.studies.hybrid_plant.sites import plant, random_week, settings_of, solved

# One year without interest or tax, so that an investment is its own yearly cost.
PLAIN = {"horizon_years": 1, "discount_rate": 0, "tax_rate": 0}
ONE_YEAR = {"life_years": 1, "upkeep_per_kw_year": 0}


def battery(owner, power, energy, per_kw, per_kwh, efficiency=0.81):
    costs = {"investment_per_kw": per_kw, "investment_per_kwh": per_kwh, "cell_life_years": 1, **ONE_YEAR}
    return plant("battery", owner, power, energy_mwh=energy, round_trip_efficiency=efficiency, **costs)


def test_the_best_sizes_are_those_of_pypsa():
    price, wind, sun = random_week(2)
    plants = {"ridge": plant("wind", "A", 50), "cells": battery("C", [0, 60], [0, 400], 0.5, 0.3)}
    plants["field"] = plant("pv", "B", [0, 120], investment_per_kw=1.0, upkeep_per_kw_year=0.1, life_years=1)
    _, record, found = solved(settings_of(plants, 45, finance=PLAIN), price.clip(1), ridge=wind, field=sun)
    n, free = pypsa.Network(snapshots=range(168)), {"p_nom_extendable": True}
    n.add("Bus", ["bus", "cells"])
    n.add("Generator", "sell", bus="bus", p_nom=45, p_min_pu=-1, p_max_pu=0, marginal_cost=price.clip(1))
    n.add("Generator", "ridge", bus="bus", p_nom=50, p_max_pu=wind)
    n.add("Generator", "field", bus="bus", p_max_pu=sun, capital_cost=1100, **free)
    n.add("Store", "cells", bus="cells", e_cyclic=True, e_nom_extendable=True, capital_cost=300)
    n.add("Link", "in", bus0="bus", bus1="cells", efficiency=0.9, capital_cost=500, **free)
    n.add("Link", "out", bus0="cells", bus1="bus", efficiency=0.9, **free)
    sizes = n.optimize.create_model(include_objective_constant=False)["Link-p_nom"]
    n.model.add_constraints(sizes.sel(name="in", drop=True) == 0.9 * sizes.sel(name="out", drop=True))
    n.optimize.solve_model(output_flag=False)
    theirs = [n.generators.p_nom_opt["field"], n.links.p_nom_opt["in"], n.stores.e_nom_opt["cells"]]
    ours = [found["capacity"]["B"], found["capacity"]["C"], found["storage"]["C"]]
    assert min(theirs) > 1 and ours == pytest.approx(theirs, rel=0.03)
    assert found["value_of_all"] - np.dot(ours, [1100, 500, 300]) == pytest.approx(-n.objective, rel=1e-5)
    assert found["status"] == "optimal" and "fee" not in record


@pytest.mark.parametrize(
    ("size", "per_kw", "best"), [([0, 30], 1, 10), ([14, 30], 1, 14), ([25, 30], 1, 0), ([0, 30], 3, 0)]
)
def test_building_nothing_is_always_an_option(size, per_kw, best):
    """Each of the first 10 MW earns 2,400, and the rest nothing."""
    plants = {"ridge": plant("wind", "A", size, investment_per_kw=per_kw, **ONE_YEAR)}
    found = solved(settings_of(plants, 10, finance=PLAIN), np.full(24, 100), ridge=1)[2]
    assert found["capacity"]["A"] == pytest.approx(best, abs=1e-3)


def test_the_curve_of_npv_is_that_of_the_owners_cash_flows():
    price, wind, _ = random_week(3)
    terms = {"tax_rate": 0.3, "degradation": 0.01, "inflation": 0.02, "price_escalation": 0.01, "construction_years": 1}
    plants = {"ridge": plant("wind", "A", [0, 90], investment_per_kw=8, upkeep_per_kw_year=0.2, life_years=12)}
    _, record, found = solved(settings_of(plants, 30, finance=terms), price, ridge=wind)
    assert 30 < found["capacity"]["A"] < 90
    assert record["trial_npv"].max().item() == pytest.approx(found["npv"]["A"], rel=1e-6)


@pytest.mark.parametrize(("price", "built"), [([100], False), ([130], True), ([130, 75, 75, 75], False)])
def test_running_costs_that_outgrow_the_price_count_in_the_choice(price, built):
    """In the first year each would pay. In the last, the first and the third run at a loss."""
    plants = {"gas": plant("biogas", "A", [0, 10], investment_per_kw=3.6 if price[1:] else 6, running_cost_per_mwh=70)}
    plants["gas"]["upkeep_per_kw_year"], terms = 0, {"inflation": 0.02, "price_escalation": 0}
    _, record, found = solved(settings_of(plants, 10, finance=terms), np.resize(price, 24))
    fixed = plants["gas"] | {"capacity_mw": 10}
    npv = solved(settings_of({"gas": fixed}, 10, finance=terms), np.resize(price, 24))[2]["npv"]["A"]
    assert (npv > 0) == built == (found["capacity"]["A"] == 10)
    assert record["trial_npv"][-1].item() == pytest.approx(npv)


@pytest.mark.parametrize(("escalation", "built"), [(None, 0), (0.05, 10)])
def test_a_fixed_agreed_price_counts_for_less_than_one_that_follows_inflation(escalation, built):
    """A MW earns 2,400 a year. Over 20 years that is worth 45,700 if it rises by 5 %, and 29,900 if it does not."""
    plants = {"ridge": plant("wind", "A", [0, 10], investment_per_kw=40, life_years=20, upkeep_per_kw_year=0)}
    terms = {"discount_rate": 0, "tax_rate": 0, "inflation": 0.05, "price_escalation": escalation}
    deal = {"deal": {"kind": "ppa", "plant": "ridge", "price_per_mwh": 100}}
    found = solved(settings_of(plants, 10, finance=terms, contracts=deal), np.full(24, 100), ridge=1)[2]
    assert found["capacity"]["A"] == pytest.approx(built)


def test_the_holder_prices_like_a_monopolist():
    """The newcomer's MW number k earns 10 (25 - k), since the connection is free for that many hours.

    At 25 for each MW, the joint plan is 22 MW. At a fee of f it builds while 10 (25 - k) >= 25 + f, so the holder's
    best is 115 for 11 MW.
    """
    plants = {
        "old": plant("wind", "Holder", 24),
        "new": plant("wind", "New", [0, 30], investment_per_kw=0.025, **ONE_YEAR),
    }
    settings = settings_of(plants, 24, finance=PLAIN, sizing={"max_fees": 40})
    _, record, found = solved(settings, np.full(24, 10), old=np.arange(24) / 24, new=1)
    surplus = np.cumsum([10 * (25 - k) - 25 for k in range(1, 25)])
    assert found["capacity"]["New"] == pytest.approx(22, abs=1e-3)
    assert (found["fee"], record["game_capacity"].sel(plant="new").item()) == pytest.approx((0.115, 11), rel=1e-3)
    assert 115 * 11 - 1e-3 <= found["holder_income_bound"] <= 1.01 * found["holder_income"]
    assert 0.09 < found["fee_low"] <= 0.115 <= found["fee_high"] + 1e-9 < 0.14
    assert found["game_loss"] == pytest.approx(surplus.max() - surplus[10], rel=1e-3)


def test_no_fee_is_earned_from_a_plant_that_does_not_pay():
    plants = {"old": plant("wind", "A", 10), "cells": battery("B", [0, 10], [0, 40], 99, 99)}
    found = solved(settings_of(plants, 10, finance=PLAIN), random_week(4)[0], old=0.5)[2]
    assert (found["capacity"]["B"], found["holder_income"], found["game_loss"], found["status"]) == (0, 0, 0, "optimal")
