"""The stores' balance outside PyPSA, and the day that repeats, against PyPSA's own solutions."""

import numpy as np
import pandas as pd
import pytest

from equigrid.model.assembly import assemble
from equigrid.model.model import Model
from equigrid.model.networks import new_network
from equigrid.model.parts import bus, source
from equigrid.plant.storage import StorageSettings, each_day_repeats, storage_unit, store_balance
from equigrid.plant.store import store
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings

HOURS = pd.date_range("2019-01-01", periods=48, freq="h")
PRICE = pd.Series(np.random.default_rng(0).uniform(10, 90, 48) + np.repeat([0, 100], 24), HOURS)


def trading_stores(hours, rules=()):
    network = new_network()
    network.set_snapshots(hours)
    parts = [
        *bus("site", "AC"),
        *source("market", "site", 100, PRICE[hours], p_min_pu=-1.0),
        *storage_unit("cells", "site", 2, 6, 0.81, StorageSettings(), standing_loss=0.02, efficiency_dispatch=0.8),
        *store("tank", "site", 0, 0, 5, standing_loss=0.1, e_cyclic=True),
        *rules,
    ]
    return assemble(network, parts)


def least_cost_by_pypsa(network):
    network.optimize(include_objective_constant=False, log_to_console=False)
    return network.objective


def test_the_balance_is_pypsas():
    network = trading_stores(HOURS)
    least_cost_by_pypsa(network)
    cells = network.storage_units_t
    level = cells.state_of_charge["cells"].to_numpy()
    balance = store_balance(network, "StorageUnit", "cells")
    expected = balance.level_after(np.roll(level, 1), cells.p_store["cells"], cells.p_dispatch["cells"])
    assert level.max() > 1
    np.testing.assert_allclose(level, expected, atol=1e-7)

    level = network.stores_t.e["tank"].to_numpy()
    taken = store_balance(network, "Store", "tank").net_inflow(np.roll(level, 1), level)
    assert level.max() > 1
    np.testing.assert_allclose(taken, -network.stores_t.p["tank"], atol=1e-7)


def test_days_that_repeat_cost_what_each_does_alone():
    model = Model(trading_stores(HOURS, [each_day_repeats()]))
    together = LiveSolver(model.program, SolverSettings()).minimise(model.cost).objective
    alone = [least_cost_by_pypsa(trading_stores(day)) for day in (HOURS[:24], HOURS[24:])]
    assert together == pytest.approx(sum(alone))
