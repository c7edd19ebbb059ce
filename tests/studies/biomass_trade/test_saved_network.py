"""A saved network, loaded into `Model` without any settings, gives the reported answer."""

import numpy as np
import pytest
import xarray as xr

from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, from_dataset
from equigrid.operation.unsolved import Unsolved
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings
from equigrid.studies.biomass_trade import profiles
from equigrid.studies.biomass_trade.indicators import compute
from equigrid.studies.biomass_trade.network import build_network
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings
from equigrid.studies.biomass_trade.solve import solve_days

YEARLY_CAPITAL = 4_264_800 + 6_397_200 + 10_590_666.67
CASES = {
    "straw is held": {"trade": {"start_month": 8}},
    "the operator chooses": {
        "feed_in": {"operator_chooses": True},
        "trade": {"operator_sets_price": True, "max_price_yuan_per_mwh": 700},
        "game": {"tick_yuan_per_mwh": 50},
    },
    # Manure pays, but with this haul it emits more than it avoids.
    "a limit binds": {"waste": {"manure": {"transport_co2_kg_per_t": 60}}, "limits": {"station_co2_t": 10_000}},
}


def saved_values(model):
    """The dispatch and the requests. NaN in the other columns."""
    network = model.network
    values = np.full(len(model.cost), np.nan)
    tables = {
        "Generator-p": network.generators_t.p,
        "Link-p": network.links_t.p0,
        "Store-e": network.stores_t.e,
        "request": network.links_t.request,
    }
    for name, table in tables.items():
        labels = network.model[name].labels.transpose("snapshot", "name")
        # PyPSA leaves out a series that is zero throughout.
        saved = table.reindex(columns=labels.indexes["name"], fill_value=0.0)
        values[model.arrays.column_of(labels.to_numpy())] = saved.to_numpy()
    return values


@pytest.mark.parametrize("name", CASES)
def test_the_saved_dispatch_is_feasible_and_the_stations_best(days, name, tmp_path):
    settings = BiomassTradeSettings(**CASES[name])
    network, record = solve_days(settings, build_network(settings, days), days)
    as_dataset(network).to_netcdf(tmp_path / "network.nc")
    model = Model(from_dataset(xr.load_dataset(tmp_path / "network.nc")))
    found = compute(settings, record)
    reported = found["net_profit"].value["station"] + YEARLY_CAPITAL
    if settings.limits.station_co2_t:
        assert found["co2_saved"].value["station"] == pytest.approx(settings.limits.station_co2_t, rel=1e-4)

    program = model.arrays.program
    stations = model.column_owner == model.owners.index("station")
    stations[model.arrays.columns(model.network.model["lines on"])] = True
    saved = saved_values(model)
    unsaved = np.flatnonzero(np.isnan(saved))
    cost = model.cost * stations
    saved[unsaved] = LiveSolver(program.part(unsaved, saved), SolverSettings(), 1e-8).minimise(cost[unsaved]).values
    program.require_feasible(saved)
    assert -cost @ saved == pytest.approx(reported, rel=1e-6)

    requests = np.full(len(saved), np.nan)
    asked = model.arrays.columns(model.network.model["request"])
    requests[asked] = saved[asked]
    own_problem = program.part(np.flatnonzero(stations), requests)
    best = LiveSolver(own_problem, SolverSettings(), 1e-8).minimise(model.cost[stations])
    assert -best.objective == pytest.approx(reported, rel=2e-6)


def test_the_rules_hold_on_some_days_of_the_years_network():
    settings = BiomassTradeSettings(days={"method": "all"})
    case = Unsolved.built(build_network, settings, profiles.scenarios(settings, profiles.hourly_year(settings)))
    network = case.on_some(case.on("real")[1].isel(day=[40, 250]))
    Model(network)
    straw = network.model.constraints["waste supply"].rhs.sel(name="station straw collection")
    assert straw.to_numpy() == pytest.approx([0, 298_000 / 153])
