import itertools

import numpy as np
import numpy_financial as npf
import pandas as pd
import pypsa
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy.optimize import brentq

from benchmarks._rural_plain import PlainMarket
from benchmarks.real_year import measured_inputs
from equigrid.errors import SettingsError, SolveFailed
from equigrid.model.model import Model
from equigrid.model.rules import rules_of, store_rules
from equigrid.plant.storage import StorageSettings
from equigrid.runner.plan.plans import plan_study
from equigrid.scenarios.both_days import reported
from equigrid.scenarios.calendar import every_day
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.rural_energy import profiles
from equigrid.studies.rural_energy.indicators import compute
from equigrid.studies.rural_energy.method.accounts import open_ledger
from equigrid.studies.rural_energy.method.checks import verify
from equigrid.studies.rural_energy.method.followers import Household
from equigrid.studies.rural_energy.method.market import Market
from equigrid.studies.rural_energy.method.master import Master
from equigrid.studies.rural_energy.method.play import play_day
from equigrid.studies.rural_energy.method.tariffs import Bands
from equigrid.studies.rural_energy.method.village_model import VillageModel
from equigrid.studies.rural_energy.network import build_network
from equigrid.studies.rural_energy.paper.equipment import User
from equigrid.studies.rural_energy.settings import RuralEnergySettings
from equigrid.studies.rural_energy.solve import solve_days
from tests.studies.solving import example, on_its_network, solved_cases

solve = on_its_network(solve_days, build_network)

CAPPED = {name: {"max_mean_yuan_per_kwh": 0.62} for name in ("industrial", "residential", "heat")}
CASES = {
    "game": {},
    "capped": {"prices": CAPPED, "game": {"max_steps": 4}},
    "evolved": {"game": {"method": "composite", "evolution": {"population": 12, "generations": 15, "runs": 2}}},
    "fixed": {"game": {"method": "fixed_tariff"}},
    "central": {"game": {"method": "central"}},
    "short of gas": {"plant": {"biomass_kg_per_day": 1500}, "prices": {"gas_yuan_per_m3": 1}, "game": {"max_steps": 2}},
    "unsold": {"prices": {"spare_gas_yuan_per_m3": 0}, "game": {"method": "fixed_tariff"}},
    "unsold, central": {"prices": {"spare_gas_yuan_per_m3": 0}, "game": {"method": "central"}},
    "ramp": {"supplier": {"battery": {"max_change_kwh_per_h": 5}}, "game": {"method": "fixed_tariff"}},
    "seasons": {
        "prices": {"summer": {"periods": "v" * 12 + "p" * 12, "import_yuan_per_kwh": [1.0, 0.5, 0.15]}},
        "game": {"max_steps": 2},
    },
    "example": example("small_digester", "rural_energy") | {"game": {"max_steps": 2}},
    "island": {
        "supplier": {"grid_kw": 0, "heat_grid_kw": 0, "battery": {"capacity_kwh": 0}},
        "game": {"method": "fixed_tariff"},
    },
}


@pytest.fixture(scope="module")
def days():
    """Winter and summer."""
    typical = reported(profiles.scenarios(RuralEnergySettings(), profiles.hourly_year(RuralEnergySettings())))
    return typical.isel(day=typical["season"].isin(["winter", "summer"]).to_numpy())


@pytest.fixture(scope="module")
def run(days):
    return solved_cases(CASES, RuralEnergySettings, solve, compute, days)


def market_of(days, settings):
    return Market(VillageModel(build_network(settings, days), settings, days).day(1), settings)


def test_an_evaluation_equals_three_linopy_models(days):
    ours, plain = market_of(days, RuralEnergySettings()), PlainMarket(days.isel(day=1))
    for prices in np.random.default_rng(1).uniform(ours.bands.lower, ours.bands.upper, (6, 72)):
        assert ours.fitness(prices) == pytest.approx(plain.fitness(prices), abs=0.01)


def test_an_evaluation_does_not_depend_on_those_before_it(days):
    market = market_of(days, RuralEnergySettings())
    tied, first = market.bands.upper, market.fitness(market.bands.upper)
    for prices in np.random.default_rng(0).uniform(market.bands.lower, market.bands.upper, (5, 72)):
        market.fitness(prices)
        assert market.fitness(tied) == pytest.approx(first, abs=1e-6)


