"""The collapsed tree against the paper's model, written out leaf by leaf with no shared code."""

import itertools

import numpy as np
import pandas as pd
import pypsa
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from equigrid.errors import SolveFailed
from equigrid.finance.statement import REVENUES
from equigrid.scenarios.both_days import reported
from equigrid.studies.coalition import profiles
from equigrid.studies.coalition.indicators import Earnings, compute
from equigrid.studies.coalition.method.books import members_ledger
from equigrid.studies.coalition.method.checks import verify
from equigrid.studies.coalition.method.plants import plants_of
from equigrid.studies.coalition.network import build_network
from equigrid.studies.coalition.settings import CoalitionSettings
from equigrid.studies.coalition.solve import solve_trees
from equigrid.studies.coalition.tables import offer_curves
from tests.studies.solving import on_its_network

solve = on_its_network(solve_trees, build_network)

SMALL = {"day_ahead": 3, "adjustment": 2, "balancing": 2, "generation": 2, "samples": 100, "test_scenarios": 0}
EXACT = {"coalitions": "grand", "gap": 1e-7}


@pytest.fixture(scope="module")
def year():
    return profiles.hourly_year(CoalitionSettings())


def case(year, tree=(), **changes):
    settings = CoalitionSettings(
        **{"days": {"method": "period", "period": "date"}, "tree": SMALL | dict(tree)} | changes
    )
    return settings, reported(profiles.scenarios(settings, year))


class Sum(dict):
    def __add__(self, other):
        return Sum({key: self.get(key, 0) + other.get(key, 0) for key in {*self, *other}})

    def __mul__(self, factor):
        return Sum({key: float(factor) * weight for key, weight in self.items()})

    def __sub__(self, other):
        return self + other * -1


