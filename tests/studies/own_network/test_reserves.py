"""Reserves and demand charges on a user's network, against sums by hand."""

import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.studies.own_network.settings import OwnNetworkSettings
from equigrid.studies.own_network.study import STUDY
from tests.studies.own_network.test_game import cash_flows_in, play
from tests.studies.own_network.test_indicators import BUILT, PLAIN, village

FCR = {"direction": "both", "price_per_mw_h": 15, "hold_h": 2, "called_share": 0}


def with_battery(load=(10.0,) * 8, start="2024"):
    """4 MW and 8 MWh, which can hold 2 MW for two hours either way."""
    network = village(list(load))
    network.set_snapshots(pd.date_range(start, periods=len(load), freq="h"))
    network.snapshot_weightings[["objective", "generators"]] = 8760 / len(load)
    network.loads_t.p_set["load"] = list(load)
    network.add(
        "StorageUnit", "cells", bus="bus", p_nom=4, max_hours=2, cyclic_state_of_charge=True, owner="A", **BUILT
    )
    return network


@pytest.mark.parametrize("game", ["market", "share_profit"])
def test_reserves_are_a_source_of_their_own_and_follow_their_factor(game):
    sections = {"reserves": {"fcr": FCR | {"price_factor": [1, 0.5]}}, "finance": PLAIN}
    _, record, found = play(with_battery(), game, **sections)
    flows = cash_flows_in(record, game={"kind": game}, **sections)["A"]
    first_year = 15 * 2 * 8760
    np.testing.assert_allclose(flows.loc[1:, "reserves"], [first_year] + [first_year / 2] * 19, rtol=1e-6)
    np.testing.assert_allclose(flows[["sales", "running_cost"]], 0, atol=1)
    assert found["npv"]["A"] == pytest.approx(10.5 * first_year - 4e6, rel=1e-5)
    assert found["npv_without_reserves"]["A"] == pytest.approx(-4e6, rel=1e-5)


@pytest.mark.parametrize("game", ["share_profit", "market"])
def test_a_demand_charge_pays_a_battery_for_the_peak(game):
    load = [10.0] * 7 + [20.0]
    found = play(with_battery(load), game, components={"demand_per_kw_month": {"grid": 10}})[2]
    assert found["margin"]["A"] == pytest.approx(4 * 10_000 * 8760 / 744, rel=1e-5)


def test_a_file_of_prices_is_laid_on_the_snapshots_in_utc(tmp_path):
    starts = pd.date_range("2024", "2025", freq="4h", inclusive="left", name="time")
    pd.Series(10.0 + starts.hour, starts, name="EUR/MW/h").to_csv(tmp_path / "fcr.csv")
    with_battery(start="2024-07-01").export_to_netcdf(tmp_path / "network.nc")
    prices = {"file": str(tmp_path / "fcr.csv"), "timezone": "Europe/Berlin"}
    settings = OwnNetworkSettings(
        inputs={"network": str(tmp_path / "network.nc")}, reserves={"fcr": FCR | {"price_per_mw_h": prices}}
    )
    year = STUDY.profiles(STUDY.settings_for("profiles", settings))
    series = STUDY.network(STUDY.settings_for("solve", settings), year).storage_units_t
    assert series["reserve_1_price"]["cells"].tolist() == [10, 10, 14, 14, 14, 14, 18, 18]
    assert series["reserve_1_block"]["cells"].tolist() == [0, 0, 1, 1, 1, 1, 2, 2]


def test_what_cannot_honour_them_is_refused_by_name():
    with pytest.raises(EquigridError, match="the game bid cannot honour reserves"):
        play(with_battery(), "bid", "A", reserves={"fcr": FCR})
    with pytest.raises(EquigridError, match="no generator 'grit'"):
        play(with_battery(), components={"demand_per_kw_month": {"grit": 10}})
    network = village([10, 10])
    network.add("StorageUnit", "cells", bus="bus", p_nom=4, owner="A")
    with pytest.raises(EquigridError, match="snapshots that are dates"):
        play(network, reserves={"fcr": FCR})
