"""Results are current by their manifests alone, whatever was done to the folder."""

import fcntl
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
import xarray as xr

from equigrid.errors import InputError
from equigrid.runner.plans import as_planned, plan_study
from tests.projects import Project, assert_same_numbers

PLANTS = "name,bus,p_nom,marginal_cost,owner\ngas,town,200,100,\nwind,town,{},0,Wind Co\n"


def config(rate=0.05, **section):
    own = {"inputs": {"network": "town"}, "finance": {"discount_rate": rate}}
    return {"studies": ["own_network"], "own_network": own | section}


def write_town(folder, wind_mw=50):
    (town := folder / "town").mkdir(exist_ok=True)
    (town / "buses.csv").write_text("name\ntown\n")
    (town / "loads.csv").write_text("name,bus,p_set\ndemand,town,100\n")
    (town / "generators.csv").write_text(PLANTS.format(wind_mw))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("clean") / "project").init()
    write_town(project.folder)
    # Cluster jobs' folders can have such names.
    (scratch := project.folder.parent / ("scratch_" * 14)).mkdir()
    project.env["TMPDIR"] = str(scratch)
    project.complete(config())
    return project


@pytest.fixture
def copy(clean, tmp_path):
    return clean.copy(tmp_path / "copy")


def status(project, given):
    return project.call("equigrid", "status", project.configure(given)).stdout


def test_a_result_is_stored_once(clean):
    assert xr.load_dataset(clean.results / "own_network" / "indicators.nc")["value_of_all"].item() == 50 * 100 * 8760
    for kind in ("games", "networks"):
        (solved,) = clean.folder.glob(f"resources/own_network/{kind}/*")
        assert solved.samefile(clean.results / "own_network" / kind / "base.nc")


def test_neither_file_times_nor_snakemakes_records_count(copy):
    shutil.rmtree(copy.folder / ".snakemake")
    for path in copy.folder.glob("resources/**/*"):
        os.utime(path, (time.time() + 100,) * 2)
    assert copy.jobs(config()) == []
    assert "indicators own_network" in copy.jobs(config(0.1))
    assert "indicators.csv, cash_flows.nc: stale, because the settings have changed" in status(copy, config(0.1))


def test_a_failed_run_marks_the_old_results_until_they_answer_again(copy):
    before = (copy.results / "report.html").read_bytes()
    for broken, reason in ((config(rate="high"), "the config was refused"), (config(), "the input town has changed")):
        (copy.folder / "town" / "generators.csv").write_text(PLANTS.format(50).replace("owner", "company"))
        assert copy.run(broken).returncode
        assert reason in (copy.results / "OUT_OF_DATE.txt").read_text()
        assert (copy.results / "report.html").read_text().count("<b>Out of date.</b>") == 1
    write_town(copy.folder)
    assert "Nothing to be done" in copy.complete(config())
    assert (copy.results / "report.html").read_bytes() == before
    assert not (copy.results / "OUT_OF_DATE.txt").exists()


def test_an_input_among_the_results_is_refused_and_kept(copy):
    mine = shutil.copy(copy.folder / "net.nc", copy.results / "own_network" / "networks")
    done = copy.run(config(inputs={"network": "results/own_network/networks/net.nc"}))
    assert done.returncode and "net.nc lies where this run writes" in done.stdout
    assert Path(mine).exists()


@pytest.mark.parametrize("restored", [False, True])
def test_a_job_refuses_an_input_that_is_edited_while_it_reads(tmp_path, monkeypatch, restored):
    monkeypatch.chdir(tmp_path)
    write_town(tmp_path)
    job = next(iter(plan_study("own_network", config()["own_network"]).jobs.values()))
    with pytest.raises(InputError, match="Start the run again"), as_planned(job):
        time.sleep(0.02)
        for wind_mw in (10, 50)[: 1 + restored]:
            write_town(tmp_path, wind_mw)


def jobs_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            found += [process.name] * ((process / "cwd").readlink() == folder)
    return found


def kill_a_run(project, rng):
    """Only Snakemake itself, once a job of this rule has begun."""
    write_town(project.folder, rng.randrange(1, 40))
    run, rule = project.start(*project.command(config())), rng.choice(["Solving", "rule indicators", "rule figures"])
    assert any(rule in line for line in run.stdout)
    time.sleep(rng.uniform(0, 3))
    run.send_signal(signal.SIGKILL)
    run.wait()
    for _ in range(300):
        time.sleep(0.1 * bool(jobs_in(project.folder)))
    assert not jobs_in(project.folder)
    shutil.rmtree(project.folder / ".snakemake" / "locks")


