"""Small cases give the same answers with each `solver.name`. Gurobi's own licence allows 2,000 rows and columns."""

import sys

import pytest

from equigrid.errors import SettingsError
from equigrid.runner.plan.plans import plan_study
from equigrid.scenarios.both_days import reported
from equigrid.solver.backends import gurobi
from equigrid.studies.cross_regional import network as cross_network
from equigrid.studies.cross_regional import profiles as cross_profiles
from equigrid.studies.cross_regional import solve as cross_game
from equigrid.studies.cross_regional.settings import CrossRegionalSettings as CrossRegional
from equigrid.studies.rural_energy import network as rural_network
from equigrid.studies.rural_energy import profiles as rural_profiles
from equigrid.studies.rural_energy import solve as rural_game
from equigrid.studies.rural_energy.settings import RuralEnergySettings as Rural
from tests.studies.own_network.test_game import play, town

OTHERS = pytest.mark.parametrize("name", ["scip", "gurobi"])


@OTHERS
@pytest.mark.parametrize(("kind", "margin"), [("share_profit", 1950), ("set_price", 1200), ("bid", 1200)])
def test_the_games_on_a_network(name, kind, margin):
    """Alone the leader saves 60 x 40, and beside its rival 30 x 40 + 30 x 10. Asking 50, it sells 30."""
    found = play(town(), kind, None if kind == "share_profit" else "leader", solver={"name": name})[2]
    assert (found["status"], found["margin"]["leader"] / 8760) == ("optimal", pytest.approx(margin, rel=1e-5))


def one_day(kind, profiles, network, game, name):
    settings = kind(solver={"name": name}, days={"method": "kmeans", "sample_days": 0})
    day = reported(profiles.scenarios(settings, profiles.hourly_year(settings))).isel(day=[1])
    return game.solve_days(settings, network.build_network(settings, day), day)[1]


@pytest.mark.parametrize(
    ("study", "figure"),
    [
        ((Rural, rural_profiles, rural_network, rural_game), "fitness"),
        ((CrossRegional, cross_profiles, cross_network, cross_game), "revenue"),
    ],
    ids=["rural_energy", "cross_regional"],
)
def test_a_day_of_a_study(study, figure):
    usual, *others = (one_day(*study, name)[figure].item() for name in ("highs", "scip", "gurobi"))
    assert others == pytest.approx([usual] * 2, rel=0.01)


def plan(**solver):
    return plan_study("rural_energy", {"solver": solver})


def test_another_solver_solves_again_and_another_time_limit_does_not():
    assert plan().solves == plan(time_limit_s=9).solves != plan(name="scip").solves


def test_a_missing_solver_is_named_before_any_job(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, gurobi.__name__)
    with pytest.raises(SettingsError, match=r"rural_energy.*pip install gurobipy"):
        plan(name="gurobi")


def test_a_missing_licence_is_named_before_any_job(monkeypatch, tmp_path):
    (tmp_path / "gurobi.lic").write_text("no licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    gurobi.environment.cache_clear()
    with pytest.raises(SettingsError, match="has no licence here"):
        plan(name="gurobi")