@examples(max_examples=15)
@given(st.integers(0, 10_000), st.integers(1, 3), st.sampled_from([30.0, 55.0, 120.0]))
def test_the_user_against_every_pattern(seed, min_run, total):
    price, worth = np.random.default_rng(seed).uniform(0.2, 1.2, 24), np.array(User().preference_yuan_per_kwh)
    gain, best = (worth - price)[14:22], -np.inf
    for on in map(np.array, itertools.product((0, 1), repeat=8)):
        runs = [len(list(hours)) for running, hours in itertools.groupby(on) if running]
        if runs and min(runs) >= min_run and 8 * on.sum() <= total <= 26.7 * on.sum():
            level = brentq(lambda x, on=on: on @ ((gain - x) / 0.01).clip(8, 26.7) - total, -5, 5)
            load = on * ((gain - level) / 0.01).clip(8, 26.7)
            best = max(best, gain @ load - 0.005 * load @ load)
    load, discomfort = Household(User(first_hour=15, min_run_h=min_run, transferable_kwh=total)).answer(price)
    assert -discomfort - price @ load == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("name", CASES)
def test_the_saved_network_keeps_every_rule(run, days, name, tmp_path):
    settings, network, record, _ = run(name)
    network.export_to_netcdf(tmp_path / "network.nc")
    saved = pypsa.Network(tmp_path / "network.nc")
    assert (
        saved.statistics.energy_balance(groupby=["bus"], aggregate_time=False, round=9)
        .groupby("bus")
        .sum()
        .abs()
        .max()
        .max()
        < 1e-4
    )
    flow = record["flow"].to_dataset("component")
    np.testing.assert_allclose(flow["chp heat"], 2.1 * flow["chp"], atol=1e-6)
    np.testing.assert_allclose(flow["chp"], 0.3 * flow["biogas"], atol=1e-6)
    kw_per_c = 0.8 if name == "example" else 1.5
    np.testing.assert_allclose(flow["digester"], kw_per_c * (40 - days["air"]) / 0.98**2)
    assert (flow["wind"] <= 100 * days["wind"] + 1e-6).all()
    battery = record["level"].sel(store="battery") / (settings.supplier.battery.capacity_kwh or np.nan)
    assert not ((battery < 0.1 - 1e-6) | (battery > 0.9 + 1e-6)).any()
    fed = settings.plant.biomass_kg_per_day / 6000
    for process, hours, kw in (
        ("crushing", 3, 19.2),
        ("separation", 2, 19.2),
        ("drying", 3, 48),
        ("transferable", 2, None),
    ):
        for load in flow[process].to_numpy():
            runs = [len(list(same)) for on, same in itertools.groupby(load > 1e-3) if on]
            assert min(runs) >= hours if kw is None else (runs, load.max()) == ([hours], pytest.approx(kw * fed))
            assert np.abs(load[[0, 1, 2, 3, 22, 23]]).max() < 1e-6


def saved_values(model):
    """The saved network's dispatch, as a value for each of the model's columns."""
    values = np.full(len(model.cost), np.nan)
    for kind, attribute, names, columns in model.equations.component_columns():
        saved = model.network.components[kind].dynamic["p0" if (kind, attribute) == ("Link", "p") else attribute]
        # PyPSA leaves a series of zeros out of its file.
        values[columns] = saved.reindex(columns=names, fill_value=0.0)
    return values


