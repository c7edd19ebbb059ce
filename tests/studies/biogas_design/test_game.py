import itertools

import numpy as np
import numpy_financial as npf
import pypsa
import pytest
from scipy.optimize import approx_fprime

from benchmarks.real_year import measured_inputs
from equigrid.errors import SettingsError, SolveFailed
from equigrid.model.model import Model
from equigrid.plant.storage import StorageSettings
from equigrid.scenarios.both_days import on_days, reported, with_beside
from equigrid.scenarios.calendar import every_day
from equigrid.scenarios.typical_days import with_own_days
from equigrid.settings import validated
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.studies.biogas_design import profiles
from equigrid.studies.biogas_design.indicators import capital_costs, compute
from equigrid.studies.biogas_design.method.checks import verify
from equigrid.studies.biogas_design.method.exact_design import Design, fixed_cost
from equigrid.studies.biogas_design.method.fixed_rule import follow_load
from equigrid.studies.biogas_design.method.hub import Hub
from equigrid.studies.biogas_design.method.operators import FINE, checked_year, regrets, respond
from equigrid.studies.biogas_design.method.search import search
from equigrid.studies.biogas_design.method.sqp import SmoothDay, schedule_by_sqp
from equigrid.studies.biogas_design.network import build_network
from equigrid.studies.biogas_design.settings import BiogasSettings
from equigrid.studies.biogas_design.study import STUDY
from tests.studies.solving import as_a_case, example, solved_cases

solve = as_a_case(STUDY)

SMALL = {"max_designs": 6, "genetic": {"population": 4, "generations": 2, "sqp_steps": 15}}
GIVEN = {
    **{
        name: {"capacity_kw": kw}
        for name, kw in {"engine": 50, "chiller": 90, "pv": 300, "boiler": 250, "absorber": 150}.items()
    },
    **{"digester": {"biogas_m3_per_day": 400}, "store": {"capacity_kwh": 0}, "battery": {"capacity_kwh": 100}},
}
CASES = {
    "exergy": {"game": {**SMALL, "cost_weight": 0.5}},
    "genetic": {"game": {**SMALL, "cost_weight": 0.5, "method": "genetic"}},
    "gas": {"game": SMALL, "plant": {"engine": {"fuel": "natural_gas"}}},
    "rule": {"game": {**SMALL, "operation": "follow_load"}},
    "other": {
        "game": SMALL,
        "supply": {"import_kw": 60, "export_kw": 10},
        "plant": {
            **{"pv": {"capacity_kw": [0, 1500]}, "wind": {"capacity_kw": 0}, "absorber": {"capacity_kw": 0}},
            "battery": {"capacity_kwh": [0, 500], "investment_yuan": 400},
        },
    },
    "given": {"plant": GIVEN, "supply": {"import_kw": 40, "export_kw": 0}},
    "given, by rule": {"plant": GIVEN, "supply": {"export_kw": 0}, "game": {"operation": "follow_load"}},
    "example": example("dairy_farm", "biogas_design") | {"game": SMALL},
    "dear absorber": {"game": SMALL, "plant": {"absorber": {"investment_yuan": 1e6}}},
    "nothing": {
        "game": SMALL,
        "plant": {"engine": {"max_kw": 0}, "store": {"max_kwh": 0}, "digester": {"max_biogas_m3_per_day": 0}},
    },
}
PAPERS = Design(640, 80, 160, 20, 50, 50)


@pytest.fixture(scope="module")
def both():
    """Three winter and three summer dates stand in for the year, and their two means for its typical days."""
    real = every_day(profiles.hourly_year(BiogasSettings())).isel(day=[10, 25, 40, 190, 205, 220])
    real = real.assign(weight=("day", [60] * 3 + [185 / 3] * 3))
    typical = with_own_days(real.assign(day_of_date=("date", [0, 0, 0, 1, 1, 1])).isel(day=[0, 3]), real, [])
    typical = typical.assign(weight=("day", [180, 185]), day_kind="typical").assign_coords(day=["winter-1", "summer-1"])
    return with_beside(typical, "real", real)


