"""Against calculations by hand, and against a station's problem written again by month."""

from functools import cache

import numpy as np
import pypsa
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from equigrid.errors import Infeasible, SettingsError, SolveFailed
from equigrid.finance.statement import Item
from equigrid.runner.plan.plans import plan_study
from equigrid.studies.biomass_trade.indicators import compute, ledger_of
from equigrid.studies.biomass_trade.method.checks import verify
from equigrid.studies.biomass_trade.network import build_network
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings
from equigrid.studies.biomass_trade.solve import solve_days
from tests.studies.solving import on_its_network

solve = on_its_network(solve_days, build_network)

# Tables B.1-B.3: MWh from a ton, the fee less the expected transport cost, and the line's size in t/h.
MWH = np.array([0.285 * 400 * 5.2, 0.164 * 500 * 5.2, 0.54 * 1600 * 1.38]) / 1000
NET_FEE = np.array([110 - 105.2575, 134 - 120.1025, 134 - 121.445])
LINE = np.array([200, 400, 600]) / 24
AUGUST = {"start_month": 8}
CASES = {
    "base": {},
    "august": {"trade": AUGUST},
    "min load": {"trade": AUGUST, "waste": {"straw": {"min_load": 0.5}}, "feed_in": {"pattern": "constant"}},
    "cheap storage": {"trade": AUGUST, "warehouse": {"holding_yuan_per_t_month": 38}},
}


@pytest.fixture(scope="module")
def run(days):
    @cache
    def named(name):
        return solved(days, **CASES[name])

    return named


def solved(days, **changes):
    settings = BiomassTradeSettings(**changes)
    network, record = solve(settings, days)
    return settings, network, record, {name: found.value for name, found in compute(settings, record).items()}


def best_station_margin(record, holding, min_load):
    """Columns: treated (3 x 288), delivered (288), lines on (3 x 12), straw collected and in stock (12 each)."""
    days, eye = record["weight"].to_numpy(), np.eye(864 + 288 + 36 + 24)
    treated, delivered, on = (
        eye[:864].reshape(3, 12, 24, -1),
        eye[864:1152].reshape(12, 24, -1),
        eye[1152:1188].reshape(3, 12, -1),
    )
    collected, stock = eye[1188:1200], eye[1200:]
    power, daily = np.tensordot(MWH, treated, 1), treated.sum(axis=2)
    taken = np.stack([daily[0], daily[1], collected])
    margin = days @ ((646.4 * power + 100 * delivered).sum(axis=1) + np.tensordot(NET_FEE, taken, 1))
    margin = margin - holding * stock.sum(axis=0) - (6 * 24 * LINE) @ on.sum(axis=1)
    size = LINE[:, None, None, None] * on[:, :, None]
    change = stock - np.vstack([0 * stock[:1], stock[:-1]]) - days[:, None] * (collected - daily[2])
    rules = [
        (treated - size, 0),
        (min_load * size[2] - treated[2], 0),
        (delivered - power, 0),
        (change, 0),
        (-change, 0),
    ]
    rules += [(delivered, record["request"].to_numpy()), (taken, record["supply"].to_numpy()), (on, 1), (stock, 36_000)]
    constraints = [LinearConstraint(rows.reshape(-1, len(eye)), ub=np.ravel(limit)) for rows, limit in rules]
    return -milp(
        -margin,
        constraints=constraints,
        integrality=on.sum(axis=(0, 1)),
        bounds=Bounds(0),
        options={"mip_rel_gap": 1e-7},
    ).fun


@pytest.mark.parametrize("name", CASES)
def test_the_station_cannot_do_better_than_it_does(run, name):
    settings, _, record, found = run(name)
    best = best_station_margin(record, settings.warehouse.holding_yuan_per_t_month, settings.waste.straw.min_load)
    assert found["net_profit"]["station"] + 4_264_800 + 6_397_200 + 10_590_666.67 == pytest.approx(best, rel=2e-6)
    assert found["follower_regret"] < 1e-6
    assert (found["status"] == "optimal") == (found["gap"] <= 1e-5)


