import numpy as np
import pypsa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError, clear_market

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def town(load=100, **snapshots):
    network = pypsa.Network(**snapshots)
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=load)
    return network


def test_a_congested_line_and_a_co2_cap_by_hand():
    """The line carries 30 MW of wind. The cap of 50 t leaves 30 MW of coal and 40 of gas, so a ton costs 40."""
    network = town()
    network.add("Bus", "hill")
    network.add("Carrier", ["coal", "gas"], co2_emissions=[1, 0.5])
    network.add("Line", "line", bus0="hill", bus1="town", x=1, s_nom=30, owner="Grid")
    network.add("Generator", "wind", bus="hill", p_nom=80, marginal_cost=5, owner="Wind")
    fuels = ["coal", "gas"]
    network.add("Generator", fuels, bus="town", p_nom=100, marginal_cost=[20, 40], carrier=fuels, owner=["C", "G"])
    network.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=50)
    found = clear_market(network)
    assert found.price == pytest.approx(60)
    assert found.network.global_constraints.at["cap", "mu"] == pytest.approx(-40)
    assert found.margin.to_dict() == pytest.approx({"C": 0, "G": 0, "Grid": 30 * 55, "Wind": 0}, abs=1e-4)
    assert found.money.to_dict() == pytest.approx(
        {
            "consumers_bill": 6000,
            "plant_revenue": 70 * 60 + 30 * 5,
            "congestion_rent": 30 * 55,
            "co2_rent": 50 * 40,
            "other_rent": 0,
            "total_uplift": 0,
        },
        abs=1e-4,
    )


def test_a_load_that_takes_every_megawatt_of_one_plant_leaves_a_range():
    network = town()
    network.add("Generator", ["own", "dear"], bus="town", p_nom=100, marginal_cost=[10, 50], owner=["A", ""])
    with pytest.warns(UserWarning, match="Other prices fit"):
        found = clear_market(network)
    assert found.margin["A"] == pytest.approx(0, abs=1e-4)
    assert found.by_owner.loc["A", ["margin_low", "margin_high"]].tolist() == pytest.approx([0, 4000], abs=1e-4)


def test_a_unit_at_its_minimum_load_needs_an_uplift():
    """The cheap plant has 90 MW, so the unit starts and gives its least 40 MW, at a price of 10."""
    network = town()
    network.add("Generator", "cheap", bus="town", p_nom=90, marginal_cost=10)
    unit = {"committable": True, "p_min_pu": 0.8, "start_up_cost": 500, "up_time_before": 0}
    network.add("Generator", "unit", bus="town", p_nom=50, marginal_cost=30, owner="A", **unit)
    found = clear_market(network)
    assert found.price == pytest.approx(10)
    assert found.by_owner.at["A", "uplift"] == -found.margin["A"] == pytest.approx(40 * 20 + 500)


def test_shed_load_is_not_billed_and_is_named():
    network = town()
    network.add("Generator", "own", bus="town", p_nom=80, marginal_cost=10, owner="A")
    network.add("Generator", "load shedding", bus="town", p_nom=100, marginal_cost=1000)
    with pytest.warns(UserWarning, match="load is shed"):
        found = clear_market(network)
    assert found.money["consumers_bill"] == found.money["plant_revenue"] == pytest.approx(80_000)


def test_a_load_that_cannot_be_served_is_refused_with_its_remedy():
    network = town()
    network.add("Generator", "own", bus="town", p_nom=80, marginal_cost=10, owner="A")
    with pytest.raises(EquigridError, match=r"no solution exists.*last resort"):
        clear_market(network)


def ring(seed):
    """Three buses with owned lines, storage, and wind that may be built."""
    rng = np.random.default_rng(seed)
    network = pypsa.Network(snapshots=range(6))
    network.snapshot_weightings["objective"] = network.snapshot_weightings["generators"] = rng.uniform(1, 3, 6)
    buses = ["a", "b", "c"]
    network.add("Bus", buses)
    for bus, other in zip(buses, np.roll(buses, 1), strict=True):
        network.add("Line", bus, bus0=bus, bus1=other, x=rng.uniform(1, 2), s_nom=rng.uniform(5, 30), owner=f"L{bus}")
        network.add("Load", bus, bus=bus, p_set=rng.uniform(10, 60, 6))
        network.add("Generator", bus, bus=bus, p_nom=100, marginal_cost=rng.uniform(10, 90, 6), owner=f"G{bus}")
    wind = {"p_nom_extendable": True, "p_nom_max": 150, "capital_cost": rng.uniform(20, 200)}
    network.add("Generator", "wind", bus="a", p_max_pu=rng.random(6), owner="Wind", **wind)
    cells = {"efficiency_store": 0.9, "marginal_cost": 0.1, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "cells", bus="b", p_nom=7, max_hours=1.7, owner="Store", **cells)
    return network


@pytest.mark.filterwarnings("ignore:Other prices fit")
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_pypsas_statistics_lie_in_each_owners_range_and_all_money_adds_up(seed):
    found = clear_market(ring(seed))
    planned = ring(seed)
    planned.optimize(log_to_console=False)

    def by_owner(statistic):
        return statistic(groupby="owner", round=None, components=["Generator", "Line", "StorageUnit"]).groupby("owner")

    margin = by_owner(planned.statistics.revenue).sum().sub(by_owner(planned.statistics.opex).sum(), fill_value=0)
    margin = margin.sub(by_owner(planned.statistics.capex).sum(), fill_value=0).reindex(
        found.margin.index, fill_value=0
    )
    assert (margin >= found.by_owner["margin_low"] - 1e-2).all()
    assert (margin <= found.by_owner["margin_high"] + 1e-2).all()

    revenue = by_owner(found.network.statistics.revenue).sum().reindex(found.margin.index, fill_value=0)
    assert found.by_owner["market_revenue"].to_numpy() == pytest.approx(revenue.to_numpy(), abs=1e-2)
    assert found.money["consumers_bill"] == pytest.approx(-found.network.statistics.revenue(components="Load").sum())
    assert found.money["consumers_bill"] == pytest.approx(found.money["plant_revenue"] + found.money["congestion_rent"])