def leaf_by_leaf(tree, risk_weight=0.0):
    """Eq. 2-41 with Table II's numbers. Each leaf has its own variables, tied by non-anticipativity."""
    tree, bounds, rows = tree.isel(day=0), [], []

    def new(lower=0.0, upper=np.inf, whole=False):
        bounds.append((lower, upper, whole))
        return Sum({len(bounds) - 1: 1.0})

    def require(total, lower=-np.inf, upper=np.inf):
        rows.append((total, lower, upper))

    on, charging, start = ([new(0, 1, True) for _ in range(24)] for _ in range(3))
    for t in range(24):
        require(start[t] - on[t] + on[t - 1], 0)
        require(start[t] * 2 - on[t] + on[t - 1], upper=1)
    decided, objective, threshold = {}, Sum(), new(-np.inf)
    for index in itertools.product(*(range(tree.sizes[dim]) for dim in ("da", "adj", "bal", "gen"))):
        leaf = {
            name: x.values for name, x in tree.isel(dict(zip(("da", "adj", "bal", "gen"), index, strict=True))).items()
        }
        profit, fuel, level, power = Sum(), Sum(), [new(120, 1200) for _ in range(23)] + [new(600, 600)], []
        for t in range(24):
            d_wind, d_block, a_block, a_sell, a_buy = new(0, 173.45), new(), new(), new(), new(0, 0.3 * 273.45)
            boiler, boiler_in, field, field_in, out, long, short = (new() for _ in range(7))
            decided[index, t] = (leaf["day_ahead"][t], d_wind, d_block, a_block, a_sell, a_buy)
            wind, heat, block = new(*[173.45 * leaf["wind"][t]] * 2), boiler + field + out, d_block + a_block
            schedule = d_wind + block + a_sell - a_buy
            require(boiler + boiler_in, upper=150)
            require(field + field_in, upper=187.5 * leaf["solar"][t])
            require(out + charging[t] * 150, upper=150)
            for stored in (boiler_in, field_in):
                require(stored - charging[t] * 150, upper=0)
            require(level[t] - level[t - 1] - boiler_in - field_in + out, 0, 0)
            require(heat - start[t] * 10 - block * 2.5, 0, 0)
            require(heat - on[t] * 250, upper=0)
            require(heat - on[t] * 50, 0)
            require(a_sell + a_block, upper=0.3 * 273.45)
            require(short - long - schedule + block + wind, 0, 0)
            require(short - on[t] * 100, upper=173.45)
            require(long - block - wind, upper=0)
            require(schedule, 0)
            require(schedule - on[t] * 100, upper=173.45)
            power.append(block)
            fuel += (boiler + boiler_in) * (1 / 0.895 / 4.067)
            profit += (d_wind + d_block) * leaf["day_ahead"][t] + (a_block + a_sell - a_buy) * leaf["adjustment"][t]
            profit += long * leaf["surplus"][t] - short * leaf["deficit"][t] - wind * 16.26
            profit -= (boiler + boiler_in) * (0.4 * 3.18) + (field + field_in) * (0.4 * 0.92)
        for t in range(24):
            require(power[t] - power[t - 1], -40, 40)
        require(fuel, upper=800)
        profit, below = profit - fuel * 54.65, new()
        require(below - threshold + profit, 0)
        chance = leaf["p_da"] * leaf["p_adj"] * leaf["p_bal"] * leaf["p_gen"]
        objective += (profit * (1 - risk_weight) + (threshold - below * 20) * risk_weight) * chance
    for t, (a, b) in itertools.product(range(24), itertools.permutations({index for index, _ in decided}, 2)):
        for k in range(1, 6):
            if (k < 3 and decided[a, t][0] >= decided[b, t][0]) or a[0] == b[0]:
                require(decided[a, t][k] - decided[b, t][k], 0)
    entries = [(weight, row, column) for row, (total, _, _) in enumerate(rows) for column, weight in total.items()]
    weights, *places = zip(*entries, strict=True)
    lower, upper, whole = np.array(bounds).T
    constraint = LinearConstraint(sparse.csr_array((weights, places)), [r[1] for r in rows], [r[2] for r in rows])
    cost = [-objective.get(column, 0) for column in range(len(bounds))]
    return -milp(
        cost, constraints=constraint, integrality=whole, bounds=Bounds(lower, upper), options={"mip_rel_gap": 1e-7}
    ).fun


@pytest.mark.parametrize("kind", ["usual", "zero and negative prices", "cvar"])
def test_the_collapsed_tree_equals_the_leaf_by_leaf_model(year, kind):
    weight = 0.5 * (kind == "cvar")
    settings, tree = case(year, {"day_ahead": 2} if weight else {}, game=EXACT, market={"risk_weight": weight})
    if kind == "zero and negative prices":
        price = tree["day_ahead"]
        shift = (price - 60).where(tree["hour"] > 11, 0).where(tree["hour"].isin(range(9, 16)), price) - price
        tree = tree.assign({name: tree[name] + shift for name in ("day_ahead", "adjustment", "surplus", "deficit")})
        assert (tree["day_ahead"] == 0).any() and (tree["day_ahead"] < 0).any()
    assert solve(settings, tree)[1]["value"].item() == pytest.approx(leaf_by_leaf(tree, weight), rel=1e-6)


@pytest.fixture(scope="module")
def solved(year):
    settings, tree = case(year, {"test_scenarios": 12})
    return settings, tree, *solve(settings, tree)


def test_the_tree_keeps_the_means_of_history_and_the_order_of_the_prices(year, solved):
    tree, history = solved[1].isel(day=0), year.sel(time=slice("2019-02-26", "2019-03-28")).groupby("time.hour").mean()
    for name, dims in (
        ("day_ahead", ["da"]),
        ("adjustment", ["da", "adj"]),
        ("deficit", ["da", "bal"]),
        ("solar", ["gen"]),
    ):
        chance = tree[f"p_{dims[0]}"] * (tree[f"p_{dims[1]}"] if dims[1:] else 1)
        np.testing.assert_allclose((tree[name] * chance).sum(dims), history[name], atol=1e-6)
    assert ((tree["surplus"] <= tree["day_ahead"]) & (tree["day_ahead"] <= tree["deficit"])).all()