@pytest.fixture(scope="module")
def days(both):
    return reported(both)


@pytest.fixture(scope="module")
def run(both):
    cases = {name: case | {"days": {"method": "weighted"}} for name, case in CASES.items()}
    return solved_cases(cases, BiogasSettings, solve, compute, both)


def hub_of(days, **given):
    settings = BiogasSettings(**given)
    return Hub(build_network(settings, days), days, settings)


@pytest.mark.parametrize("case", CASES)
def test_the_saved_network_balances_and_costs_what_the_record_says(run, case, tmp_path):
    _, network, record, found = run(case)
    network.export_to_netcdf(tmp_path / "n.nc")
    saved = pypsa.Network(tmp_path / "n.nc")
    assert saved.statistics.energy_balance().groupby("bus_carrier").sum().abs().max() < 1
    paid = saved.statistics.opex(groupby=False, components="Generator")
    feedstock = 365 * record["biogas"].item() * 0.6 / 0.81804 / 20 * 62.44 / 0.8 * 0.25
    assert paid.get("feedstock", 0) == pytest.approx(feedstock, rel=1e-5)
    assert paid.sum() == pytest.approx(found["operating_cost"], rel=1e-5)


def saved_values(model):
    """The saved dispatch in the model's columns. The rules' own variables follow from it."""
    network = model.network
    values = np.zeros(len(model.cost))
    of_stores = [("StorageUnit", name, name) for name in ("p_store", "p_dispatch", "state_of_charge")]
    of_stores += [("Store", name, name) for name in ("e", "p")]
    for kind, variable, result in [("Generator", "p", "p"), ("Link", "p", "p0"), *of_stores]:
        columns = model.columns(kind, variable)
        saved = network.components[kind].dynamic[result].reindex(network.snapshots)
        values += model.vector(columns, saved.reindex(columns=columns.columns, fill_value=0).to_numpy())
    on = model.table("Link", "p", values)["engine"].to_numpy() > 0
    of_rules = {"on": on, "running": on * network.links.at["engine", "p_nom"]}
    of_rules |= {name: network.model[name].upper for name in ("biogas size", "digester area")}
    for name, amounts in of_rules.items():
        values[model.arrays.columns(network.model[name])] = amounts
    return values


@pytest.mark.parametrize("case", ["exergy", "other"])
def test_the_saved_network_is_the_operators_problem_and_holds_its_optimum(run, case, tmp_path):
    settings, network, record, _ = run(case)
    network.export_to_netcdf(tmp_path / "n.nc")
    model = Model(pypsa.Network(tmp_path / "n.nc"))
    dispatch = saved_values(model)
    model.program.require_feasible(dispatch)
    least = LiveSolver(model.program, settings.solver, 2e-4, SMALL_MILP).minimise(model.cost).objective
    assert model.cost @ dispatch == pytest.approx(least, rel=2e-3)
    for (kind, name), cost in capital_costs(settings, record).items():
        size = "e_nom_opt" if kind == "Store" else "p_nom_opt"
        assert (model.network.components[kind].static.at[name, size] > 0) == (cost > 0)


# What a small loss costs is within the MILP's gap, but it is the harder case for the rule's day to repeat.
@pytest.mark.parametrize(("case", "loss"), [("given", 0.2), ("given, by rule", 0.2), ("given, by rule", 0.002)])
def test_a_standing_loss_from_the_common_settings_reaches_each_operator(run, both, monkeypatch, case, loss):
    settings, _, _, without = run(case)
    monkeypatch.setattr(StorageSettings, "storage_attributes", lambda _: {"standing_loss": loss})
    record = solve(settings, both)[1]
    flow = record["flow"].to_dataset("component")
    gained = 0.88**0.5 * flow["charge"] - flow["discharge"] / 0.88**0.5
    np.testing.assert_allclose(flow["cells"], (1 - loss) * flow["cells"].roll(hour=1) + gained, atol=1e-5)
    assert flow["cells"].max() > 1
    assert 1 - record["objective"] < without["saving"]