@pytest.mark.parametrize("name", CASES)
def test_the_saved_network_keeps_every_balance(run, name, tmp_path):
    _, network, record, _ = run(name)
    network.export_to_netcdf(tmp_path / "network.nc")
    saved = pypsa.Network(tmp_path / "network.nc")
    output = saved.generators_t.p.reindex(columns=saved.generators.index, fill_value=0)
    flow, hours = saved.links_t.p0, saved.snapshot_weightings["objective"]
    fed_in = output[["wind_large", "wind_small", "solar", "unserved"]].sum(axis=1) + flow["station delivery"]
    treated = flow[[f"station {stream} line" for stream in ("kitchen", "manure", "straw")]]
    stock = ((output["station straw collection"] - treated.iloc[:, 2]) * hours).cumsum()[23::24]
    np.testing.assert_allclose(fed_in, saved.loads_t.p_set["agreed feed-in"], atol=1e-5)
    np.testing.assert_allclose(treated @ MWH, flow["station delivery"] + output["station grid"], atol=1e-5)
    np.testing.assert_allclose(stock, record["stock"][0], atol=1e-2)
    assert (treated <= LINE + 1e-6).all(axis=None)
    assert hours.sum() == 8760
    assert hours @ saved.loads_t.p_set["agreed feed-in"] == pytest.approx(540e3, rel=0.002)


def test_the_base_case_by_hand(run, days):
    """Every waste pays, so the lines run as supply allows. The operator buys all that it lacks and can get."""
    _, _, record, found = run("base")
    weight, wind, sun = days["weight"].to_numpy(), 80.1 * days["wind"].to_numpy(), 100 * days["solar"].to_numpy()
    agreed = 0.16 * days["load"].to_numpy()
    solar = np.minimum(sun, agreed)  # It is paid more than wind, so it goes first.
    lacking = np.maximum(agreed - wind - solar, 0)
    steady = MWH[1] * LINE[1] + MWH[2] * LINE[2] * (np.arange(12) >= 7)[:, None]
    kitchen = np.minimum(np.clip(lacking - steady, 0, MWH[0] * LINE[0]).sum(axis=1), MWH[0] * 46_775 / 365)
    bought = weight @ (np.minimum(lacking, steady).sum(axis=1) + kitchen)
    unserved = weight @ lacking.sum(axis=1) - bought
    sales = weight @ (496.4 * solar + 470 * (agreed - solar - lacking)).sum(axis=1) - 100 * bought - 800 * unserved
    upkeep = 84.5 * record["units_on"].sum("day").to_numpy() @ [3.6, 3.3, 1]
    assert found["ulr"]["operator"] == pytest.approx(unserved / (weight @ agreed.sum(axis=1)), rel=1e-3)
    assert found["net_profit"]["operator"] == pytest.approx(sales - upkeep - 25_051_898, rel=1e-4)
    assert found["energy"]["station"] == pytest.approx(MWH @ [46_775, 400 * 365, 600 * 153])
    assert found["status"] == "optimal"


def test_straw_is_held_one_month_and_no_longer(run):
    """A ton earns 783 CNY, or 902 from the operator, and each month in the warehouse costs 750."""
    record = run("august")[2]
    assert record["stock"][0].to_series().round().loc[lambda t: t > 0].to_dict() == {"December": 600 * 31}


@pytest.mark.parametrize("trade", [{"allowed": False}, {"price_yuan_per_mwh": 640}])
def test_no_trade(days, run, trade):
    found, base = solved(days, trade=trade)[3], run("base")[3]
    assert (found["status"], round(found["traded_share"], 6)) == ("no_trade", 0)
    assert all(found["net_profit"][actor] < base["net_profit"][actor] for actor in ("operator", "station"))


def test_the_operator_pays_no_more_than_the_grid_unless_it_must(days, run):
    chosen = AUGUST | {"operator_sets_price": True, "max_price_yuan_per_mwh": 1300}
    free = solved(days, trade=chosen, game={"tick_yuan_per_mwh": 10})[3]
    assert (free["price"], free["status"]) == (646.4, "optimal")
    # Less unserved load needs straw in February, which pays from (2 x 750 - 12.6) / 1.192 = 1,247.5 CNY/MWh.
    bound = solved(
        days, trade=chosen, game={"tick_yuan_per_mwh": 10}, limits={"operator_ulr": free["ulr"]["operator"] - 0.002}
    )[3]
    assert bound["price"] == pytest.approx(1256.4)


def test_the_front_trades_profit_for_each_objective_that_conflicts_with_it(days):
    record = solved(days, game={"front_points": 3})[2]
    front = record[[name for name in record if name.startswith("front_")]].to_dataframe()
    points = dict(list(front.groupby("front_objective")))
    assert {name: len(rows) for name, rows in points.items()} == {
        "operator_ulr": 1,
        "operator_co2_t": 3,
        "station_co2_t": 1,
        "station_jobs": 3,
    }
    # Wind in place of sun saves 35 kg more and earns 26.4 CNY less for each MWh.
    co2 = points["operator_co2_t"]
    assert (co2["front_operator_margin"].diff() / co2["front_operator_co2_t"].diff()).iloc[-1] == pytest.approx(
        -26.4 / 0.035, rel=0.02
    )
    assert points["station_jobs"]["front_station_margin"].is_monotonic_decreasing