def test_the_wind_park_alone_is_a_newsvendor(year):
    """With one price scenario and no adjustment, its best offer is one of the possible outputs."""
    settings, tree = case(year, {"day_ahead": 1, "generation": 5}, market={"adjustment_limit": 0})
    day = tree.isel(day=0, da=0)
    output, (surplus, deficit) = (
        173.45 * day["wind"],
        ((day[name] * day["p_bal"]).sum("bal") for name in ("surplus", "deficit")),
    )
    offer = output.rename(gen="offer")
    earned = (
        day["day_ahead"] * offer
        + surplus * (output - offer).clip(0)
        - deficit * (offer - output).clip(0)
        - 16.26 * output
    )
    expected = (earned * day["p_gen"]).sum("gen").max("offer").sum().item()
    assert solve(settings, tree)[1]["profit"].sel(coalition="wind").item() == pytest.approx(expected)


def test_shares_add_up_and_are_known_closely_enough(solved):
    record = solved[3]
    alone = record["value"].sel(coalition=["wind", "biomass", "solar"]).to_numpy().ravel()
    np.testing.assert_allclose(
        record["share"].sum("member"), record["value"].sel(coalition="wind+biomass+solar").item()
    )
    assert (record["share_error"].max("member") <= 0.05 * abs(record["share"] - alone).min("member")).all()


def test_offers_earn_less_on_scenarios_they_were_not_made_from(solved):
    record = solved[3]
    assert 0.9 < record["tested_profit"].mean() / record["profit"][-1].item() < 1


def test_without_uncertainty_the_test_finds_the_expected_profit(year):
    settings, tree = case(year, {"price_spread": 0, "weather_spread": 0, "test_scenarios": 2}, game=EXACT)
    record = solve(settings, tree)[1]
    np.testing.assert_allclose(record["tested_profit"], record["profit"].item(), rtol=1e-6)


def test_the_bids_clear_to_each_scenarios_offer(solved):
    record = solved[3].isel(day=0)
    bids = offer_curves(solved[3]).reset_index().fillna(-np.inf)
    assert (bids["block_mw"] > 0).all()
    for unit, hour, scenario in itertools.product(("wind", "block"), range(24), range(3)):
        at = record.sel(hour=hour, da=scenario)
        accepted = (
            (bids["unit"] == unit)
            & (bids["hour_beginning"] == hour)
            & (bids["price_eur_per_mwh"] <= at["day_ahead_price"].item() + 0.005)
        )
        assert bids.loc[accepted, "block_mw"].sum() == pytest.approx(at[f"offer_{unit}"].item(), abs=0.051)


def test_the_saved_network_balances_and_has_the_costs(solved, tmp_path):
    _, _, network, record = solved
    network.export_to_netcdf(tmp_path / "network.nc")
    saved = pypsa.Network(tmp_path / "network.nc")
    output = saved.generators_t.p.reindex(columns=saved.generators.index, fill_value=0)
    heat = output["biomass"] + output["solar"] + saved.stores_t.p["storage"] - output["start-up"]
    np.testing.assert_allclose(0.4 * heat + output["wind"], output["market"], atol=1e-5)
    assert saved.statistics()["Operational Expenditure"]["Generator", "wind"] == pytest.approx(
        16.26 * record["mean_wind"][-1].sum().item()
    )


def test_a_tampered_result_fails_its_check(solved):
    settings, _, network, record = solved
    plants = plants_of(network, settings, settings.capacities_mw)
    with pytest.raises(SolveFailed, match="heat balance"):
        verify(record.assign(biomass=record["biomass"] + 1), settings, plants)


