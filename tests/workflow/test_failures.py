import os
import resource
import signal
import time

import pandas as pd
import pytest

SWEPT = "components.set.gas.p_nom"
STALL = """
import pathlib, sys, time

def stall(event, arguments):
    if event == "import" and arguments[0] == "equigrid.studies.own_network.checks":
        import highspy
        if len(list(pathlib.Path("resources/own_network").glob("games/*.nc"))) == {solved}:
            highspy.Highs.run = lambda self: (pathlib.Path("stalled").touch(), time.sleep(600))

sys.addaudithook(stall)
"""


def config(*sizes, **section):
    own = {"inputs": {"network": "net.nc"}, "sweep": {SWEPT: list(sizes)}, **section}
    return {"studies": ["own_network"], "own_network": own}


def solves(project, config):
    return [job for job in project.jobs(config) if job.startswith("Solving")]


@pytest.mark.parametrize(
    ("section", "named"), [({"game": {"leeder": "a"}}, "game.leeder"), ({"inputs": {"network": "x.nc"}}, "x.nc")]
)
def test_a_wrong_config_stops_with_one_line_before_any_job(project, section, named):
    done = project.run(config(20, **section), "--quiet")
    assert done.returncode
    assert done.stdout.splitlines()[-1].startswith("equigrid: ")
    assert named in done.stdout.splitlines()[-1]
    assert "Traceback" not in done.stdout
    assert not (project.folder / "resources").exists()


def test_a_bad_file_stops_its_study_before_any_solve(project):
    (project.folder / "load.csv").write_text("a,b\n" + "5,6\n" * 8760)
    section = {"inputs": {"load": {"file": "load.csv", "column": "c"}}}
    done = project.run({"studies": ["cross_regional"], "cross_regional": section})
    assert done.returncode
    assert "inputs.load, file load.csv: has no column 'c'. Name one of these: a, b." in done.stdout
    assert not (project.folder / "logs" / "cross_regional" / "solve").exists()


def test_an_infeasible_case_does_not_cost_the_others(project):
    done = project.run(config(5, 20, 30), cores=1)
    assert done.returncode
    assert "case gas.p_nom=5: with the components of" in done.stdout and "Traceback" not in done.stdout
    assert "1 of 3 cases of own_network have no answer" in done.stdout
    assert [path.name for path in project.results.rglob("*.*")] == ["partial.csv"]
    table = pd.read_csv(project.results / "own_network" / "partial.csv").groupby("case").first()
    assert table["status"].to_dict() == {"gas.p_nom=5": "failed", "gas.p_nom=20": "optimal", "gas.p_nom=30": "optimal"}
    assert "These constraints conflict" in table.at["gas.p_nom=5", "failure"]
    assert table.at["gas.p_nom=20", "value_of_all"] == pytest.approx(4380 * 50 * 22)
    assert solves(project, config(20, 30)) == []


def test_a_killed_run_resumes_and_loses_only_the_job_under_way(project):
    project.at_every_start(STALL.format(solved=2))
    run = project.start(*project.command(config(20, 25, 30), cores=1), start_new_session=True)
    while not (project.folder / "stalled").exists():
        assert run.poll() is None, run.stdout.read()
        time.sleep(0.1)
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    kept = {path: path.stat().st_mtime_ns for path in project.folder.glob("resources/*/games/*.nc")}
    del project.env["PYTHONPATH"]
    project.complete(config(20, 25, 30), "--unlock")
    project.complete(config(20, 25, 30), "partial")
    statuses = pd.read_csv(project.results / "own_network" / "partial.csv").groupby("case")["status"].first()
    assert sorted(statuses) == ["not_run", "optimal", "optimal"]
    assert "1 of 1 solves" in project.complete(config(20, 25, 30), "results/own_network/indicators.nc")
    assert len(kept) == 2 and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert pd.read_csv(project.results / "own_network" / "indicators.csv")["case"].nunique() == 3
    assert not (project.results / "own_network" / "partial.csv").exists()


def test_a_solver_that_ignores_its_time_limit_is_stopped(project):
    project.at_every_start(STALL.format(solved=0))
    done = project.run(config(20, solver={"time_limit_s": 0.1}))
    assert done.returncode
    assert "case gas.p_nom=20: the solver ran past its time limit, and was stopped" in done.stdout
    assert solves(project, config(20)) == ["Solving own_network, case gas.p_nom=20"]


def test_a_failed_write_leaves_no_half_file(project):
    """No file may grow past a size that the solved network needs, as on a full disk."""
    project.complete(config(20), "--until", "network")
    project.at_every_start(
        "import resource, sys\n"
        "def limit(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'equigrid.studies.own_network.checks':\n"
        f"        resource.setrlimit({resource.RLIMIT_FSIZE}, (9000, 9000))\n"
        "sys.addaudithook(limit)\n"
    )
    done = project.run(config(20))
    assert done.returncode
    assert "Check the free space" in done.stdout
    assert not [path for kind in ("networks", "games") for path in project.folder.glob(f"*/*/{kind}/*")]
    assert solves(project, config(20)) == ["Solving own_network, case gas.p_nom=20"]