def test_two_stations_keep_to_their_shares(days):
    stations = [{"name": "a", "waste_share": 0.1}, {"name": "b", "waste_share": 0.3, "straw_lines": 0}]
    _, _, record, found = solved(days, stations=stations)
    collected = (record["collected"] * record["weight"]).sum("day").to_numpy()
    np.testing.assert_allclose(collected, [[4677.5, 68_800, 29_800], [14_032.5, 146_000, 0]], atol=0.1)
    assert list(found["roi"]) == ["operator", "a", "b"]


@pytest.mark.parametrize("limit", [{"operator_ulr": 0.0}, {"operator_jobs": 400}, {"station_co2_t": 1e5}])
def test_a_limit_out_of_reach_is_named(days, limit):
    with pytest.raises(Infeasible, match=f"limits.{next(iter(limit))}"):
        solved(days, limits=limit)


def test_a_tampered_result_fails_its_check(run):
    settings, _, record, _ = run("base")
    with pytest.raises(SolveFailed, match="waste balance"):
        verify(record.assign(stock=record["stock"] + 100), settings)


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ([{}, {"name": "b"}], "add up to more than 1"),
        ([{"name": "operator"}], "own name"),
        ([{"nam": "a"}], "Did you mean name"),
    ],
)
def test_wrong_stations_are_refused(stations, message):
    with pytest.raises(SettingsError, match=message):
        plan_study("biomass_trade", {"stations": stations})


def test_the_operators_lccm_leaves_out_the_power_whose_tonnes_are_the_stations(run):
    _, _, record, found = run("base")
    paid = float((record["delivered"] * record["weight"]).sum()) * found["price"]
    cost = found["lcoe"]["operator"] * found["energy"]["operator"] - 0.75 * paid
    assert paid > 0 and found["lccm"]["operator"] == pytest.approx(cost / found["co2_saved"]["operator"])


def test_the_feed_in_that_the_operator_chooses_is_the_best_of_a_scan(days):
    """Without trade, it feeds in sun before wind, and is fined for the rest."""
    _, _, _, found = solved(days, trade={"allowed": False}, feed_in={"operator_chooses": True})
    shares, weight = np.linspace(0, 0.16, 3201), days["weight"].to_numpy()[:, None]
    agreed = shares[:, None, None] * days["load"].to_numpy()
    sun = np.minimum(agreed, 100 * days["solar"].to_numpy())
    wind = np.minimum(agreed - sun, 80.1 * days["wind"].to_numpy())
    margin = (weight * (496.4 * sun + 470 * wind - 800 * (agreed - sun - wind))).sum(axis=(1, 2))
    assert found["feed_in_share"] == pytest.approx(shares[margin.argmax()], abs=1e-3)


def test_the_operator_pays_what_the_station_gets_in_every_year(run):
    record = run("base")[2]
    actors = {"station": {"degradation": 0.02, "price_escalation": 0.01}, "operator": {"price_escalation": 0.04}}
    settings = BiomassTradeSettings(finance={"actors": actors})
    ledger = ledger_of(settings, record)
    (payment,) = [entry for entry in ledger.entries if entry.payer and entry.payee]
    bought = float((record["delivered"] * record["weight"]).sum())
    years = np.arange(10)
    assert (payment.payer.owner, payment.payee.owner) == ("operator", "station")
    np.testing.assert_allclose(payment.amounts[:10], 746.4 * bought * (0.98 * 1.01) ** years)
    np.testing.assert_allclose(ledger.money_of("operator")[Item.PURCHASES], -payment.amounts)
    together = sum(sum(ledger.money_of(owner).values()) for owner in actors)
    np.testing.assert_allclose(together, ledger.from_outside())

    # The operator sells on only what it still gets.
    own = (record["output"] * record["weight"]).sum(["day", "hour"]).to_numpy()
    sales = (own @ [470, 470, 496.4] + 646.4 * bought * 0.98**years) * 1.04**years
    np.testing.assert_allclose(ledger.money_of("operator")[Item.SALES][:10], sales)
    _, flows = compute(settings, record)["npv"].cash_flows["operator"]
    np.testing.assert_allclose(flows[0, 1:11], own.sum() + bought * 0.98**years)


def test_a_limit_that_no_decision_can_change_is_still_refused(days):
    with pytest.raises(Infeasible, match=r"limits\.station_jobs"):
        solved(days, stations=[{"haul_factor": 0}], limits={"station_jobs": 500})
