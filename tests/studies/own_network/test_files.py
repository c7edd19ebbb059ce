"""A network that is used as it is, with owners and constraints from the config."""

import pypsa
import pytest

from equigrid import EquigridError
from equigrid.model.networks import copy_of, from_dataset
from equigrid.model.ownership import owner_by_name, owners
from equigrid.owners.networks import inputs_of, read_network
from equigrid.studies.own_network.profiles import check, hourly_year
from equigrid.studies.own_network.settings import OwnNetworkSettings, Profiles
from tests.studies.own_network.test_game import play, town


@pytest.fixture(scope="module")
def unowned(tmp_path_factory):
    network = pypsa.Network()
    network.add("Bus", ["DE0", "FR0"])
    names = ["DE0 onwind", "DE0 solar", "FR0 onwind", "007"]
    network.add("Generator", names, bus=["DE0", "DE0", "FR0", "FR0"], carrier=["onwind", "solar", "onwind", "gas"])
    network.add("StorageUnit", "DE0 solar", bus="DE0", carrier="battery")
    path = tmp_path_factory.mktemp("network") / "network.nc"
    network.export_to_netcdf(path)
    return path


def owned(path, table=None, **holdings):
    inputs = {"network": {"file": str(path)}, "owners": {"file": table and str(table)}}
    network = from_dataset(hourly_year(Profiles(inputs=inputs, owners=holdings)))
    return [*owner_by_name(network, "Generator"), *owner_by_name(network, "StorageUnit")]


def test_an_owner_has_what_fits_all_its_patterns(unowned):
    found = owned(unowned, A={"carriers": "*wind", "buses": "DE*"}, B={"names": "*solar", "kinds": "StorageUnit"})
    assert found == ["A", "", "", "", "B"]


def test_patterns_hold_in_every_scenario(unowned, tmp_path):
    network = pypsa.Network(unowned)
    network.set_scenarios({"calm": 0.5, "windy": 0.5})
    network.export_to_netcdf(tmp_path / "scenarios.nc")
    assert owned(tmp_path / "scenarios.nc", A={"carriers": "onwind"}) == ["A", "", "A", "", ""]


def test_patterns_win_over_the_table(unowned, tmp_path):
    table = tmp_path / "owners.csv"
    table.write_text("Name;Kind;Owner\n007;;NA\nDE0 solar;Generator;1.10\nFR0 onwind;;X\n")
    assert owned(unowned, table, A={"carriers": "onwind"}) == ["A", "1.10", "A", "NA", ""]


@pytest.mark.parametrize(
    ("table", "holdings", "message"),
    [
        (None, {}, "no component has an owner"),
        (None, {"A": {"carriers": "onwnd"}}, "Did you mean onwind"),
        (None, {"A": {"carriers": "solar", "buses": "FR0"}}, "all of its keys at once"),
        (None, {"A": {"buses": "DE0"}, "B": {"carriers": "solar"}}, "fits both A and B"),
        ("name,owner\nDE0 solar,A", {}, "line 2.*Add a column `kind`"),
        ("name,owner\n7,A", {}, "line 2: the network has no component '7'"),
        ("name,owner\n007,A\n007,B", {}, "second owner"),
        ("name,owner\n007,Wind, Inc", {}, "Quote names"),
        ("plant,firm\n007,A", {}, "needs one column `name`"),
    ],
)
def test_owners_that_are_unclear_are_refused(unowned, tmp_path, table, holdings, message):
    path = tmp_path / "owners.csv"
    path.write_text(table or "")
    with pytest.raises(EquigridError, match=message):
        owned(unowned, table and path, **holdings)


@pytest.mark.parametrize(
    "names", [["NA", "EU"], [1000001, 1000002], ["007", "7"], ["1.10", "1.1"], ["Fund 2.0", "Fund 2"]]
)
def test_owners_keep_their_names_in_a_folder(tmp_path, names):
    network = town()
    network.generators["owner"] = [*names, None]
    network.export_to_csv_folder(tmp_path / "network")
    assert owners(read_network(tmp_path / "network")) == owners(network) == sorted(map(str, names))


def with_function(tmp_path, code):
    path = tmp_path / "extra.py"
    path.write_text(code)
    return play(town(), inputs={"extra_functionality": {"file": str(path)}})


def test_constraints_from_a_file(tmp_path):
    """Alone, the leader's 25 MW replace power at 50."""
    code = "def extra_functionality(n, _):\n    n.model.add_constraints(n.model['Generator-p'].loc[:, 'own'] <= 25)"
    assert with_function(tmp_path, code)[2]["alone"]["leader"] / 8760 == pytest.approx(25 * 40)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def extra(n, s): pass", "no such function"),
        ("def f(:", "cannot be run.*SyntaxError"),
        ("def extra_functionality(n, s): n.model['nothing']", "the function failed.*KeyError"),
    ],
)
def test_a_file_of_constraints_that_does_not_work(tmp_path, code, message):
    with pytest.raises(EquigridError, match=message):
        with_function(tmp_path, code)


def test_a_global_constraint_that_only_the_users_code_builds_is_refused_by_the_check():
    network = town()
    network.add("GlobalConstraint", "CO2Limit", type="co2_atmosphere", constant=1)
    with pytest.raises(EquigridError, match=r"CO2Limit.*inputs\.extra_functionality"):
        check(OwnNetworkSettings(), inputs_of(network))


def test_a_saved_network_needs_the_function_that_it_was_solved_with(tmp_path):
    code = "def extra_functionality(n, _):\n    n.model.add_constraints(n.model['Generator-p'].loc[:, 'own'] <= 25)"
    saved = copy_of(with_function(tmp_path, code)[0])
    assert str(tmp_path) not in str(saved.meta)
    with pytest.raises(EquigridError, match=r"Those of extra\.py; con0.*inputs\.extra_functionality"):
        play(saved)
    again = play(saved, inputs={"extra_functionality": {"file": str(tmp_path / "extra.py")}})[2]
    assert again["alone"]["leader"] / 8760 == pytest.approx(25 * 40)


def test_the_saved_network_of_a_strategic_game_holds_all_that_another_needs():
    saved = copy_of(play(town(), "bid", "leader")[0])
    assert play(saved)[2]["alone"]["leader"] / 8760 == pytest.approx(60 * 40)