def test_a_day_without_choices_by_hand(days):
    """With nothing built, the grid serves load and chiller, and the boiler serves the heat: separate production."""
    plant = {"pv": {"capacity_kw": 0}, "wind": {"capacity_kw": 0}, "shiftable_share": 0}
    hub, day = hub_of(days, plant=plant), days.sel(day="winter-1")
    outcome = respond(hub, Design(0, 0, 0, 0))
    price = np.array([0.402] * 7 + [0.614] * 3 + [0.925] * 3 + [0.614] * 5 + [0.925] * 5 + [0.402])
    cost = (day["load"] * (price + 0.3 * 0.968) + day["heat"] / 0.9 * (2.9 / 9.3 + 0.3 * 0.22)).sum().item()
    assert outcome.daily["cost"][0] == pytest.approx(cost) == hub.system.reference["cost"][0]


def test_the_operator_matches_a_scan_of_every_hour(days):
    """On natural gas, without store or shifting, each hour stands alone."""
    hub = hub_of(days, plant={"engine": {"fuel": "natural_gas"}, "shiftable_share": 0})
    system, size = hub.system, 80
    output = size * np.append(0, np.linspace(0.4, 1, 601))[:, None, None]
    chiller = np.linspace(0, 1, 401)[:, None] * system.loads["cooling"][1].clip(max=160)
    fuel = output / (0.999 * 0.2808 * size**0.0563) / (0.13 + 2.47 * output / size - 1.6 * (output / size) ** 2)
    heat = system.loads["heat"][1] + (system.loads["cooling"][1] - chiller) / 0.9 - 0.8 * (fuel - output)
    grid, rates = system.net_load(PAPERS)[1] + chiller / 3 - output, system.rates["cost"]
    cost = grid * np.where(grid > 0, rates["purchase"][1], -rates["sale"][1]) + 0.377828 * (fuel + heat.clip(0) / 0.9)
    ours = respond(hub, Design(0, size, 160, 0, 50, 50), effort=FINE).daily["cost"][1]
    assert ours == pytest.approx(cost.min(axis=(0, 1)).sum(), rel=5e-4)


def test_sqp_comes_near_the_best_response_and_never_beats_it(days):
    hub = hub_of(days)
    best = respond(hub, PAPERS, effort=FINE)
    local = hub.system.judge(PAPERS, schedule_by_sqp(hub.system, PAPERS))
    assert (local.flows["engine fuel"].sum(axis=1) <= 640 * 6.11 + 1e-6).all()
    assert (local.daily["cost"] / best.daily["cost"] > 0.9995).all()
    assert (local.daily["cost"] / best.daily["cost"] < 1.05).all()


def test_sqp_has_the_right_gradient(days):
    system = hub_of(days).system
    rates = {name: rate[1] for name, rate in system.rates["cost"].items()}
    day, plan = (
        SmoothDay(system, PAPERS, 1, system.loads["heat"][1], rates),
        np.random.default_rng(0).uniform(5, 70, (4, 24)),
    )
    numeric = approx_fprime(plan.ravel(), lambda x: day.objective(x.reshape(4, 24))[0], 1e-5)
    assert day.objective(plan)[1].ravel() == pytest.approx(numeric, abs=1e-4)


def test_a_poor_schedule_fails_the_follower_check(days):
    hub = hub_of(days)
    assert regrets(hub, respond(hub, PAPERS, effort=FINE)).max() < 1e-3
    with pytest.raises(SolveFailed, match="no equilibrium"):
        regrets(hub, hub.system.judge(PAPERS, follow_load(hub.system, PAPERS)))


