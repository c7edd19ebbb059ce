"""What one run of all studies leaves behind."""

import json
import re

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

from equigrid.runner.plan.registry import shipped_studies
from tests.projects import ALL_STUDIES, AWKWARD_OWNER

COMMON = ["ulr", "lcoe", "lccm", "roi", "payback", "npv", "irr", "profit"]


@pytest.mark.parametrize("study", shipped_studies())
def test_every_study_has_the_documented_form(finished, study):
    folder = finished.results / study
    indicators = xr.load_dataset(folder / "indicators.nc")
    assert all(indicators[name].dims == ("case", "actor") for name in COMMON)
    assert all(indicators[name].dims == ("case",) for name in ("status", "gap", "follower_regret"))
    assert all(indicators[name].notnull().any() for name in ("ulr", "lcoe", "roi", "payback"))
    assert all({"units", "long_name"} <= set(v.attrs) for v in indicators.variables.values() if v.dtype.kind in "fi")
    np.testing.assert_allclose(pd.read_csv(folder / "indicators.csv")["roi"], indicators["roi"].to_numpy().ravel())
    validation = pd.read_csv(folder / "validation.csv")
    assert list(validation) == ["quantity", "kind", "published", "computed", "agrees", "reason"]
    assert validation.query("kind == 'arithmetic'")["agrees"].all()
    assert {path.stem for path in folder.glob("networks/*.nc")} == set(indicators["case"].to_numpy())
    assert len(pypsa.Network(next(folder.glob("networks/*.nc"))).statistics())
    charts = json.loads((folder / "figures" / "interactive.json").read_text())
    for kind in ("png", "pdf"):
        assert {path.stem for path in folder.glob(f"figures/*.{kind}")} == set(charts)


@pytest.mark.parametrize("study", shipped_studies())
def test_the_indicators_follow_from_the_saved_cash_flows(finished, study):
    folder = finished.results / study
    indicators, flows = (xr.load_dataset(folder / name) for name in ("indicators.nc", "cash_flows.nc"))
    present, invests = (flows * flows["discount_factor"]).sum("year"), indicators["npv"].notnull()
    cost = present["investment"] + present["replacements"] - present["residual_value"] + present["running_cost"]
    for name, value in {
        "npv": present["revenue"] - cost - present["project_tax"],
        "equity_npv": present["equity_flow"],
        "lcoe_before_tax": cost / present["energy_mwh"],
    }.items():
        known = invests & indicators[name].notnull()
        assert known.any()
        np.testing.assert_allclose(value.where(known), indicators[name].where(known), rtol=1e-9, err_msg=name)
    years = flows["discount_factor"].sel(year=slice(1, None)).sum("year")
    np.testing.assert_allclose((present["revenue"] - cost) / years, indicators["profit"], rtol=1e-9, atol=1e-6)
    table = pd.read_csv(folder / "tables" / "cash_flows.csv")
    assert list(table)[:3] == ["case", "actor", "year"] and len(table) == flows["revenue"].count()
    assert table["equity_flow"].sum() == pytest.approx(flows["equity_flow"].sum())


def test_cross_regional_has_every_case_indicator_and_figure(finished):
    folder = finished.results / "cross_regional"
    indicators = xr.load_dataset(folder / "indicators.nc")
    assert dict(indicators.sizes) == {"case": 6, "actor": 2}
    assert list(indicators["capacity.storage_mw"]) == [0, 750, 1500, 1500, 1500, 1500]
    assert all(np.isfinite(indicators[name].sel(actor="sender")).all() for name in COMMON)
    assert all(indicators[name].dims == ("case",) for name in ("scf", "reu", "tlu", "rep", "tde"))
    for name in ("investment", "break_even_price"):
        assert (indicators[name].sel(actor="sender") > 0).all() and f"actor_{name}" not in indicators
    assert set(pd.read_csv(folder / "indicators.csv")["synthetic_inputs"]) == {"weather, inflow, price"}
    assert set(pd.read_csv(folder / "validation.csv")["kind"]) == {"arithmetic", "level", "trend", "calibrated"}
    assert len(list(folder.glob("figures/*.png"))) == 14
    paths = list(folder.rglob("*.nc"))
    assert len(paths) == 15
    for path in paths:
        with xr.open_dataset(path) as dataset:
            assert json.loads(dataset.attrs["settings"])["days"]["per_season"] == 1
            assert json.loads(dataset.attrs["seeds"]) == {"inputs.seed": 1, "days.seed": 1}
            assert "synthetic_inputs" in dataset.attrs


