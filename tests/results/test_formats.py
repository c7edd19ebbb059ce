"""What users stored with format version 1. The files in the fixture's folder are never made anew.

results.tar.xz is a whole results folder of commit c4e99a1. Only Plotly's script is taken out of its report.
"""

import json
import shutil

import pandas as pd
import pypsa
import pytest

from equigrid import EquigridError
from equigrid.results.files import read_netcdf, write_netcdf
from equigrid.results.indicator_files import spreadsheet
from equigrid.runner.plans import plan_study
from tests.projects import ROOT

STORED = ROOT / "tests" / "fixtures" / "format_1"


def test_results_open_whole():
    """Wind alone saves 12 MW at 50 for half the year, and the battery saves nothing without it."""
    results = read_netcdf(STORED / "indicators.nc")
    assert results.attrs["format_version"] == 1
    assert dict(results.sizes) == {"case": 2, "actor": 3} and len(results.data_vars) == 30
    assert results["alone"].sel(case="base").to_series().dropna().to_dict() == {"battery": 0, "wind": 12 * 50 * 4380}
    assert results["lcoe"].attrs["units"] == "EUR/MWh"
    assert set(spreadsheet(results)["status"]) == {"optimal"}


def test_their_settings_are_still_settings(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    settings = json.loads(read_netcdf(STORED / "indicators.nc").attrs["settings"])
    assert plan_study("own_network", settings).base.finance.discount_rate == 0.05


def test_the_snakefile_of_a_study_folder_still_plans_a_run(project):
    shutil.copy(STORED / "Snakefile", project.folder)
    assert "html_report" in project.jobs({"studies": ["own_network"]})


def test_a_whole_folder_of_the_release_opens(tmp_path):
    shutil.unpack_archive(STORED / "results.tar.xz", tmp_path, filter="data")
    folder = tmp_path / "results" / "own_network"
    for path in (tmp_path / "results").rglob("*.nc"):
        assert read_netcdf(path).attrs["format_version"] == 1
    for path in (tmp_path / "results").rglob("*.csv"):
        assert list(pd.read_csv(path))
    network, record = pypsa.Network(folder / "networks" / "base.nc"), read_netcdf(folder / "games" / "base.nc")
    assert network.generators_t.p.sum().sum() == pytest.approx(24)
    assert float(record["value"].max()) == pytest.approx(read_netcdf(folder / "indicators.nc")["value_of_all"].item())


def test_a_run_replaces_the_releases_results_and_keeps_what_the_user_added(project):
    shutil.unpack_archive(STORED / "results.tar.xz", project.folder, filter="data")
    (mine := project.results / "own_network" / "figures" / "mine.png").write_text("mine")
    config = {
        "studies": ["own_network"],
        "own_network": {"inputs": {"network": "net.nc"}, "sweep": {"finance.tax_rate": [0]}},
    }
    assert "stale, because it has no manifest" in project.call("equigrid", "status", project.configure(config)).stdout
    project.complete(config, "results/own_network/networks", "results/own_network/figures")
    assert [path.name for path in project.results.glob("own_network/networks/*.nc")] == ["tax_rate=0.nc"]
    assert mine.read_text() == "mine"
    assert "report.html: it has no manifest" in (project.results / "OUT_OF_DATE.txt").read_text()


def test_a_later_format_is_refused(tmp_path):
    write_netcdf(read_netcdf(STORED / "indicators.nc").assign_attrs(format_version=2), tmp_path / "later.nc")
    with pytest.raises(EquigridError, match=r"format 2.*Upgrade"):
        read_netcdf(tmp_path / "later.nc")