def test_no_design_on_a_grid_beats_the_bound_or_the_search(run, days):
    hub, record = hub_of(days, **CASES["exergy"]), run("exergy")[2]
    grid = itertools.product((0, 700, 1400), (60, 140), (50, 200), (0, 200))
    least = min(respond(hub, Design(*sizes, 50, 50)).objective for sizes in grid)
    assert record["bound"] <= record["objective"] <= least
    assert record["objective"] <= run("genetic")[2]["objective"]


def test_each_method_says_how_far_it_can_be_trusted(run):
    assert run("genetic")[3]["status"] == "heuristic"
    assert run("genetic")[3]["follower_regret"] < 1e-3
    assert np.isnan(run("rule")[3]["follower_regret"])
    assert run("gas")[3]["biogas"] == 0
    assert run("gas")[3]["gap"] < 0.03


def test_plant_that_is_too_small_leaves_load_unmet(days):
    hub = hub_of(days)
    flows = respond(hub, Design(0, 0, 100, 0, boiler=200, absorber=0)).flows
    assert flows["unmet heat"] == pytest.approx((days["heat"].to_numpy() - 200).clip(0), abs=1e-5)
    assert flows["unmet cooling"] == pytest.approx((days["cooling"].to_numpy() - 100).clip(0), abs=1e-5)


def test_the_investment_case_against_numpy_financial(run):
    _, _, record, found = run("exergy")
    size = record["size"].to_series()[["pv", "wind", "digester", "engine", "absorber", "boiler", "chiller", "store"]]
    investment = size @ [3000, 3500, 3000, 2000, 1200, 330, 1200, 90]
    yearly = found["reference_cost"] - found["operating_cost"] - size @ [40, 37, 0, 45, 30, 38, 35, 5]
    assert found["npv"]["owner"] == pytest.approx(npf.npv(0.06, [-investment] + [yearly] * 20))
    assert found["profit"]["owner"] == pytest.approx(found["acsr"] * found["reference_cost"])
    assert found["saving"] == pytest.approx((found["acsr"] + found["aesr"]) / 2)


def test_the_year_is_judged_on_every_day_and_serves_all_load(both):
    year = on_days(both, "real")
    found = {}
    for method, rounds in (("year", 0), ("year", 1), ("all", 1)):
        settings = BiogasSettings(days={"method": method, "peak_days": False}, game=SMALL | {"max_rounds": rounds})
        record = solve(settings, both)[1]
        found[method, rounds] = {name: each.value for name, each in compute(settings, reported(record)).items()}
    design = Design(
        record["biogas"].item(), *record["size"].sel(part=["engine", "chiller", "store", "pv", "wind"]).to_numpy()
    )
    again = respond(hub_of(year), design, effort=FINE)
    assert found["all", 1]["operating_cost"] == pytest.approx(again.daily["cost"] @ year["weight"].to_numpy(), rel=1e-3)
    assert record["size"].sel(part="boiler") >= record["flow"].sel(component="boiler").max()
    savings = [each["saving"] for each in found.values()]
    assert savings == sorted(savings) and savings[0] < savings[-1]
    assert all(each["ulr"]["owner"] == 0 for each in found.values())
    assert record["planned_cost"] == pytest.approx(found["all", 1]["fixed_cost"] + found["all", 1]["operating_cost"])
    assert found["year", 1]["status"] == "heuristic"  # Without the peak days, the bound is not of the year.


def test_one_milp_a_day_gives_the_operators_best(days):
    hub = hub_of(days)
    outcome, regret = checked_year(hub, PAPERS)
    assert outcome.daily["cost"] == pytest.approx(respond(hub, PAPERS, effort=FINE).daily["cost"], rel=1e-3)
    assert regret.max() < 1e-3


