import pandas as pd
import pypsa
import pytest
import xarray as xr

from equigrid import clear_market
from equigrid.runner.execute.users_solutions import completed
from equigrid.scenarios.both_days import notes_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def town(count=2, hours=1.0):
    network = pypsa.Network(snapshots=pd.date_range("2025", periods=count, freq="h"))
    network.snapshot_weightings.loc[:, :] = hours
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=5)
    network.add("Generator", "gas", bus="town", p_nom=10, marginal_cost=50, owner="A")
    return network


def record_of(network):
    return completed((network, xr.Dataset()))[1]


@pytest.mark.parametrize(
    ("count", "hours", "kind"), [(8760, 1, "snapshots"), (24, 365, "snapshots"), (24, 1, "some"), (730, 11, "some")]
)
def test_weights_that_add_up_to_a_year_are_one(count, hours, kind):
    assert record_of(town(count, hours))["day_kind"] == kind


def test_each_investment_period_must_be_a_year():
    network = town(1, 4380)
    network.investment_periods = [2030, 2040]
    assert record_of(network)["day_kind"] == "some"


def test_a_network_without_a_solution_gets_a_note():
    network = town()
    outcome = clear_market(network)
    assert "without a solution" in " ".join(notes_of(record_of(network)))
    assert not list(notes_of(record_of(outcome.network)))


def test_a_solution_that_an_infeasible_solve_left_standing_gets_a_note():
    network = town()
    network.optimize(log_to_console=False)
    assert not list(notes_of(record_of(network)))
    network.loads["p_set"] = 50.0
    network.optimize(log_to_console=False)
    assert "'infeasible'" in " ".join(notes_of(record_of(network)))
