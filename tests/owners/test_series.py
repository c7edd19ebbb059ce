"""A series wins over the static value, even where it has PyPSA's default throughout."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from equigrid import EquigridError, bid, share_profit
from equigrid.model.networks import as_dataset, from_dataset
from equigrid.model.ownership import numbers_of, uses
from equigrid.owners.networks import inputs_of, read_network
from equigrid.results.files import read_netcdf, write_netcdf
from tests.studies.own_network.test_game import play


def river():
    """Its static availability is 0.3. Each MWh of it saves gas at 50."""
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=10)
    network.add("Generator", "gas", bus="town", p_nom=30, marginal_cost=50)
    network.add("Generator", "river", bus="town", p_nom=6, p_max_pu=0.3, owner="Hydro Co")
    return network


def in_two_scenarios(**availability):
    network = river()
    network.set_scenarios({"wet": 0.25, "dry": 0.75})
    series = pd.DataFrame({(name, "river"): value for name, value in availability.items()}, network.snapshots)
    network.generators_t["p_max_pu"] = series.rename_axis(columns=["scenario", "name"])
    return network


def value(network, **options):
    return share_profit(network, **options).loc["Hydro Co", "shapley"]


def test_in_the_games_and_in_their_solved_network():
    network = river()
    network.generators_t.p_max_pu["river"] = 1.0
    assert value(network, fix_sizes=True) == pytest.approx(6 * 3 * 50)
    assert bid(network, "Hydro Co").network.generators_t.p["river"].tolist() == pytest.approx([6] * 3)


@pytest.mark.parametrize(
    ("availability", "mean"),
    [({"wet": 1.0, "dry": 1.0}, 1.0), ({"wet": 1.0, "dry": 0.5}, 0.625), ({"wet": 1.0}, 0.25 + 0.75 * 0.3)],
)
def test_in_scenarios(availability, mean):
    assert value(in_two_scenarios(**availability)) == pytest.approx(mean * 6 * 3 * 50)


def test_in_investment_periods():
    network = river()
    network.investment_periods = [2030, 2040]
    network.generators_t.p_max_pu["river"] = 1.0
    assert value(network) == pytest.approx(2 * 6 * 3 * 50)


def test_every_series_of_every_component_survives_a_file(tmp_path):
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", ["a", "b"])
    for kind in ("Generator", "Load", "StorageUnit", "Store"):
        network.add(kind, "one", bus="a")
    for kind in ("Link", "Line", "Transformer", "Process"):
        network.add(kind, "one", bus0="a", bus1="b")
    defaults = {}
    for component in network.components:
        if "one" in component.static.index:
            for name in set(numbers_of(component)) & set(component.dynamic):
                defaults[component.name, name] = float(component.defaults.at[name, "default"])
                component.static[name] = 0.37
                component.dynamic[name]["one"] = defaults[component.name, name]
    write_netcdf(as_dataset(network), tmp_path / "network.nc")
    saved = from_dataset(read_netcdf(tmp_path / "network.nc"))
    assert len(defaults) > 40
    for (kind, name), default in defaults.items():
        np.testing.assert_array_equal(saved.get_switchable_as_dense(kind, name)["one"], default, f"{kind} {name}")
        assert not uses(saved.components[kind], name).any()


def test_in_a_folder_through_the_study(tmp_path):
    river().export_to_csv_folder(tmp_path)
    (tmp_path / "generators-p_max_pu.csv").write_text(",river\n0,1\n1,1\n2,1\n")
    assert play(read_network(tmp_path))[2]["value_of_all"] == pytest.approx(6 * 8760 * 50)


def test_a_scenario_of_ones_that_pypsa_saved_as_gaps(tmp_path):
    network = in_two_scenarios(wet=1.0, dry=0.5)
    network.export_to_netcdf(tmp_path / "unclear.nc")
    network.generators["p_max_pu"] = 1.0
    network.export_to_netcdf(tmp_path / "clear.nc")
    assert value(from_dataset(inputs_of(read_network(tmp_path / "clear.nc")))) == pytest.approx(0.625 * 900)
    with pytest.raises(EquigridError, match="gaps in p_max_pu"):
        value(read_network(tmp_path / "unclear.nc"))


def test_a_stores_limits_at_midnight_on_typical_days():
    network = river()
    network.set_snapshots(pd.date_range("2025", periods=8760, freq="h"))
    network.add("Store", "tank", bus="town", e_nom=8, e_max_pu=0.5, e_cyclic=True)
    network.stores_t.e_max_pu["tank"] = 1.0
    network.add("Bus", [f"spare {number}" for number in range(200)])
    # So many components spare the test the solve of the whole year.
    network.add("Load", network.buses.index[1:], bus=network.buses.index[1:])
    solved = play(network, days={"method": "kmeans", "per_season": 1})[0]
    assert solved.stores_t.e["tank"].iloc[23::24].tolist() == pytest.approx([0.25 * 8] * 4)