def test_a_real_day_that_costs_next_to_nothing_passes_the_check(real_data, monkeypatch):
    monkeypatch.setenv("EQUIGRID_DATA", str(real_data))
    given = measured_inputs("biogas_design")
    day = every_day(profiles.hourly_year(BiogasSettings(**given))).isel(day=[284])
    assert checked_year(hub_of(day, **given), Design(750, 100, 135, 45, 50, 50))[1].max() < 1e-3


def test_a_broken_record_is_refused(run, days):
    record = run("exergy")[2]
    broken = record.copy(deep=True)
    broken["flow"].loc[{"component": "boiler", "hour": 3}] += 1
    with pytest.raises(SolveFailed, match="heat balance"):
        verify(broken, hub_of(days, **CASES["exergy"]).system)


@pytest.fixture(scope="module")
def only_pv(both):
    """10 kW of PV at a site that keeps its grid supply and boiler. It needs no cooling."""
    plant = {"pv": {"capacity_kw": 10}, "wind": {"capacity_kw": 0}, "digester": {"max_biogas_m3_per_day": 0}}
    plant |= {"engine": {"max_kw": 0}, "chiller": {"max_kw": 0}, "store": {"max_kwh": 0}}
    case = {"plant": plant, "game": {"operation": "follow_load"}, "days": {"method": "weighted"}}
    days = both.assign({name: 0 * both[name] for name in ("cooling", "real_cooling")})
    record = reported(solve(BiogasSettings(**case), days)[1])
    return lambda **finance: {k: v.value for k, v in compute(BiogasSettings(**case, finance=finance), record).items()}


def test_the_lccm_is_that_of_the_plant_that_is_added(only_pv):
    found = only_pv()
    cost, tonnes = 10 * (3000 * 0.06 / (1 - 1.06**-20) + 40), found["reference_co2"] - found["co2"]
    assert found["lccm"]["owner"] == pytest.approx(cost / tonnes)
    assert found["abatement_cost"]["owner"] == pytest.approx(-found["profit"]["owner"] / tonnes)


def test_inflation_and_degradation_touch_only_what_is_added(only_pv):
    plain, found = only_pv(), only_pv(inflation=0.03, price_escalation=0.01, degradation=0.02)
    saving, year = plain["profit"]["owner"] + 10 * (3000 * 0.06 / (1 - 1.06**-20) + 40), np.arange(20)
    flows = saving * (0.98 * 1.01) ** year - 400 * 1.03**year
    assert found["npv"]["owner"] == pytest.approx(flows @ (1.06 * 1.03) ** -(year + 1.0) - 30_000)


def test_a_grant_is_not_also_given_to_separate_production(only_pv):
    assert only_pv(grant={"amount": 2e4})["npv"]["owner"] - only_pv()["npv"]["owner"] == pytest.approx(2e4)


def test_a_given_design_is_appraised_as_it_is(run):
    _, _, record, found = run("given")
    sizes = [
        found[name] for name in ("biogas", "engine_size", "chiller_size", "pv_size", "boiler_size", "battery_size")
    ]
    assert sizes == [400, 50, 90, 300, 250, 100]
    assert found["gap"] == found["at_size_limit"] == 0
    assert found["ulr"]["owner"] > 0 and "go unmet" in record["notes"].item()
    assert record["flow"].sel(component="curtailed").max() > 1


def test_ranges_are_chosen_from_and_no_design_on_a_grid_does_better(run, days):
    _, _, record, found = run("other")
    assert found["absorber_size"] == found["wind_size"] == 0 < found["pv_size"] < 1500
    hub, grid = hub_of(days, **CASES["other"]), itertools.product((400, 800), (60, 120), (50, 200), (0, 300))
    least = min(respond(hub, Design(gas, kw, 250, 0, pv, 0, kwh, absorber=0)).objective for gas, kw, pv, kwh in grid)
    assert record["bound"] <= record["objective"] <= least


def test_an_absorber_that_does_not_pay_is_not_built(run):
    assert run("dear absorber")[3]["absorber_size"] == 0
    assert run("dear absorber")[3]["acsr"] > 0.1


