import itertools

import numpy as np
import pandas as pd
import pypsa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError, Infeasible, allocate, share_profit

pytestmark = pytest.mark.filterwarnings("ignore:The column")


def merit_order(units, load):
    """One bus. Each unit is an owner with a size and a cost, and unowned power costs 100."""
    network = pypsa.Network()
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=load)
    network.add("Generator", "grid", bus="bus", p_nom=1000, marginal_cost=100)
    for i, (size, cost) in enumerate(units):
        network.add("Generator", f"g{i}", bus="bus", p_nom=size, marginal_cost=cost, owner=f"o{i:02}")
    return network


def merit_values(units, load):
    def saved(members):
        size, cost = np.array(sorted((units[i] for i in members), key=lambda unit: unit[1])).T
        return np.diff(np.minimum(np.cumsum(size), load), prepend=0) @ (100 - cost)

    groups = (c for k in range(1, len(units) + 1) for c in itertools.combinations(range(len(units)), k))
    return {tuple(f"o{i:02}" for i in members): saved(members) for members in groups}


@settings(max_examples=6)
@given(st.lists(st.tuples(st.integers(1, 20), st.integers(0, 99)), min_size=1, max_size=5), st.integers(1, 50))
def test_values_follow_the_merit_order(units, load):
    shares, expected = share_profit(merit_order(units, load)), merit_values(units, load)
    assert shares.attrs["values"] == pytest.approx(expected, abs=1e-6)
    np.testing.assert_allclose(shares["shapley"], allocate(expected), atol=1e-6)


def test_a_battery_and_the_wind_that_it_saves():
    """Wind alone saves 10 MWh at 50. The battery alone saves nothing, and with wind the other 10 MWh."""
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=10)
    network.add("Generator", "gas", bus="bus", p_nom=10, marginal_cost=50)
    network.add("Generator", "wind", bus="bus", p_nom=20, p_max_pu=[1, 0], owner="wind")
    network.add("StorageUnit", "battery", bus="bus", p_nom=10, owner="battery")
    before = network.copy()
    shares = share_profit(network)
    assert shares.to_dict() == {
        m: pytest.approx({"battery": 250, "wind": 750}) for m in ("shapley", "nucleolus", "tau")
    }
    assert network.equals(before)
    network.optimize(include_objective_constant=False)
    pd.testing.assert_frame_equal(share_profit(network), shares)


def test_rivals_have_no_nucleolus_and_are_told_why():
    with pytest.warns(UserWarning) as caught:
        shares = share_profit(merit_order([(10, 0), (10, 0)], 10))
    assert "nucleolus is NaN" in str(caught[0].message) and "better apart" in shares.attrs["notes"]["nucleolus"]
    assert list(shares["shapley"]) == [500, 500] and shares["nucleolus"].isna().all()


def everything():
    network = pypsa.Network(snapshots=range(4))
    network.snapshot_weightings[["objective", "generators"]] = np.array([[3.0, 3], [1, 1], [2, 2], [2, 2]])
    network.add("Carrier", "gas", co2_emissions=0.5)
    network.add("Bus", ["a", "b", "c", "far", "tank"])
    network.add("Line", ["ab", "bc", "ca"], bus0=["a", "b", "c"], bus1=["b", "c", "a"], x=[1, 2, 1], s_nom=[9, 30, 30])
    network.add("Load", "town", bus="b", p_set=[20, 30, 12, 25])
    network.add("Generator", "gas", bus="a", p_nom=40, marginal_cost=40, carrier="gas")
    network.add("Generator", "dear", bus="b", p_nom=60, marginal_cost=90)
    network.add("Generator", "hydro", bus="far", p_nom=9, marginal_cost=1)
    network.add("GlobalConstraint", "co2", constant=45, sense="<=", carrier_attribute="co2_emissions")
    network.add("Line", "spur", bus0="far", bus1="c", x=1, s_nom=6, owner="x")
    network.add("Generator", "must run", bus="c", p_nom=5, p_min_pu=0.6, marginal_cost=70, e_sum_min=30, owner="x")
    grows = {"p_nom": 2, "p_nom_min": 2, "p_nom_extendable": True, "p_nom_max": 25, "capital_cost": 60}
    network.add("Generator", "sun", bus="b", p_max_pu=[0, 0.4, 1, 0.1], owner="y", **grows)
    network.add("Load", "works", bus="c", p_set=[1, 2, 3, 4], owner="y")
    commits = {"committable": True, "p_min_pu": 0.5, "start_up_cost": 40, "min_up_time": 3, "ramp_limit_up": 0.7}
    network.add("Generator", "engine", bus="b", p_nom=10, marginal_cost=30, stand_by_cost=9, owner="z", **commits)
    network.add("Store", "tank", bus="tank", e_nom=10, e_min_pu=0.2, e_cyclic=True, owner="z")
    network.add("Link", "pump", bus0="b", bus1="tank", p_nom=4, p_min_pu=-1, owner="z")
    network.add("StorageUnit", "dam", bus="a", p_nom=3, inflow=1, max_hours=2, owner="x")
    return network