@pytest.mark.parametrize("name", ["game", "short of gas", "ramp"])
def test_the_saved_network_gives_the_reported_answer(run, name, tmp_path):
    settings, network, record, found = run(name)
    network.export_to_netcdf(tmp_path / "network.nc")
    model = Model(pypsa.Network(tmp_path / "network.nc"))
    program = model.arrays.program
    values = saved_values(model)
    program.require_feasible(values)

    def daily_least_cost(*owners):
        """With the saved prices, which are the links' costs, and with all other owners' dispatch held."""
        columns = np.flatnonzero(np.isin(model.column_owner, [model.owners.index(owner) for owner in owners]))
        given = values if owners == ("supplier",) else np.full(len(values), np.nan)
        solver = LiveSolver(program.part(columns, given), settings.solver, 1e-7, SMALL_MILP)
        return solver.minimise(model.cost[columns]).objective / float(record["weight"].sum())

    mean = record[["discomfort", "supply_cost"]].weighted(record["weight"]).mean()
    assert daily_least_cost("works", "heating") == pytest.approx(found["daily_cost"]["plant"], abs=0.01)
    assert daily_least_cost("user") == pytest.approx(found["daily_cost"]["user"] + mean["discomfort"].item(), abs=0.02)
    assert daily_least_cost("supplier") == pytest.approx(mean["supply_cost"].item(), abs=0.01)


def test_the_solve_follows_the_rules_that_the_network_holds(run, days):
    with_ramp_limit = rules_of(run("ramp")[1])
    settings = run("fixed")[0]
    network = build_network(settings, days)
    store_rules(network, with_ramp_limit)
    _, record = solve_days(settings, network, days)
    assert record["supply_cost"].to_numpy() == pytest.approx(run("ramp")[2]["supply_cost"].to_numpy())


@pytest.mark.parametrize("own_loss", [0.0, 0.01])
def test_a_loss_that_all_storage_has_works_here(days, monkeypatch, own_loss):
    monkeypatch.setattr(StorageSettings, "storage_attributes", lambda self: {"standing_loss": 0.05})
    settings = RuralEnergySettings(supplier={"battery": {"loss_per_h": own_loss}}, game={"method": "fixed_tariff"})
    _, record = solve(settings, days)
    flow = record["flow"].to_dataset("component")
    level = record["level"].sel(store="battery")
    kept = level - 0.98 * flow["charge"] + flow["discharge"] / 0.98
    np.testing.assert_allclose(kept, 0.95 * (1 - own_loss) * level.roll(hour=1), atol=1e-5)


def ledger_of(run, name, **actors):
    settings, _, record, _ = run(name)
    return open_ledger(RuralEnergySettings(**vars(settings) | {"finance": {"actors": actors}}), record)


@pytest.mark.parametrize("name", ["fixed", "unsold, central", "short of gas", "island"])
def test_payments_between_the_actors_add_up_to_nothing_in_every_year(run, name):
    ledger = ledger_of(
        run,
        name,
        supplier={"degradation": 0.01, "price_escalation": 0.04},
        plant={"degradation": 0.03, "price_escalation": -0.01},
        user={"inflation": 0.02},
    )
    inside = {(entry.payer.owner, entry.payee.owner) for entry in ledger.entries if entry.payer and entry.payee}
    assert inside == {("plant", "supplier"), ("user", "supplier"), ("supplier", "plant"), ("user", "plant")}
    ebitda = {actor: books.project().flows.ebitda[1:] for actor, books in ledger.books.items()}
    np.testing.assert_allclose(sum(ebitda.values()), ledger.from_outside()[:20])
    _, _, record, found = run(name)
    for actor, gain in found["daily_gain"].items():
        assert ebitda[actor][0] == pytest.approx(gain * float(record["weight"].sum()))


def test_the_followers_bills_rise_with_the_suppliers_prices(run):
    ledger = ledger_of(run, "fixed", supplier={"price_escalation": 0.04})
    record = run("fixed")[2]
    cost = ledger.books["plant"].project().flows.running_cost
    assert cost[2] - cost[1] == pytest.approx(0.04 * float(record["weight"] @ record["plant_bill"]))


def test_an_ageing_digester_loses_its_spare_gas_first(run):
    def revenue_and_suppliers_cost(name):
        books = ledger_of(run, name, plant={"degradation": 0.02}).books
        return books["plant"].project().flows.revenue, books["supplier"].project().flows.running_cost

    revenue, cost = revenue_and_suppliers_cost("fixed")
    days = float(run("fixed")[2]["weight"].sum())
    assert revenue[1] - revenue[2] == pytest.approx(0.02 * days * 1800 * 2.5)
    assert cost[2] == pytest.approx(cost[1])

    revenue, _ = revenue_and_suppliers_cost("unsold")
    assert revenue[2] == pytest.approx(revenue[1])

    _, cost = revenue_and_suppliers_cost("short of gas")
    assert cost[2] < cost[1] - 100


