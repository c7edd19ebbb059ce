import netCDF4
import pypsa
import pytest
import xarray as xr

CONFIG = {"studies": ["own_network"], "own_network": {"inputs": {"network": "net.nc"}}}


def test_a_run_can_stop_at_the_network_and_the_solve_reads_that_file(project):
    project.complete(CONFIG, "--until", "network")
    assert not list(project.folder.glob("resources/*/games/*.nc"))
    path = project.folder / project.equigrid("solution", "own_network", "base", "run.yaml", "--unsolved").stdout.strip()
    unsolved = pypsa.Network(path)
    assert unsolved.generators.at["gas", "marginal_cost"] == 50 and unsolved.generators_t.p.empty
    del unsolved
    with netCDF4.Dataset(path, "a") as file:
        file["generators_marginal_cost"][0] = 100
    project.run_in_process(CONFIG, "indicators")
    # Wind and battery together save 22 MW of gas in each of 4,380 hours.
    found = xr.load_dataset(project.results / "own_network" / "indicators.nc")
    assert found["value_of_all"].item() == pytest.approx(4380 * 22 * 100)