def owned_loop():
    """Each new line changes the flows on the old ones."""
    network = pypsa.Network()
    network.add("Bus", ["a", "b", "c"])
    lines = {"bus0": list("abaa"), "bus1": list("bccc"), "x": [1, 1, 1, 3], "s_nom": [30, 30, 12, 20]}
    network.add("Line", ["ab", "bc", "ac", "ac2"], **lines, owner=[None, None, "x", "y"])
    network.add("Load", "town", bus="c", p_set=70)
    network.add("Generator", ["cheap", "dear"], bus=["a", "c"], p_nom=100, marginal_cost=[10, 60])
    network.add("Generator", "between", bus="b", p_nom=15, marginal_cost=20, owner="z")
    return network


def curved():
    network = pypsa.Network(snapshots=range(2))
    network.snapshot_weightings[["objective", "stores", "generators"]] = 0.25
    network.add("Bus", "bus")
    demand = {"sign": -1, "marginal_cost": [-90, -60], "marginal_cost_quadratic": 1}
    network.add("Generator", "demand", bus="bus", p_nom=45, **demand)
    network.add("Generator", "gas", bus="bus", p_nom=50, marginal_cost=20, marginal_cost_quadratic=0.5)
    network.add("Generator", "bio", bus="bus", p_nom=9, marginal_cost=5, marginal_cost_quadratic=2, owner="x")
    network.add("Generator", "sun", bus="bus", p_nom=30, p_max_pu=[0.1, 1], owner="y")
    network.add("StorageUnit", "battery", bus="bus", p_nom=4, cyclic_state_of_charge=True, owner="z")
    return network


def growing():
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", ["a", "b"])
    network.add("Load", "town", bus="b", p_set=[20, 35, 10])
    network.add("Line", "ab", bus0="a", bus1="b", x=1, s_nom_extendable=True, capital_cost=9, length=10, carrier="AC")
    limit = {"type": "transmission_volume_expansion_limit", "carrier_attribute": "AC", "sense": "<="}
    network.add("GlobalConstraint", "volume", constant=180, **limit)
    network.add("Generator", "gas", bus="b", p_nom=60, marginal_cost=70)
    grows = {"p_nom_extendable": True, "capital_cost": 40}
    network.add("Generator", "wind", bus="a", p_max_pu=[1, 0.2, 0.7], owner="x", **grows)
    network.add("Generator", "bio", bus="b", p_nom=8, marginal_cost=30, owner="y")
    network.add("StorageUnit", "battery", bus="b", p_nom=5, cyclic_state_of_charge=True, owner="z")
    return network


def uncertain(network):
    network.set_scenarios({"cheap": 0.3, "dear": 0.7})
    network.c.generators.static.loc[("cheap", "gas"), "marginal_cost"] = 25


