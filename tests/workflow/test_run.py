import json

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

from equigrid.settings import merged

SECTION = {
    "days": {"per_season": 1},
    "sweep": {"capacity.storage_mw": [0, 750, 1500], "delivery.model": [1]},
    "sensitivity": {"finance.wind.investment_yuan_per_kw": "10%"},
}
AFTER_SOLVES = {"indicators": 1, "validation": 1, "tables": 1, "figures": 1}


def config(section=SECTION, **changes):
    return {"studies": ["cross_regional"], "cross_regional": merged(section, changes)}


@pytest.fixture(scope="module")
def finished(workflow_in):
    workflow = workflow_in("run")
    workflow.output = workflow.complete(config(), "cross_regional")
    workflow.results = workflow.folder / "results" / "cross_regional"
    return workflow


def test_the_indicators_have_the_documented_form(finished):
    indicators = xr.load_dataset(finished.results / "indicators.nc")
    assert dict(indicators.sizes) == {"case": 6, "actor": 2}
    assert list(indicators["capacity.storage_mw"]) == [0, 750, 1500, 1500, 1500, 1500]
    for name in ("ulr", "lcoe", "lccm", "roi", "payback", "npv", "irr", "profit"):
        assert indicators[name].dims == ("case", "actor")
        assert np.isfinite(indicators[name].sel(actor="sender")).all()
    for name in ("status", "gap", "follower_regret", "scf", "reu", "tlu", "rep", "tde"):
        assert indicators[name].dims == ("case",)
    assert all({"units", "long_name"} <= set(v.attrs) for v in indicators.variables.values() if v.dtype.kind in "fi")
    table = pd.read_csv(finished.results / "indicators.csv")
    np.testing.assert_allclose(table["roi"], indicators["roi"].to_numpy().ravel())
    assert set(table["synthetic_inputs"]) == {"weather, load, inflow, price"}


def test_every_netcdf_file_says_what_made_it(finished):
    paths = list(finished.results.rglob("*.nc"))
    assert len(paths) == 13
    for path in paths:
        with xr.open_dataset(path) as dataset:
            assert dataset.attrs["format_version"] == 1
            assert json.loads(dataset.attrs["settings"])["days"]["per_season"] == 1
            assert json.loads(dataset.attrs["seeds"]) == {"inputs.seed": 1, "days.seed": 1}
            assert {"input_checksums", "package_versions", "synthetic_inputs"} <= set(dataset.attrs)


def test_a_saved_network_gives_the_same_energy_through_pypsa(finished):
    network = pypsa.Network(finished.results / "networks" / "base.nc")
    sold = xr.load_dataset(finished.results / "indicators.nc")["energy_sold"].sel(case="base").item()
    assert network.snapshot_weightings["generators"].sum() == 8760
    assert network.statistics.transmission(components="Link", carrier="DC").sum() == pytest.approx(sold)


def test_the_comparison_tables_and_figures_are_written(finished):
    validation = pd.read_csv(finished.results / "validation.csv")
    assert list(validation) == ["quantity", "kind", "published", "computed", "agrees", "reason"]
    assert set(validation["kind"]) == {"arithmetic", "level", "trend", "calibrated"}
    assert validation.query("kind == 'arithmetic'")["agrees"].all()
    roi = pd.read_csv(finished.results / "indicators.csv").query("actor == 'sender' and group == 'sweep'")
    best = pd.read_csv(finished.results / "tables" / "best_storage.csv")
    assert list(best["case"]) == [roi.at[roi["roi"].idxmax(), "case"]]
    tested = pd.read_csv(finished.results / "tables" / "sensitivity.csv").query(
        "indicator == 'roi' and actor == 'sender'"
    )
    assert list(tested["result"] > tested["base_result"]) == [True, False]
    assert len(list(finished.results.glob("figures/*.png"))) == 7


def test_progress_is_shown(finished):
    assert "1 of 3 solves in" in finished.output
    assert "left" in finished.output


@pytest.mark.parametrize(
    ("changed", "jobs"),
    [
        (config(), {}),
        (config({**SECTION, "sweep": dict(reversed(SECTION["sweep"].items()))}), {}),
        (config(finance={"tax_rate": 0.1}), AFTER_SOLVES),
        (
            config(sweep={"capacity.storage_mw": [0, 250, 750, 1500]}),
            AFTER_SOLVES | {"solve": 1, "publish": 1},
        ),
        (config(line={"loss_rate": 0.05}), AFTER_SOLVES | {"solve": 3, "publish": 1}),
        (config(days={"seed": 2}), AFTER_SOLVES | {"scenarios": 1, "solve": 3, "publish": 1}),
    ],
    ids=["nothing", "order", "finance", "one more value", "physics", "days"],
)
def test_a_change_reruns_exactly_what_it_touches(finished, changed, jobs):
    assert finished.jobs(changed) == jobs
