import pytest

from equigrid import EquigridError
from tests.studies.own_network.test_game import play, town
from tests.studies.own_network.test_indicators import BUILT, PLAIN, village


def hourly(found, name):
    return {owner: amount / 8760 for owner, amount in found[name].items()}


@pytest.mark.parametrize(("kind", "paid"), [("ppa", (-40 + 80) / 2), ("cfd", -40 / 2)])
def test_a_buyer_pays_the_difference_from_the_nodal_price(kind, paid):
    """Half of 2 MW are sold at 60, while the price is 100 and then -20. A CfD pays nothing below zero."""
    network = village([10, 10])
    network.generators_t.marginal_cost["grid"] = [100.0, -20.0]
    network.add("Generator", "river", bus="bus", p_nom=2, p_min_pu=1, owner="A")
    network.add("Load", "works", bus="bus", p_set=1, owner="B")
    terms = {"kind": kind, "plant": "river", "price_per_mwh": 60, "share": 0.5, "buyer": "B"}
    found = play(network, contracts={"deal": terms})[2]
    assert hourly(found, "contracts") == pytest.approx({"A": paid, "B": -paid})
    assert hourly(found, "margin") == pytest.approx({"A": 2 * 40 + paid, "B": -40 - paid})


def test_under_inflation_the_agreed_price_stays_and_the_markets_rises():
    """Half of 2 MW are sold at 60, and half at the market's 100. A year later that is 110, in money worth 10 % less."""
    network = village([10, 10])
    network.generators_t.marginal_cost["grid"] = [100.0, 100.0]
    costs = {"overnight_cost": 1000, "lifetime": 2, "discount_rate": 0}
    network.add("Generator", "river", bus="bus", p_nom=2, owner="A", **costs)
    deal = {"kind": "ppa", "plant": "river", "price_per_mwh": 60, "share": 0.5}
    finance = {"tax_rate": 0, "horizon_years": 2, "inflation": 0.1}
    found = play(network, contracts={"deal": deal}, finance=finance)[2]
    assert found["npv"]["A"] == pytest.approx(8760 * (160 / 1.1 + 170 / 1.1**2) - 2000)


def test_a_toll_gives_the_payer_the_battery_and_its_owner_the_fee():
    network = village([10, 10])
    network.generators_t.marginal_cost["grid"] = [20.0, 100.0]
    network.add("StorageUnit", "battery", bus="bus", p_nom=2, owner="A", **BUILT)
    toll = {"kind": "toll", "plant": "battery", "payer": "Trader", "fee_per_kw_year": 125}
    found = play(network, contracts={"lease": toll}, finance=PLAIN)[2]
    assert found["margin"] == pytest.approx({"A": 250_000, "Trader": 2 * 80 * 4380 - 250_000})
    assert found["payback"]["A"] == pytest.approx(8) and found["profit"]["Trader"] == pytest.approx(450_800)


def baseload(power_mw):
    return {"flat": {"kind": "baseload", "owner": "leader", "bus": "bus", "power_mw": power_mw, "price_per_mwh": 30}}


@pytest.mark.parametrize(("power_mw", "price", "margin"), [(10, 50, 1200 - 10 * 20), (40, 20, 600 + 40 * 10)])
def test_a_bidder_that_has_sold_forward_has_less_reason_to_withhold(power_mw, price, margin):
    found = play(town(), "bid", "leader", contracts=baseload(power_mw))[2]
    assert (found["mean_price"], found["margin"]["leader"] / 8760) == pytest.approx((price, margin))


def test_a_firm_that_has_sold_forward_makes_more():
    """Allaz and Vila: at the price 100 - q and a cost of 20, selling f forward gives q = (80 + f) / 2."""
    network = village(0, grid=0)
    network.add("Generator", "demand", bus="bus", p_nom=100, sign=-1, marginal_cost=-100, marginal_cost_quadratic=0.5)
    network.add("Generator", "own", bus="bus", p_nom=90, marginal_cost=20, owner="leader")
    assert hourly(play(network, "cournot", contracts=baseload(30))[2], "energy")["leader"] == pytest.approx(55)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"kind": "ppa", "plant": "own", "price_per_mwh": 9}, "would change how leader plays"),
        ({"kind": "ppa", "plant": "mdi", "price_per_mwh": 9}, "no owner has a Generator called 'mdi'"),
        ({"kind": "cfd", "plant": "mid", "price_per_mwh": 9, "buyer": "X"}, "'X' runs nothing"),
        (baseload(5)["flat"] | {"bus": "bux"}, "no bus 'bux'"),
    ],
)
def test_a_contract_that_cannot_hold_is_named(terms, message):
    with pytest.raises(EquigridError, match=message):
        play(town(), "bid", "leader", contracts={"deal": terms})


def test_a_toll_is_paid_only_while_its_plant_stands():
    network = village(10)
    network.add("Generator", "own", bus="bus", p_nom=2, owner="A", build_year=2040, lifetime=20)
    network.set_investment_periods([2030, 2040])
    network.investment_period_weightings["objective"] = [6.0, 4.0]
    toll = {"kind": "toll", "plant": "own", "payer": "Trader", "fee_per_kw_year": 100}
    assert play(network, contracts={"lease": toll})[2]["contracts"]["A"] == pytest.approx(0.4 * 200_000)


def test_identical_units_that_take_turns_get_the_same_from_their_contracts():
    network = village(10)
    commits = {"committable": True, "p_min_pu": 0.9, "marginal_cost": 5}
    network.add("Generator", ["a", "b"], bus="bus", p_nom=10, owner=["A", "B"], **commits)
    paid = play(network, contracts={name: {"kind": "ppa", "plant": name, "price_per_mwh": 60} for name in "ab"})[2]
    assert paid["contracts"]["A"] == pytest.approx(paid["contracts"]["B"]) and paid["contracts"]["A"] > 0