def ours(project):
    files = (path for top in ("results", "resources") for path in project.folder.glob(f"{top}/**/*") if path.is_file())
    return sorted(path for path in files if not {"set_aside", "notes.txt"} & set(path.parts))


def delete_some(project, rng):
    for path in rng.sample(ours(project), 5):
        path.unlink()


def edit_some(project, rng):
    for path in rng.sample([path for path in ours(project) if "results" in path.parts], 3):
        with path.open("ab") as file:
            file.write(b"edited")


def copy_other_results(project, rng):
    other = project.copy(project.folder.with_name("other"))
    write_town(other.folder, 70)
    other.complete(config(0.2), "own_network")
    for path in rng.sample([path for path in ours(other) if "results" in path.parts], 12):
        (target := project.folder / path.relative_to(other.folder)).parent.mkdir(exist_ok=True)
        shutil.copy(path, target)


def forget(project, rng):
    shutil.rmtree(project.folder / ".snakemake")


@pytest.mark.parametrize("seed", range(int(os.environ.get("EQUIGRID_SEEDS", "1"))))
def test_after_edits_kills_deletions_and_copies_a_run_equals_a_clean_one(clean, tmp_path, seed):
    project, rng = Project(tmp_path / "project"), random.Random(seed)
    subprocess.run(["cp", "-a", clean.folder, project.folder], check=True)
    (notes := project.results / "own_network" / "figures" / "notes.txt").write_text("mine")
    for mishap in rng.sample([kill_a_run, delete_some, edit_some, copy_other_results, forget], 5):
        mishap(project, rng)
    write_town(project.folder)
    project.complete(config())
    shutil.rmtree(project.results / "own_network" / "set_aside", ignore_errors=True)
    shutil.rmtree(project.results / "set_aside", ignore_errors=True)
    assert_same_numbers(clean.results, project.results, "**/[!.]*.nc")
    for path in (path for kind in ("csv", "png", "html", "txt", "xlsx") for path in clean.results.rglob(f"*.{kind}")):
        both = (project.results / path.relative_to(clean.results), path)
        assert len({re.sub(rb"Made on .*? UTC", b"", each.read_bytes()) for each in both}) == 1, path
    assert notes.read_text() == "mine"
    assert not re.search("stale|to do", status(project, config()))


def test_an_edited_result_is_set_aside_and_a_missing_one_comes_back(copy):
    folder = copy.results / "own_network"
    (folder / "tables" / "shares.csv").write_text("my sums")
    (folder / "networks" / "base.nc").unlink()
    assert "networks/base.nc is missing" in status(copy, config())
    copy.complete(config())
    assert (folder / "set_aside" / "tables" / "shares.csv").read_text() == "my sums"
    assert (folder / "networks" / "base.nc").exists() and "shapley" in (folder / "tables" / "shares.csv").read_text()


def test_a_large_sweep_is_appraised_in_chunks(copy):
    rates = [round(0.0005 * step, 4) for step in range(251)]
    output = copy.complete(config(sweep={"finance.tax_rate": rates}), "results/own_network/indicators.nc")
    found = xr.load_dataset(copy.results / "own_network" / "indicators.nc")
    assert output.count("rule indicator_chunk:") == 2
    assert found["finance.tax_rate"].to_numpy().tolist() == rates
    assert (found["value_of_all"] == 50 * 100 * 8760).all()


def test_a_worker_reads_a_file_that_cannot_be_locked(clean):
    path = clean.results / "summary.nc"
    code = "from equigrid.runner.workers import exit_code_of; import xarray, sys; "
    code += "sys.exit(exit_code_of(xarray.load_dataset, sys.argv[1]))"
    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        environment = {key: value for key, value in os.environ.items() if key != "HDF5_USE_FILE_LOCKING"}
        assert subprocess.run([sys.executable, "-c", code, path], env=environment, check=False).returncode == 0


def test_the_only_lint_is_that_rules_name_no_environment(clean):
    lints = set(re.findall(r"^    \* (.*):$", clean.run(config(), "--lint", "text").stdout, re.MULTILINE))
    assert lints == {"Specify a conda environment or container for each rule."}
