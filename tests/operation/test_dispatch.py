"""The fast way against the LP, and both against PyPSA, on random sites."""

import numpy as np
import pypsa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from equigrid.model.model import Model
from equigrid.model.rules import store_rules
from equigrid.model.step_rules import CHARGE, DISCHARGE, GENERATION, LEVEL
from equigrid.model.stepwise import StepwiseModel
from equigrid.operation.dispatch import Operator
from equigrid.operation.forecast import Forecast, Windows
from equigrid.plant.storage import cycle_limit, in_turns
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings

SOLVER = SolverSettings()


def random_site(seed, days=4, stores=1):
    """With negative prices, ties, losses of every kind, a limit on cycles, and plant behind shared links."""
    rng = np.random.default_rng(seed)
    step_h = rng.choice([1, 1, 0.5])
    steps = round(24 * days / step_h)
    price = rng.normal(rng.choice([10, 60]), 50, steps).round(rng.choice([-1, 6]))
    network = pypsa.Network(snapshots=range(steps))
    network.snapshot_weightings = step_h * network.snapshot_weightings
    network.add("Bus", ["site", "shared", "a", "b"])
    demand = rng.choice([0, 6]) * rng.random(steps)
    network.add("Load", "mill", bus="site", p_set=demand)
    network.add("Generator", "shed", bus="site", p_nom=6, p_max_pu=demand / 6, marginal_cost=900)
    network.add("Generator", "sell", bus="site", p_nom=rng.uniform(0, 40), sign=-1, marginal_cost=-price)
    network.add("Generator", "buy", bus="site", p_nom=rng.choice([0, 3, 30]), marginal_cost=price + rng.choice([0, 15]))
    network.add("Link", "delivered", bus0="shared", bus1="site", p_nom=rng.uniform(0, 25))
    for name in "ab":
        premium = (rng.uniform(0, 80) - price).clip(min=0)
        offer = rng.choice([0, 30]) - premium
        network.add("Generator", name, bus=name, p_nom=20, p_max_pu=rng.random(steps), marginal_cost=offer)
        network.add("Link", f"{name} contracted", bus0=name, bus1="shared", p_nom=20)
        network.add("Link", f"{name} excess", bus0=name, bus1="site", p_nom=20, marginal_cost=premium)
    names = [f"store {number}" for number in range(stores)]
    for name in names:
        network.add(
            "StorageUnit",
            name,
            bus="site",
            p_nom=rng.uniform(1, 30),
            max_hours=rng.uniform(0.3, 9),
            efficiency_store=rng.choice([0.7, 0.95, 1]),
            efficiency_dispatch=rng.choice([0.9, 1]),
            standing_loss=rng.choice([0, 0.01]),
            marginal_cost=rng.choice([0, 8]),
            cyclic_state_of_charge=True,
        )
    limits = [cycle_limit(name=names[0], per_day=rng.uniform(0.1, 1))] if rng.random() < 0.3 else []
    store_rules(network, [in_turns(names=names), *limits])
    return network


def stepwise(network):
    return StepwiseModel(Model(network, direct=True, check_network=False))


def require_feasible(model, dispatch, is_cyclic):
    """The sides of the equations are whatever closes them, and must lie within their limits too."""
    limits = model.as_built
    named = list(model.variables.values())
    before = np.roll(dispatch, 1, axis=1)
    before[:, 0] *= is_cyclic
    activity = model.on_this_step[:, named] @ dispatch[named] + model.on_step_before[:, named] @ before[named]
    sides = -model.on_this_step[:, len(named) :]
    full = np.vstack([dispatch[: len(named)], sides.T @ activity])
    np.testing.assert_allclose(activity, sides @ full[len(named) :], atol=1e-6)
    assert (full >= limits.lower - 1e-6).all() and (full <= limits.upper + 1e-6).all()
    assert (model.step_h * full.sum(axis=1) <= limits.budget + 1e-6).all()


def without_lp(model):
    """An operator that fails where the fast way does not cover the site."""
    operator = Operator(model, {}, SOLVER)
    operator._lp = None
    return operator


