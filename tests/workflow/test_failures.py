import os
import signal

import pandas as pd
import pytest

from tests.workflow.town import INDICATORS, config, new_town, stalled_run, wind_used_mw

WIND, LOAD = "components.set.wind.p_nom", "components.set.demand.p_set"
MISHAPS = """
import os, resource, signal, time
import highspy


def extra_functionality(n, snapshots):
    wind_mw = n.generators.at["wind", "p_nom"]
    if wind_mw == 1:
        highspy.Highs.run = lambda self: time.sleep(600)
    if wind_mw == 2:
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
    if wind_mw == 3:
        os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def town(tmp_path):
    return new_town(tmp_path / "town")


def partial_table(project):
    return pd.read_csv(project.results / "own_network" / "partial.csv").groupby("case").first()


def test_a_wrong_config_stops_snakemake_with_one_line_before_any_job(town):
    done = town.run(config(game={"leeder": "a"}), "--quiet")
    assert done.returncode and "Traceback" not in done.stdout
    assert done.stdout.splitlines()[-1].startswith("equigrid: own_network.game.leeder")
    assert not (town.folder / "resources").exists()


def test_snakemake_does_not_get_to_read_a_time_as_a_number(town):
    (town.folder / "typed.yaml").write_text("studies: [own_network]\nown_network: {finance: {horizon_years: 1:00}}")
    done = town.call("python", "-m", "snakemake", "--dry-run", "--configfile", "typed.yaml")
    assert done.returncode and "horizon_years" in done.stdout and "1:00" in done.stdout


def test_a_bad_file_stops_its_study_before_any_solve(project):
    (project.folder / "load.csv").write_text("a,b\n" + "5,6\n" * 8760)
    section = {"inputs": {"load": {"file": "load.csv", "column": "c"}}, "sweep": {}}
    done = project.run({"studies": ["cross_regional"], "cross_regional": section})
    assert done.returncode
    assert "inputs.load, file load.csv: has no column 'c'. Name one of these: a, b." in done.stdout
    assert not (project.folder / "logs" / "cross_regional" / "solve").exists()


def test_an_infeasible_case_does_not_cost_the_others(town):
    done = town.run(config(sweep={LOAD: [1000, 20, 30]}), cores=1)
    assert done.returncode
    assert "case demand.p_set=1000: no solution exists" in done.stdout and "Traceback" not in done.stdout
    assert "1 of 3 cases of own_network have no answer" in done.stdout
    assert [path.name for path in town.results.glob("*/*.*")] == ["partial.csv"]
    table = partial_table(town)
    assert table["status"].tolist() == ["failed", "optimal", "optimal"]
    assert "These constraints conflict" in table.at["demand.p_set=1000", "failure"]
    assert table.at["demand.p_set=20", "value_of_all"] == pytest.approx(8760 * 100 * 20)
    assert not [job for job in town.jobs(config(sweep={LOAD: [1000, 20, 30]})) if job.startswith("Solving")]


def test_a_killed_run_resumes_and_loses_only_the_solve_under_way(town):
    """All three cases share one job."""
    given = config(sweep={WIND: [20, 25, 30]}) | {"cases_per_job": 3}
    run = stalled_run(town, town.command(given, cores=1), wind_mw=30)
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    kept = {path: path.stat().st_mtime_ns for path in town.folder.glob("resources/*/games/*.nc")}
    locked = town.equigrid("run", "run.yaml")
    assert locked.returncode and "delete .snakemake/locks" in locked.stdout
    town.complete(given, "--unlock")
    town.complete(given, "partial")
    assert partial_table(town)["status"].tolist() == ["optimal", "optimal", "not_run"]
    assert "1 of 1 solves" in town.complete(given, INDICATORS)
    assert len(kept) == 2 and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert wind_used_mw(town) == [20, 25, 30]
    assert not (town.results / "own_network" / "partial.csv").exists()


def test_a_stuck_solver_a_full_disk_and_a_killed_worker_each_cost_one_case_of_their_job(town):
    (town.folder / "rule.py").write_text(MISHAPS)
    given = config(sweep={WIND: [1, 2, 3, 4]}, solver={"time_limit_s": 0.5}) | {"cases_per_job": 4}
    done = town.run(given)
    assert done.returncode and "Traceback" not in done.stdout
    stuck, full, killed, _ = partial_table(town)["failure"]
    assert "the solver ran past its time limit, and was stopped" in stuck
    assert "Free some space, and run again" in full
    assert "memory" in killed
    assert len(list(town.folder.glob("resources/*/networks/*"))) == 1
    assert "Solving own_network, case wind.p_nom=1 and 2 more" in town.jobs(given)