def test_the_investment_case_follows_the_biomass_plants_share(solved):
    settings, _, _, record = solved
    assert np.isnan(compute(settings, record)["npv"].value["biomass"]), "one date says nothing of a year"
    year = record.assign(weight=365 * record["weight"], share=365 * record["share"], day_kind="typical")
    found = compute(CoalitionSettings(), year)
    profits = {
        "biomass": record["share"].sel(allocation="shapley", member="biomass"),
        "biomass_alone": record["profit"].sel(coalition="biomass"),
    }
    for actor, daily in profits.items():
        yearly = 365 * daily.item()
        assert found["simple_payback"].value[actor] == pytest.approx(78.865e6 / yearly)
        assert found["npv"].value[actor] == pytest.approx(yearly * (1 - 1.05**-25) / 0.05 - 78.865e6)


def test_the_shares_add_up_in_every_year_though_the_members_age_differently(solved):
    record = solved[3]
    year = record.assign(weight=365 * record["weight"], share=365 * record["share"], day_kind="typical")
    actors = {"wind": {"degradation": 0.03}, "biomass": {"price_escalation": 0.02}, "coalition": {"degradation": 0.01}}
    settings = CoalitionSettings(finance={"actors": actors})
    earnings = Earnings(settings, year)
    together = {name: earnings.year(name) for name in earnings.members}
    alone = {name: earnings.year(f"{name}_alone").profit for name in earnings.members}
    ledger = members_ledger(settings, together, alone)

    of_members = sum(sum(ledger.money_of(name).values()) for name in earnings.members)
    np.testing.assert_allclose(of_members, ledger.from_outside())
    np.testing.assert_allclose(sum(ledger.money_of("coalition").values()), 0, atol=1e-6)
    assert of_members[0] == pytest.approx(365 * record["profit"][-1].item())
    wind = ledger.books["wind"].project().statement.total(REVENUES)
    assert 0.97**10 < wind[10] / wind[0] < 0.99**10

    profit = compute(settings, year)["profit"].value
    biomass = ledger.books["biomass"].project()
    biomass_before_investment = biomass.levelised(biomass.flows.ebitda)
    assert profit["coalition"] == pytest.approx(profit["wind"] + profit["solar"] + biomass_before_investment)


def test_a_later_price_from_a_file_keeps_its_hours(year, tmp_path):
    price = year["day_ahead"].to_series().round(2) - 40
    pd.DataFrame({"da": price, "id": price + 1.5, "low": price + 1}).to_csv(tmp_path / "prices.csv")
    files = {
        name: {"file": str(tmp_path / "prices.csv"), "column": column}
        for name, column in (("day_ahead", "da"), ("adjustment", "id"), ("surplus", "low"))
    }
    with pytest.raises(ValueError, match=r"inputs\.surplus.*must be at most 0"):
        profiles.hourly_year(CoalitionSettings(inputs=files))
    del files["surplus"]
    read = profiles.hourly_year(CoalitionSettings(inputs=files))
    np.testing.assert_allclose(read["adjustment"], price + 1.5)


def test_days_of_profit_and_of_loss_do_not_stall_the_tightening(year):
    tiny = {"day_ahead": 2, "samples": 50}
    changes = {"days": {"method": "period"}, "wind": {"om_eur_per_mwh": 70}, "game": {"share_error": 0.005}}
    record = solve(*case(year, tiny, **changes))[1]
    assert record["value"][-1].min() < 0 < record["value"][-1].max()
    assert record["relative_share_error"] <= 0.005


def test_with_cvar_the_members_profits_add_up_and_the_wind_bears_its_own_risk(year):
    settings, tree = case(year, market={"risk_weight": 0.9})
    found = compute(settings, solve(settings, tree)[1])
    profit, ulr = found["daily_profit"].value, found["ulr"].value
    assert profit["wind"] + profit["biomass"] + profit["solar"] == pytest.approx(profit["coalition"])
    assert profit["biomass"] > 0.8 * profit["biomass_alone"]
    assert ulr["biomass"] == 0 <= ulr["coalition"] <= ulr["wind"]