@settings(max_examples=40, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_with_foresight_the_fast_way_costs_what_the_lp_does(seed):
    network = random_site(seed)
    whole = Model(network, direct=True, check_network=False)
    least = LiveSolver(whole.program, SOLVER).minimise(whole.cost).objective
    model = StepwiseModel(whole)
    dispatch = without_lp(model).dispatch(model.as_built)
    require_feasible(model, dispatch, is_cyclic=True)
    assert model.cost_of(dispatch, model.as_built) == pytest.approx(least, rel=1e-6, abs=0.02)


def noisy_forecast(model, seed, look_ahead_h=12):
    """Every cost is a little wrong, so that no two plans are equally good."""
    windows = Windows(model.as_built.cost.shape[1], model.step_h, look_ahead_h)
    cost = model.as_built.cost[:, windows.seen]
    priced = [*model.places(GENERATION).values(), *model.places(DISCHARGE).values()]
    cost[priced] += np.random.default_rng(seed).uniform(0, 6, cost[priced].shape)
    return Forecast(windows, cost, np.inf)


@settings(max_examples=15, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.sampled_from([0, 12, 30]))
def test_on_a_forecast_both_ways_make_the_same_plan(seed, look_ahead_h):
    model = stepwise(random_site(seed))
    forecast = noisy_forecast(model, seed, look_ahead_h)
    fast = without_lp(model).dispatch(model.as_built, forecast)
    by_lp = Operator(model, {}, SOLVER, fast=False).dispatch(model.as_built, forecast)
    for dispatch in (fast, by_lp):
        require_feasible(model, dispatch, is_cyclic=False)
    assert model.cost_of(fast, model.as_built) == pytest.approx(model.cost_of(by_lp, model.as_built), rel=1e-5, abs=0.1)


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_two_stores_that_differ_earn_what_pypsas_own_model_finds(seed):
    by_pypsa = Model(random_site(seed, stores=2))
    least = LiveSolver(by_pypsa.program, SOLVER).minimise(by_pypsa.cost).objective
    model = stepwise(random_site(seed, stores=2))
    dispatch = Operator(model, {}, SOLVER).dispatch(model.as_built)
    require_feasible(model, dispatch, is_cyclic=True)
    assert model.cost_of(dispatch, model.as_built) == pytest.approx(least, rel=1e-6)


def trader(price, **store):
    network = pypsa.Network(snapshots=range(len(price)))
    network.add("Bus", "site")
    network.add("Generator", "sell", bus="site", p_nom=10, sign=-1, marginal_cost=-price)
    network.add("Generator", "buy", bus="site", p_nom=10, marginal_cost=price)
    network.add("StorageUnit", bus="site", cyclic_state_of_charge=True, **store)
    store_rules(network, [in_turns(names=network.storage_units.index.tolist())])
    return network


def test_stores_that_differ_only_in_size_run_pro_rata():
    model = stepwise(trader(np.repeat([10.0, 90.0], 12), name=["large", "small"], p_nom=[9, 3], max_hours=2))
    dispatch = without_lp(model).dispatch(model.as_built)
    given = [dispatch[model.variables[DISCHARGE, name]] for name in ("large", "small")]
    np.testing.assert_allclose(given[0], 3 * given[1])
    assert given[0].sum() == pytest.approx(18)


@pytest.mark.parametrize("fast", [True, False])
def test_a_store_does_nothing_that_earns_nothing_and_charges_late(fast):
    model = stepwise(trader(np.repeat([10.0, 90.0], 12), name="cells", p_nom=1, max_hours=2))
    dispatch = Operator(model, {}, SOLVER, fast).dispatch(model.as_built)
    assert np.flatnonzero(dispatch[model.variables[CHARGE, "cells"]] > 1e-6).tolist() == [10, 11]
    assert np.flatnonzero(dispatch[model.variables[DISCHARGE, "cells"]] > 1e-6).tolist() == [12, 13]
    assert dispatch[model.variables[LEVEL, "cells"]].max() == pytest.approx(2)


def test_a_store_that_never_fills_is_left_to_the_lp_or_closes_its_year():
    """It could hold a thousand days, and is paid for all that it takes, so only wasting power earns anything."""
    store = {"efficiency_store": 0.5, "p_nom": 3, "max_hours": 24_000}
    model = stepwise(trader(np.full(24, -10.0), name="lake", **store))
    dispatch = Operator(model, {}, SOLVER).dispatch(model.as_built)
    assert model.cost_of(dispatch, model.as_built) == pytest.approx(-10 * 24 * (2 - 1))


def test_fuel_is_paced_by_the_day_and_drawn_ahead_only_against_an_outage():
    """It has 12 MWh for three days. The first day's load needs 6 of them, so 2 are left for the second day."""
    network = pypsa.Network(snapshots=range(72))
    network.add("Bus", "site")
    demand = np.where(np.arange(72) < 6, 1.0, 0.0)
    network.add("Load", "mill", bus="site", p_set=demand)
    network.add("Generator", "shed", bus="site", p_nom=1, p_max_pu=demand, marginal_cost=1000)
    network.add("Generator", "sell", bus="site", p_nom=1, sign=-1, marginal_cost=-50 - np.arange(72) / 100)
    network.add("Generator", "gas", bus="site", p_nom=1, e_sum_max=12)
    model = stepwise(network)
    windows = Windows(72, 1.0, look_ahead_h=0)
    forecast = Forecast(windows, model.as_built.cost[:, windows.seen], outage_cost=1000)
    dispatch = Operator(model, {}, SOLVER).dispatch(model.as_built, forecast)
    assert dispatch[model.variables[GENERATION, "gas"]].reshape(3, 24).sum(axis=1) == pytest.approx([6, 2, 4])


@pytest.mark.parametrize("seed", range(20))
def test_the_fast_ways_worth_of_limits_bounds_the_cost_at_other_sizes(seed):
    power, energy, output = np.random.default_rng(seed).uniform(0, [2, 2, 1])
    network = random_site(seed)
    store_rules(network, [in_turns(names=["store 0"])])
    model = stepwise(network)
    operator = without_lp(model)
    worth = operator._fast.worth_of_limits(model.as_built)
    least = model.cost_of(operator.dispatch(model.as_built), model.as_built)
    assert worth.bound_under(model.as_built) == pytest.approx(least, rel=1e-6, abs=0.02)

    other = model.as_built.with_own_limits()
    model.resize_store(other, "store 0", power, energy, cycles=1)
    model.resize_generator(other, "a", output, fuel=1)
    assert worth.bound_under(other) <= model.cost_of(Operator(model, {}, SOLVER).dispatch(other), other) + 1e-6
