"""A solved network carries the study's rules, so that `Model` alone gives its reported answer."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from equigrid.model.model import Model
from equigrid.owners.networks import read_network
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings
from tests.studies.own_network.test_game import play
from tests.studies.own_network.test_indicators import village


def least_cost_once_saved(network, path):
    network.export_to_netcdf(path)
    model = Model(read_network(path))
    values = LiveSolver(model.program, SolverSettings()).minimise(model.cost).values
    return model.spent(values).sum()


def test_a_saved_network_of_typical_days_keeps_its_level_at_midnight(tmp_path):
    """Power costs 20 until noon and then 100. A quarter full at midnight, the battery shifts 7.5 of its 10 MWh."""
    times = pd.date_range("2019", periods=730, freq="12h")
    network = pypsa.Network(snapshots=times)
    network.snapshot_weightings.loc[:, :] = 12.0
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=10)
    network.add("Generator", "grid", bus="bus", p_nom=99, marginal_cost=np.where(times.hour < 12, 20.0, 100.0))
    network.add("StorageUnit", "battery", bus="bus", p_nom=5, max_hours=2, owner="A")
    solved, record, _ = play(network, days={"method": "kmeans", "per_season": 1})
    by_hand = 365 * (120 * 20 + 120 * 100 - 7.5 * 80)
    assert float(record["system_cost"]) == pytest.approx(by_hand)
    assert least_cost_once_saved(solved, tmp_path / "solved.nc") == pytest.approx(by_hand)


def test_a_saved_network_of_one_day_keeps_its_share_of_the_first_filling(tmp_path):
    """The day's 240 MWh cost 100 each, but for one 365th of the lake's 50 MWh."""
    network = village([10] * 24, hours=24)
    network.add("Store", "lake", bus="bus", e_nom=50, e_initial=50, owner="A")
    solved, record, _ = play(network)
    by_hand = 100 * (240 - 50 / 365)
    assert float(record["system_cost"]) == pytest.approx(by_hand)
    assert least_cost_once_saved(solved, tmp_path / "solved.nc") == pytest.approx(by_hand)
