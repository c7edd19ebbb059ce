"""The Python interface shares its process with the user's own work."""

import urllib.request

import highspy
import pypsa
import pytest

from equigrid import bid, share_profit
from equigrid.owners.networks import read_network
from tests.owners.test_sharing import merit_order


def test_no_address_is_opened_and_the_users_option_stays(monkeypatch, tmp_path):
    attempts = []
    monkeypatch.setattr(urllib.request, "urlopen", lambda *arguments, **options: attempts.append(arguments))
    network = merit_order([(6, 0)], 10)
    network.export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "folder")
    # PyPSA remembers its first answer.
    pypsa.common._check_for_update.cache_clear()
    with pypsa.option_context("general.allow_network_requests", True):
        share_profit(read_network(tmp_path / "network.nc"), fix_sizes=True)
        bid(read_network(tmp_path / "folder"), "o00")
        assert pypsa.options.general.allow_network_requests
    assert not attempts


def users_solve(threads):
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", threads)
    own.maximize(own.addVariable(0, 7))
    return own.getObjectiveValue()


def test_solves_take_turns_with_the_users_own_on_any_number_of_threads():
    network = merit_order([(6, 0)], 10)
    highspy.Highs.resetGlobalScheduler(True)
    for threads in (4, 2, 1):
        assert users_solve(threads) == 7
        assert share_profit(network).loc["o00", "shapley"] == pytest.approx(600)