def test_the_price_updates_are_proven_and_beat_evolution(run):
    game, evolved = run("game")[2], run("evolved")[2]
    assert (game["gap"] < 0.02).all()
    assert (evolved["history"].max(["run", "generation"]) <= game["fitness"]).all()
    assert ((game["status"] == "optimal") == (game["gap"] <= 0.01)).all()
    assert run("evolved")[3]["status"] == "heuristic"


@pytest.mark.parametrize("name", ["game", "capped"])
def test_no_prices_near_or_far_beat_the_bound(run, days, name):
    settings, _, record, _ = run(name)
    market, rng, best = market_of(days, settings), np.random.default_rng(0), record["price"][1].to_numpy().ravel()
    trials = [
        best + rng.normal(0, size, 72) * (rng.random(72) < 0.1) for size in (0.001, 0.03, 0.5) for _ in range(150)
    ]
    assert max(market.fitness(market.bands.repaired(prices)) for prices in trials) <= record["fitness_bound"][1] + 1e-6
    assert name == "game" or (record["price"].mean("hour") <= 0.62 + 1e-9).all()


def test_no_market_beats_the_planner(run):
    assert run("central")[3]["welfare"] >= max(run(name)[3]["welfare"] for name in ("game", "capped", "fixed")) - 0.01
    assert run("game")[3]["daily_gain"]["user"] < run("fixed")[3]["daily_gain"]["user"]


def test_an_island_leaves_load_unserved(run):
    assert run("island")[3]["ulr"]["supplier"] > 0.01 > run("fixed")[3]["ulr"]["supplier"]


def test_the_suppliers_finance_by_hand(run):
    settings, network, record, _ = run("fixed")
    plant = {"life_years": 20}
    finance = {"tax_rate": 0, "salvage_rate": 0} | dict.fromkeys(("wind", "pv", "chp", "battery"), plant)
    found = compute(RuralEnergySettings(**vars(settings) | {"finance": finance}), record)
    opex = (
        network.statistics.opex(groupby=["owner"], components=["Generator", "Link"], round=9)
        .xs("supplier", level="owner")
        .sum()
    )
    earned, investment = float(record["weight"] @ (record["plant_bill"] + record["user_bill"])) - opex, 1_554_000
    assert found["profit"].value["supplier"] == pytest.approx(earned + npf.pmt(0.05, 20, investment), rel=1e-5)


def test_a_tampered_result_fails_its_check(run):
    settings, _, record, _ = run("fixed")
    with pytest.raises(SolveFailed, match="plant's bill"):
        verify(record.assign(plant_bill=record["plant_bill"] + 1), settings)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"user": {"transferable_kwh": 10}}, "cannot be placed"),
        ({"plant": {"drying": {"first_hour": 21}}}, "does not fit"),
        ({"prices": {"grid": {"low": {"peak": 2}}}}, "low exceeds high"),
        ({"supplier": {"chp": {"heat_ratio": 3}}}, "exceed the biogas"),
    ],
)
def test_wrong_settings_are_refused(section, message):
    with pytest.raises(SettingsError, match=message):
        plan_study("rural_energy", section)


def test_shedding_load_must_cost_more_than_the_grid():
    with pytest.raises(SettingsError, match="unserved_yuan_per_kwh"):
        plan_study("rural_energy", {"supplier": {"unserved_yuan_per_kwh": 0.5}})


def test_too_many_patterns_are_refused():
    with pytest.raises(SettingsError, match="too many to search"):
        Household(User(first_hour=1, last_hour=24, min_run_h=1, min_kw=2))


def test_a_fixed_tariff_claims_no_bound(run):
    assert np.isnan(run("fixed")[3]["fitness_bound"])


