import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import equigrid
from tests.projects import Project, small_network

DOCUMENTED = [name for name in equigrid.__all__ if name not in ("WORKFLOW", "EquigridError", "Infeasible")]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_public_name_has_an_example_that_runs(name):
    thing = getattr(equigrid, name)
    example = doctest.DocTestParser().get_doctest(thing.__doc__, vars(inspect.getmodule(thing)).copy(), name, None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed


def test_run_makes_its_folder_finds_the_callers_files_and_shares_its_results_with_snakemake(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_network("net.nc")
    sweep = {"components.set.gas.marginal_cost": np.array([50, 100])}
    results = equigrid.run(
        {"studies": ("own_network",), "own_network": {"inputs": {"network": Path("net.nc")}, "sweep": sweep}}, "work", 2
    )
    assert list(results) == ["own_network"]
    assert results["own_network"]["value_of_all"].to_numpy() == pytest.approx([4380 * 22 * 50, 4380 * 22 * 100])
    section = {"inputs": {"network": "../net.nc"}, "sweep": {"components.set.gas.marginal_cost": [50, 100]}}
    assert Project("work").jobs({"studies": ["own_network"], "own_network": section}) == []
    xr.testing.assert_identical(equigrid.run("work/run.yaml", "work")["own_network"], results["own_network"])


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        ({"studies": ["own_network"], "own_network": {"game": {"leeder": "a"}}}, {}, "Did you mean leader"),
        ({"studies": ["own_netwerk"]}, {}, "Did you mean own_network"),
        ("nowhere.yaml", {}, "there is no config file"),
        ({"own_network": {"inputs": {"network": object()}}}, {}, "network is a object"),
        ({}, {"cores": 0}, "at least 1"),
    ],
)
def test_run_raises_what_is_wrong(tmp_path, config, options, message):
    with pytest.raises(equigrid.EquigridError, match=message):
        equigrid.run(config, tmp_path, **options)


def test_run_does_not_guess_between_two_files_or_overwrite_a_snakefile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("work").mkdir()
    for name in ("net.nc", "work/net.nc", "work/Snakefile"):
        Path(name).write_text(name)
    with pytest.raises(equigrid.EquigridError, match="Give the whole path"):
        equigrid.run({"own_network": {"inputs": {"network": "net.nc"}}}, "work")
    with pytest.raises(equigrid.EquigridError, match="Snakefile exists already"):
        equigrid.run({}, "work")
