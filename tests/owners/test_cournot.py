import numpy as np
import pypsa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from equigrid import EquigridError, cournot


def with_demand(network, top, slope, bus="bus"):
    curve = {"sign": -1, "marginal_cost": -top, "marginal_cost_quadratic": slope / 2}
    network.add("Bus", bus)
    network.add("Generator", f"demand at {bus}", bus=bus, p_nom=top / slope, **curve)
    return network


@pytest.mark.parametrize("hours", [1, 3])
@pytest.mark.parametrize("as_less_load", [False, True])
def test_pypsas_example(as_less_load, hours):
    """PyPSA's issue 1735. Each firm's 30 - 4 (2 q + solar) - 4 q equals its marginal cost of 1 + q."""
    network, solar = pypsa.Network(snapshots=range(3)), np.array([2.4, 1.5, 0.3])
    network.snapshot_weightings.loc[:, :] = hours
    if as_less_load:
        network.add("Bus", "bus")
        network.add("Load", "load", bus="bus", p_set=7.5)
        network.add("Generator", "load-shedding", bus="bus", p_nom=7.5, marginal_cost_quadratic=2)
    else:
        with_demand(network, 30, 4)
    network.add("Generator", "solar", bus="bus", p_nom=3, p_max_pu=solar / 3)
    costs = {"marginal_cost": 1, "marginal_cost_quadratic": 0.5}
    network.add("Generator", ["a", "b"], bus="bus", p_nom=10, owner=["A", "B"], **costs)
    found, each = cournot(network), (29 - 4 * solar) / 13
    price = 30 - 4 * (2 * each + solar)
    assert found.status == "optimal" and found.gap < 1e-6
    np.testing.assert_allclose(found.network.c.generators.dynamic["p"][["a", "b"]].T, [each, each], rtol=1e-5)
    np.testing.assert_allclose(found.network.c.buses.dynamic["marginal_price"]["bus"], price, rtol=1e-5)
    np.testing.assert_allclose(found.margin, hours * ((price - 1) * each - each**2 / 2).sum(), rtol=1e-5)


@settings(max_examples=10, phases=[Phase.generate])
@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 90)), min_size=1, max_size=4), st.integers(1, 4))
def test_no_firm_gains_by_another_quantity(firms, slope):
    network = with_demand(pypsa.Network(), 100, slope)
    for i, (size, cost) in enumerate(firms):
        network.add("Generator", f"g{i}", bus="bus", p_nom=size, marginal_cost=cost, owner=f"o{i}")
    found = cournot(network)
    made = found.network.c.generators.dynamic["p"].iloc[0, 1:].to_numpy()
    for own, margin, (size, cost) in zip(made, found.margin, firms, strict=True):
        left = 100 - slope * (made.sum() - own) - cost
        best = minimize_scalar(lambda q, left=left: (slope * q - left) * q, bounds=(0, size), options={"xatol": 1e-9})
        assert margin == pytest.approx(-best.fun, abs=1e-3)


def test_an_owner_that_is_no_firm_takes_the_price_as_given():
    """B sells its 20 MW, and A is the monopolist of the rest: (80 - 10) / 2."""
    network = with_demand(pypsa.Network(), 100, 1)
    network.add("Generator", ["a", "b"], bus="bus", p_nom=[90, 20], marginal_cost=10, owner=["A", "B"])
    assert cournot(network, firms=["A"]).margin.to_dict() == pytest.approx({"A": 35 * 35, "B": 20 * 35})


@pytest.mark.parametrize(("line", "prices"), [(100, [55, 55]), (10, [130 / 3, 90])])
def test_a_firm_takes_the_differences_between_prices_as_given(line, prices):
    """It expects the price to fall by 1/2 for each MW. With the line full, p - q / 2 = 10 and q = 110 - p."""
    network = with_demand(with_demand(pypsa.Network(), 100, 1), 100, 1, "far")
    network.add("Line", "line", bus0="bus", bus1="far", x=1, s_nom=line)
    network.add("Generator", "a", bus="bus", p_nom=200, marginal_cost=10, owner="A")
    found = cournot(network).network.c.buses.dynamic["marginal_price"].iloc[0].tolist()
    assert found == pytest.approx(prices)


def test_a_monopolist_serves_all_of_a_small_demand_at_what_the_last_mw_is_worth():
    assert cournot(market_of([(100, 1, 5)], [(90, 0)])).margin["o0"] == pytest.approx(5 * 95, rel=1e-4)


def test_demand_that_sets_no_price_is_refused():
    network = with_demand(pypsa.Network(), 100, 1)
    network.add("Load", "fixed", bus="bus", p_set=200)
    network.add("Generator", ["a", "dear"], bus="bus", p_nom=[90, 200], marginal_cost=[0, 300], owner=["A", ""])
    with pytest.raises(EquigridError, match=r"end of its curve.*p_nom"):
        cournot(network)


def market_of(curves, firms):
    """Curves are (price at no demand, slope, most MW), and firms (size, cost)."""
    network = pypsa.Network()
    network.add("Bus", "bus")
    for i, (top, slope, most) in enumerate(curves):
        curve = {"sign": -1, "marginal_cost": -top, "marginal_cost_quadratic": slope / 2}
        network.add("Generator", f"demand {i}", bus="bus", p_nom=most, **curve)
    for i, (size, cost) in enumerate(firms):
        network.add("Generator", f"g{i}", bus="bus", p_nom=size, marginal_cost=cost, owner=f"o{i}")
    return network


def test_a_monopolist_leaves_a_large_market_of_little_worth_alone():
    """Serving both curves has a local peak of 305 at a price of 43.8. The first alone gives 30 x 30."""
    found = cournot(market_of([(100, 1, 100), (45, 0.05, 900)], [(500, 40)]))
    assert found.status == "optimal" and found.margin["o0"] == pytest.approx(900)


def test_a_monopolist_can_stop_at_a_kink():
    """Down to 79 the second curve takes 10 MW more. There marginal revenue drops from 76 to 48, past the cost of 60."""
    found = cournot(market_of([(100, 1, 100), (80, 0.1, 10)], [(500, 60)]))
    assert found.status == "optimal" and found.margin["o0"] == pytest.approx(31 * 19, rel=1e-4)


@settings(max_examples=15, phases=[Phase.generate])
@given(
    st.lists(st.tuples(st.integers(20, 99), st.sampled_from([0.1, 0.5, 2]), st.integers(5, 300)), max_size=2),
    st.lists(st.tuples(st.integers(10, 90), st.integers(1, 60)), min_size=1, max_size=3),
)
def test_could_gain_is_what_a_scan_along_kinked_demand_finds(more_curves, firms):
    curves = [(100, 1, 400), *more_curves]
    found, prices = cournot(market_of(curves, firms)), np.linspace(100, -300, 40_001)
    bought = sum(np.clip((top - prices) / slope, 0, most) for top, slope, most in curves)
    made = found.network.c.generators.dynamic["p"].iloc[0, len(curves) :].to_numpy()
    for own, margin, gain, (size, cost) in zip(made, found.margin, found.could_gain, firms, strict=True):
        tried = np.linspace(0, size, 20_001)
        best = ((np.interp(made.sum() - own + tried, bought, prices) - cost) * tried).max()
        assert margin + gain == pytest.approx(best, abs=0.2)
        assert found.status == "unsettled" or gain <= 1e-3 * max(margin, 1)