def test_real_days_whose_narrow_ranges_mislead_the_solver_are_confirmed(real_data, monkeypatch):
    monkeypatch.setenv("EQUIGRID_DATA", str(real_data))
    settings = RuralEnergySettings(**measured_inputs("rural_energy"), supplier={"battery": {"capacity_kwh": 240}})
    record = solve(settings, every_day(profiles.hourly_year(settings)).sel(day=["2018-03-02", "2018-12-08"]))[1]
    assert record["follower_regret"].max() < 1e-3


def test_a_real_day_on_which_presolve_fails_is_solved():
    means = {"industrial": 0.617917, "residential": 0.608333, "heat": 0.625}
    settings = RuralEnergySettings(prices={name: {"max_mean_yuan_per_kwh": mean} for name, mean in means.items()})
    record = solve(settings, every_day(profiles.hourly_year(settings)).sel(day=["2018-01-15"]))[1]
    assert (record["price"].mean("hour").squeeze() <= np.array(list(means.values())) + 1e-9).all()


def test_each_tonne_is_credited_once_and_lccm_leaves_out_what_is_resold(run):
    """The village avoids the grids' CO2 for its own power and heat, and natural gas for the biogas that is left."""
    settings, network, record, _ = run("fixed")
    finance = {"tax_rate": 0, "discount_rate": 0, "salvage_rate": 0}
    found = compute(RuralEnergySettings(game=settings.game, finance=finance), record)
    tonnes = {
        name: -found["profit"].value[name] / found["abatement_cost"].value[name] for name in ("supplier", "plant")
    }
    hours = network.snapshot_weightings["generators"]
    kwh, power, heat = (hours @ each for each in (network.generators_t.p, -network.links_t.p1, -network.links_t.p2))
    left = hours.sum() / 24 * 1800 * 6 - kwh["biogas"] - kwh["boiler"] / 0.95
    avoided = 0.57 * (kwh["wind"] + kwh["pv"] + power["chp"]) + 0.2 * (heat["chp"] + left)
    assert kwh["biogas"] > 0 and sum(tonnes.values()) == pytest.approx(avoided / 1000)
    opex = network.statistics.opex(groupby=False).droplevel(0)
    own = opex.reindex(["wind", "pv", "biogas", "chp", "charge", "discharge"]).sum()
    plant = 100 * 7000 / 20 + 100 * 3500 / 25 + 60 * 6000 / 15 + 120 * 1200 / 10
    assert found["lccm"].value["supplier"] == pytest.approx((plant + own) / tonnes["supplier"])


def test_with_capped_means_the_game_beats_every_plain_tariff_and_proves_it(days):
    market = market_of(days, RuralEnergySettings(prices=CAPPED))
    result = play_day(market)
    assert result.gap < 0.01
    assert result.settlement.fitness > max(market.fitness(market.bands.at(at)) for at in np.linspace(0, 1, 11))


@pytest.mark.parametrize(("solved", "status"), [(0, "heuristic"), (1, "bounded")])
def test_a_master_problem_that_fails_costs_the_proof_and_not_the_prices(days, monkeypatch, solved, status):
    market = market_of(days, RuralEnergySettings(prices=CAPPED, game={"tolerance": 1e-6}))
    calls, usual = itertools.count(), Master.solve

    def failing(self, within):
        if next(calls) >= solved:
            raise SolveFailed("the solver stopped")
        return usual(self, within)

    monkeypatch.setattr(Master, "solve", failing)
    result = play_day(market)
    assert result.status == status and result.settlement.fitness >= market.fitness(market.bands.at(0.5))


def test_the_chp_unit_gets_only_the_gas_that_is_left(run):
    """1,500 kg give 450 m3 a day, of which cooking takes 40."""
    _, _, record, found = run("short of gas")
    flow = record["flow"].to_dataset("component")
    burnt = (flow["chp"] / 0.3 + flow["boiler"] / 0.95).sum("hour")
    assert burnt.to_numpy() == pytest.approx(410 * 6, rel=1e-6)
    assert found["follower_regret"] < 1e-3 and found["fitness"] <= found["fitness_bound"] + 0.01


