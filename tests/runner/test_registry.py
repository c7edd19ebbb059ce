"""Users' own studies. The tutorial's is tested with the docs."""

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.results.actors import Account
from equigrid.results.case_indicators import case_indicators
from equigrid.results.indicators import Indicator
from equigrid.results.study import Study
from equigrid.settings import Settings

SMALL = """
import pypsa
import xarray as xr
from equigrid import Finance, Indicator, Settings, Study

class Town(Settings):
    load_mw: float = 10
    solver: str = "highs"
    finance: Finance = Finance()

def network(settings, days):
    n = pypsa.Network()
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=settings.load_mw)
    n.add("Generator", "gas", bus="town", p_nom=20, marginal_cost=50)
    return n

def solve(settings, case):
    def rule(n, _):
        n.model.add_constraints(n.model["Generator-p"].sum() <= 99, name="fuel budget")
    case.network.optimize(solver_name=settings.solver, extra_functionality=rule, log_to_console=False)
    return case.network, xr.Dataset({"cost": case.network.objective})

STUDY = Study(
    settings=Town,
    network=network,
    solve=solve,
    indicators=lambda settings, record: {"cost": Indicator(float(record["cost"]), "EUR", "of the hour")},
)
"""


def write(project, name, text):
    path = project.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def solves(project, **section):
    """The name of the job that would solve the base case."""
    project.configure({"studies": ["town"], "town": section})
    done = project.call("equigrid", "solution", "town", "base", "run.yaml")
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_a_study_of_an_installed_package_gets_a_sweep_and_a_report_that_claims_nothing(project):
    project.at_every_start("")
    write(project, "site/towns.py", SMALL)
    write(project, "site/towns-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: towns\nVersion: 1\n")
    write(project, "site/towns-1.dist-info/entry_points.txt", "[equigrid.studies]\ntown = towns:STUDY\n")
    output = project.complete({"studies": ["town"], "town": {"sweep": {"load_mw": [10, 12]}}})
    found = xr.load_dataset(project.results / "town" / "indicators.nc")
    assert found["cost"].to_numpy().tolist() == [500, 600]
    assert set(found["status"].to_numpy()) == {"unchecked"} and np.isnan(found["year_error"]).all()
    assert "not checked against the real year" in output
    assert "cost (of the hour) is 500 EUR" in (project.results / "report.html").read_text()
    saved = pypsa.Network(project.results / "town" / "networks" / "load_mw=10.nc")
    assert saved.meta["rules_outside_pypsa"] == ["fuel budget"]


def test_a_solve_depends_on_the_studys_settings_and_helpers_but_not_on_finance_or_other_studies(project):
    write(project, "studies/town.py", f"from . import helper\n{SMALL}")
    write(project, "studies/helper.py", "PRICE = 1")
    write(project, "studies/village.py", "STUDY = 'not even valid")
    write(project, "studies/town-Copy1.py", SMALL)
    first = solves(project)
    write(project, "studies/village.py", "STUDY = 'still not")
    assert solves(project, finance={"tax_rate": 0}) == first != solves(project, solver="glpk")
    write(project, "studies/helper.py", "PRICE = 2")
    assert solves(project) != first


def test_a_solve_that_reads_finance_is_told_why_it_cannot(project):
    write(project, "studies/town.py", SMALL.replace("marginal_cost=50", "marginal_cost=settings.finance.tax_rate"))
    done = project.run({"studies": ["town"]}, "results/town/indicators.nc")
    assert done.returncode and "only a study's indicators may read `finance`" in done.stdout
    assert "Traceback" not in done.stdout


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("town", "x = 1\nSTUDY = 1 / 0", "ZeroDivisionError in town.py, line 2"),
        ("town", "STUDY = 3", "has no study named STUDY"),
        ("solve", "STUDY = 3", "cannot be called 'solve'"),
        ("demo", "STUDY = 3", "cannot be called 'demo'"),
        ("coalition", "STUDY = 3", "both define the study coalition"),
    ],
)
def test_a_wrong_study_is_explained(project, name, text, message):
    write(project, f"studies/{name}.py", text)
    done = project.call("equigrid", "check", project.configure({"studies": [name]}))
    assert done.returncode == 1 and message in done.stdout and "Traceback" not in done.stdout


def test_a_series_is_a_number_for_each_actor_and_a_common_name_is_refused():
    def indicators(**given):
        study = Study(settings=Settings, network=None, solve=None, indicators=lambda *_: given)
        return case_indicators(study, Settings(), xr.Dataset({"day_kind": "snapshots"}))

    assert indicators(share=Indicator(pd.Series({"a": 1.0}), "1", "share"))["share"].value == {"a": 1.0}
    with pytest.raises(SettingsError, match="another name"):
        indicators(farm=Account(revenue=1), lcoe=Indicator(50.0, "EUR/MWh", "of the site"))