def in_periods(network):
    network.remove("GlobalConstraint", "volume")
    network.set_investment_periods([2030, 2040])
    network.investment_period_weightings["objective"] = [9.0, 6.0]
    generators = network.c.generators.static
    generators["build_year"] = np.where(generators.index == "bio", 2035, 0)


@pytest.mark.parametrize(
    ("make", "finish"),
    [
        (everything, None),
        (owned_loop, None),
        (curved, None),
        (growing, None),
        (growing, uncertain),
        (growing, in_periods),
    ],
)
def test_every_coalition_against_pypsa_with_the_others_removed(make, finish):
    def built(members="xyz"):
        network = make()
        for c in [c for c in network.components if "owner" in c.static]:
            network.remove(c.name, c.static.index[c.static["owner"].isin({*"xyz"} - {*members})])
        if finish:
            finish(network)
        return network

    def cost(members):
        network = built(members)
        options = {"multi_investment_periods": finish is in_periods, "mip_rel_gap": 0, "output_flag": False}
        assert network.optimize(include_objective_constant=True, **options)[1] == "optimal"
        return network.objective

    values, unowned = share_profit(built()).attrs["values"], cost(())
    assert len(values) == 7
    assert values == pytest.approx({members: unowned - cost(members) for members in values}, abs=1e-3)


def test_sizes_fixed_at_the_planners_optimum_stay_when_others_leave():
    planned = growing()
    planned.optimize(include_objective_constant=False, output_flag=False)
    planned.optimize.fix_optimal_capacities()
    fixed = share_profit(growing(), fix_sizes=True).attrs["values"]
    assert fixed == pytest.approx(share_profit(planned).attrs["values"], abs=1e-3)


def test_ten_owners_are_exact_from_one_model_and_eleven_are_sampled(monkeypatch):
    units = [(3 + i % 4, 5 + 8 * i) for i in range(11)]
    built, create = [], pypsa.optimization.optimize.OptimizationAccessor.create_model
    monkeypatch.setattr(
        pypsa.optimization.optimize.OptimizationAccessor,
        "create_model",
        lambda *a, **k: built.append(1) or create(*a, **k),
    )
    exact = share_profit(merit_order(units[:10], 25))
    assert len(built) == 1
    np.testing.assert_allclose(exact["shapley"], allocate(merit_values(units[:10], 25)))
    sampled, true = share_profit(merit_order(units, 25)), allocate(merit_values(units, 25))
    assert list(sampled) == ["shapley", "shapley_low", "shapley_high"]
    assert sampled["shapley"].sum() == pytest.approx(true.sum())
    assert true.between(sampled["shapley_low"], sampled["shapley_high"]).sum() >= 9
    assert ((sampled["shapley_high"] - sampled["shapley_low"]) < 0.3 * true).all()


def test_a_network_that_cannot_run_without_its_owners():
    network = merit_order([(10, 5)], 8)
    network.generators.loc["grid", "p_nom"] = 5
    with pytest.raises(Infeasible, match=r"no owner.*generator of last resort"):
        share_profit(network)


def averse(network):
    network.set_scenarios(["wet", "dry"])
    network.set_risk_preference(alpha=0.5, omega=0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.generators.pop("owner"), "no component has an owner"),
        (lambda n: n.add("Generator", "q", bus="bus", marginal_cost_quadratic=-1), r"negative quadratic costs \(q\)"),
        (lambda n: n.add("Generator", "q", bus="bus", marginal_cost_quadratic=1, committable=True), "linear blocks"),
        (lambda n: n.add("Load", "gappy", bus="bus", p_set=[np.nan]), r"gaps in p_set \(Load gappy\)"),
        (lambda n: n.add("Load", "lost", bus="nowhere", p_set=1), r"not in the network \(Load lost\)"),
        (lambda n: n.add("Generator", "h", bus="bus", owner="O00"), "differ only in case"),
        (averse, "risk preference.*remove it"),
    ],
)
def test_what_cannot_be_handled_is_named(change, message):
    change(network := merit_order([(10, 5)], 8))
    with pytest.raises(EquigridError, match=message):
        share_profit(network)