def test_unsold_gas_earns_nothing_and_avoids_no_co2(run):
    (_, _, record, found), sold = run("unsold"), run("fixed")[3]
    in_chp = (record["flow"].sel(component="chp").sum("hour") / 0.3 / 6).weighted(record["weight"]).mean().item()
    revenue = found["daily_gain"]["plant"] + found["daily_cost"]["plant"]
    assert revenue == pytest.approx(2.5 * (in_chp + 40) + 0.6 * 0.25 * (6000 - 1.2 * 1800))
    assert found["lccm"]["plant"] > 1.5 * sold["lccm"]["plant"]
    assert run("unsold, central")[3]["welfare"] > found["welfare"]


def test_the_batterys_charge_changes_no_faster_than_eq_25_allows(run):
    fast, slow = (abs(run(case)[2]["level"].sel(store="battery").diff("hour")).max() for case in ("fixed", "ramp"))
    assert slow == pytest.approx(5) and fast > 20


def test_a_season_has_its_own_tariff(run):
    _, network, record, _ = run("seasons")
    ceiling = record["price_ceiling"].sel(tariff="residential").to_numpy()
    assert ceiling[0].tolist() == [0.6] * 7 + [0.8] * 3 + [1.2] * 2 + [0.8] * 5 + [1.2] * 4 + [0.8] * 2 + [0.6]
    assert ceiling[1].tolist() == [0.15] * 12 + [1.0] * 12
    assert network.generators_t.marginal_cost["power export"].iloc[24:].tolist() == [-0.15] * 12 + [-0.6] * 12


def test_an_hourly_tariff_comes_from_a_file(tmp_path):
    hours = pd.date_range("2018-01-01", periods=8760, freq="h")
    prices = 300 + 40 * hours.hour + hours.day_of_year % 7 - 400 * (hours.hour == 2)
    pd.Series(prices, hours, name="price (CNY/MWh)").rename_axis("time").to_csv(tmp_path / "p.csv")
    settings = RuralEnergySettings(inputs={"import_price": str(tmp_path / "p.csv")}, game={"max_steps": 2})
    day = every_day(profiles.hourly_year(settings)).isel(day=[10])
    _, record = solve(settings, day)
    expected, flow = prices[240:264].to_numpy() / 1000, record["flow"].isel(day=0).to_dataset("component")
    assert record["price_ceiling"].sel(tariff="industrial")[0].to_numpy() == pytest.approx(
        expected.clip(0, [1.2] * 7 + [1.6] * 16 + [1.2])
    )
    heat = [0.6] * 7 + [0.8] * 3 + [1.2] * 2 + [0.8] * 5 + [1.2] * 4 + [0.8] * 2 + [0.6]
    assert record["imports"].item() == pytest.approx(
        (flow["power import"] * expected + flow["heat import"] * heat).sum()
    )


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ({"summer": {"export_yuan_per_kwh": [2, 0, 0]}}, "pays 2 but charges only 1.2"),
        ({"winter": {"import_yuan_per_kwh": [1200, 800, 600]}}, "Check its unit"),
    ],
)
def test_a_tariff_that_cannot_be_is_refused(days, prices, message):
    with pytest.raises(SettingsError, match=message):
        build_network(RuralEnergySettings(prices=prices), days)


def test_under_a_planner_the_supplier_still_pays_for_its_gas(run):
    settings, _, record, found = run("unsold, central")
    mean = record[["flow", "supply_cost", "exports"]].weighted(record["weight"]).mean("day")
    burnt_m3 = mean["flow"].sel(component="biogas").sum().item() / settings.prices.gas_kwh_per_m3
    assert burnt_m3 > 100
    assert found["daily_cost"]["supplier"] == pytest.approx(mean["supply_cost"] + mean["exports"] + 2.5 * burnt_m3)


def test_a_floor_is_not_refused_by_a_grid_price_that_every_season_replaces(days):
    seasons = {name: {"import_yuan_per_kwh": [1.5] * 3} for name in ("spring", "summer", "autumn", "winter")}
    band = {end: dict.fromkeys(("peak", "flat", "valley"), price) for end, price in (("low", 0.7), ("high", 1.5))}
    (first, *_) = Bands.of_days(RuralEnergySettings(prices=seasons | {"residential": band}).prices, days)
    assert first.lower[24:48].tolist() == [0.7] * 24