def test_every_netcdf_file_says_what_made_it(finished):
    for path in finished.results.rglob("*.nc"):
        with xr.open_dataset(path) as dataset:
            assert dataset.attrs["format_version"] == 2
            assert all(json.loads(dataset.attrs[key]) for key in ("settings", "seeds", "package_versions"))
            assert "input_checksums" in dataset.attrs
    origin = xr.load_dataset(finished.results / "cross_regional" / "networks" / "base.nc").attrs
    assert json.loads(origin["seeds"]) == {"inputs.seed": 1, "days.seed": 1}
    assert origin["synthetic_inputs"] == "weather, inflow, price"


def test_a_saved_network_gives_the_same_energy_through_pypsa(finished):
    folder = finished.results / "cross_regional"
    network = pypsa.Network(folder / "networks" / "base.nc")
    sold = xr.load_dataset(folder / "indicators.nc")["energy_sold"].sel(case="base").item()
    assert network.snapshot_weightings["generators"].sum() == 8760
    assert network.statistics.transmission(components="Link", carrier="DC").sum() == pytest.approx(sold)


def test_the_tables_follow_from_the_indicators(finished):
    folder = finished.results / "cross_regional"
    roi = pd.read_csv(folder / "indicators.csv").query("actor == 'sender' and group == 'sweep'")
    assert list(pd.read_csv(folder / "tables" / "best_storage.csv")["case"]) == [roi.at[roi["roi"].idxmax(), "case"]]
    tested = pd.read_csv(folder / "tables" / "sensitivity.csv").query("indicator == 'roi' and actor == 'sender'")
    assert list(tested["result"] > tested["base_result"]) == [True, False]


def test_the_summary_has_each_studys_base_case_and_currency(finished):
    summary, table = xr.load_dataset(finished.results / "summary.nc"), pd.read_csv(finished.results / "summary.csv")
    assert list(summary["study"]) == list(table["study"].unique()) == list(ALL_STUDIES)
    assert list(summary["currency"]) == ["EUR", "CNY", "CNY", "EUR", "CNY", "CNY", "EUR"]
    own = xr.load_dataset(finished.results / "coalition" / "indicators.nc").sel(case="base", actor="biomass")
    assert summary["npv"].sel(study="coalition", actor="biomass") == own["npv"]
    row = table.query("study == 'coalition' and actor == 'biomass'")
    assert (row["npv"].item(), row["currency"].item()) == (pytest.approx(own["npv"].item()), "EUR")


def test_a_filled_gap_is_reported_on_the_terminal_and_in_the_results(finished):
    note = "1 h are interpolated in 1 gap, at 2018-05-04 21:00 UTC"
    assert note in finished.output
    inputs = pd.read_csv(finished.results / "cross_regional" / "tables" / "inputs.csv")
    assert inputs[["unit_in_file", "unit", "notes"]].to_numpy().tolist() == [["GW", "MW", note]]


def test_the_terminal_shows_progress_and_the_headlines_and_no_warning(finished):
    assert re.search(r"1 of 11 solves in .* left", finished.output)
    assert not re.search("warning|traceback", finished.output, re.IGNORECASE)
    ending = finished.output[-4500:]
    assert all(f"\n{study} (status" in ending for study in ALL_STUDIES)
    assert f"The report is {finished.results / 'report.html'}" in ending


def test_nothing_contacted_the_network(finished):
    assert not (finished.folder / "contacts.txt").exists()


def test_users_text_stays_text(finished):
    assert not list(finished.folder.rglob("hacked"))
    folder = finished.results / "own_network"
    assert set(pd.read_csv(folder / "indicators.csv")["actor"]) == {"'=1+1", AWKWARD_OWNER, "system"}
    assert "=1+1" in xr.load_dataset(folder / "indicators.nc")["actor"]
    assert all(re.fullmatch(r"[\w.=~+-]+", path.name) and path.is_file() for path in folder.glob("networks/*.nc"))
