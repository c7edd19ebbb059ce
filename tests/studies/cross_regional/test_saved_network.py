"""A saved network, loaded into `Model` without any settings, gives the reported answer."""

import numpy as np
import pytest
import xarray as xr

from equigrid.games.status import MAX_REGRET
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, from_dataset
from equigrid.operation.unsolved import Unsolved
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings
from equigrid.studies.cross_regional import profiles
from equigrid.studies.cross_regional.network import build_network
from equigrid.studies.cross_regional.settings import RegionsAndMarket
from equigrid.studies.cross_regional.solve import solve_days
from tests.studies.cross_regional.test_game import small_case

TARIFF = {"settlement": "hourly", "tariff_paid_by": "receiver", "tariff_yuan_per_mwh": 20, "losses_paid_by": "sender"}
CASES = {
    "storage": {"capacity": {"storage_mw": 500}, "delivery": {"model": 3}},
    "hourly prices and a tariff": {"delivery": {"model": 1}, "market": TARIFF},
    "no trade": {"market": {"benchmark_price_yuan_per_mwh": 280}},
    "at the floor": {"game": {"method": "at_floor"}, "market": {"floor": {"includes_tariff": True}}},
}
DISPATCH = [
    ("Generator", "p", "p"),
    ("Generator", "units_on", "units_on"),
    ("Link", "p", "p0"),
    ("Link", "units_on", "units_on"),
    ("Store", "e", "e"),
]


def saved_values(model, plan):
    """NaN in the columns that the files do not hold."""
    values = np.full(len(model.cost) + 1, np.nan)
    for kind, variable, attribute in DISPATCH:
        columns = model.columns(kind, variable)
        # PyPSA leaves out a series that is zero throughout.
        saved = model.network.components[kind].dynamic[attribute].reindex(columns=columns.columns, fill_value=0.0)
        values[columns.to_numpy()] = saved.to_numpy()
    values[model.arrays.columns(model.network.model["plan"])] = plan.to_numpy().ravel()
    return values[:-1]


def least_cost(model, held):
    """With the columns that are not NaN held at their values. All together must meet every row."""
    program = model.arrays.program
    free = np.flatnonzero(np.isnan(held))
    values = held.copy()
    values[free] = LiveSolver(program.part(free, held), SolverSettings(), 1e-7).minimise(model.cost[free]).values
    program.require_feasible(values)
    return model.cost @ values


@pytest.mark.parametrize("name", CASES)
def test_the_saved_dispatch_is_feasible_and_the_receivers_best(days, name, tmp_path):
    settings = small_case(**CASES[name])
    days = days.isel(day=[0, 1])
    network, record = solve_days(settings, build_network(settings, days), days)
    as_dataset(network).to_netcdf(tmp_path / "network.nc")
    model = Model(from_dataset(xr.load_dataset(tmp_path / "network.nc")))

    daily_cost = record["payment"] + record["fuel_cost"] + 3000 * record["lost_load"].sum("hour")
    reported = float(daily_cost @ record["weight"])
    saved = saved_values(model, record["plan"])
    assert least_cost(model, saved) == pytest.approx(reported, rel=1e-6)
    receivers = model.column_owner == model.owners.index("receiver")
    # At the floor the receiver's dispatch is solved to MAX_REGRET, and no regret is reported.
    regret = float(record["follower_regret"].fillna(MAX_REGRET).max())
    assert least_cost(model, np.where(receivers, np.nan, saved)) == pytest.approx(reported, rel=1e-6 + regret)


def test_the_rules_hold_on_some_days_of_the_years_network():
    settings = RegionsAndMarket(delivery={"model": 3}, days={"method": "all"})
    case = Unsolved.built(build_network, settings, profiles.scenarios(settings, profiles.hourly_year(settings)))
    some = case.on("real")[1].isel(day=[40, 200])
    cut = Model(case.on_some(some)).arrays.program
    built = Model(build_network(settings, some)).arrays.program
    assert (cut.matrix != built.matrix).nnz == 0
    np.testing.assert_array_equal(cut.row_lower, built.row_lower)