def test_a_battery_earns_the_tariffs_spread_by_hand(days):
    """It fills in the valley for the noon peak, and at the flat price for the evening's."""
    hub = hub_of(days, plant={"battery": {"capacity_kwh": 20, "round_trip_efficiency": 0.81}, "shiftable_share": 0})
    without, with_it = (respond(hub, Design(0, 0, 0, 0, battery=kwh), effort=FINE).daily["cost"][0] for kwh in (0, 20))
    tax = 0.3 * 0.968
    assert without - with_it == pytest.approx(
        20 * (2 * 0.9 * (0.925 + tax) - (0.402 + 0.614 + 2 * tax) / 0.9), rel=1e-3
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"plant": {"pv": {"capacity_kw": [40, 10]}}}, "rising range"),
        ({"plant": {"engine": {"capacity_kw": 30_000}}}, "lower engine.capacity_kw"),
        ({"plant": {"engine": {"fuel": "natural_gas"}, "digester": {"biogas_m3_per_day": 5}}}, "no digester"),
        ({"game": {"method": "genetic"}, "supply": {"export_kw": 0}}, "use game.method: bounded"),
    ],
)
def test_equipment_that_cannot_be_is_refused(given, message):
    with pytest.raises(SettingsError, match=message):
        validated(BiogasSettings, given)


def test_a_small_boiler_makes_the_engine_run_for_heat_but_not_burn_beyond_its_curve(days):
    """At full load 50 kW on natural gas give 0.8 x (50 / 0.34964 - 50) = 74.4 kW of heat."""
    hub = hub_of(days, plant={"engine": {"fuel": "natural_gas"}})
    flows = respond(hub, Design(0, 50, 400, 0, boiler=100, absorber=0), effort=FINE).flows
    assert flows["unmet heat"] == pytest.approx((days["heat"].to_numpy() - 174.4).clip(0), abs=0.3)


def test_the_example_keeps_to_its_equipment_and_its_grid(run):
    _, _, record, found = run("example")
    assert (found["biogas"], found["wind_size"], found["absorber_size"]) == (500, 0, 0)
    assert 30 <= found["engine_size"] <= 150
    assert (record["flow"].sel(component=["purchase", "sale"]).max(["day", "hour"]) <= [80, 20]).all()


NOTHING = {name: {"capacity_kw": 0} for name in ("pv", "wind", "engine", "chiller", "boiler", "absorber")}
NOTHING |= {"digester": {"biogas_m3_per_day": 0}, "store": {"capacity_kwh": 0}}


@pytest.mark.parametrize("built", [{}, {"boiler": {"capacity_kw": 100}}, {"chiller": {"capacity_kw": 60}}])
def test_leaving_load_unmet_saves_nothing(days, built):
    """Part of separate production, with the rest of the load unmet, costs what all of it would."""
    hub = hub_of(days, plant=NOTHING | built)
    system, outcome = hub.system, respond(hub, hub.system.largest)
    separate = system.weight @ system.reference["cost"] + fixed_cost(system.settings.plant, system.reference_sizes)
    shifted = system.weight @ (system.rates["cost"]["purchase"] * outcome.flows["shift"]).sum(axis=1)
    assert outcome.total_cost - shifted == pytest.approx(separate, rel=1e-5)


def test_with_all_else_fixed_an_absorber_that_does_not_pay_is_left_out(days):
    plant = NOTHING | {"engine": {"capacity_kw": 150, "fuel": "natural_gas"}, "chiller": {"capacity_kw": 300}}
    plant |= {"boiler": {}, "absorber": {"capacity_kw": [0, 400], "investment_yuan": 20_000}}
    hub = hub_of(days, plant=plant)
    *_, last = search(hub)
    assert last.design.absorber == 0
    assert last.bound <= last.objective < respond(hub, hub.system.largest).objective
