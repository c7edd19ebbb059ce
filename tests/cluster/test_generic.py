"""The cluster-generic profile, against stand-ins for each scheduler's commands."""

import pytest

RUN_AT_ONCE = 'echo "$@" >> asked.txt; bash "${@: -1}" > /dev/null 2>&1; echo $? > exit.$$; echo $$'


def stand_in(project, **programs):
    (folder := project.folder / "bin").mkdir(exist_ok=True)
    for name, body in programs.items():
        (folder / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (folder / name).chmod(0o755)
    project.env["PATH"] = f"{folder}:{project.env['PATH']}"


def test_a_run_through_pbs(project):
    stand_in(project, qsub=RUN_AT_ONCE, qstat='echo "job_state = F; Exit_status = $(cat exit.$3)"')
    config = {"studies": ["own_network"], "own_network": {"inputs": {"network": "net.nc"}}}
    options = ["--profile", "profiles/cluster-generic", "--seconds-between-status-checks", "1"]
    project.complete(config, "results/own_network/indicators.nc", *options, cores=None)
    assert (project.results / "own_network" / "indicators.nc").exists()
    assert "select=1:ncpus=1:mem=2000mb -l walltime=00:11:00" in (project.folder / "asked.txt").read_text()


def scheduler(project, name, *arguments):
    project.env["SCHEDULER"] = name
    return project.call("bash", "profiles/cluster-generic/scheduler.sh", *arguments).stdout.strip()


def test_what_sge_and_lsf_are_asked_for(project):
    stand_in(project, qsub='echo "$@"', bsub='echo "$@" > asked.txt; echo "Job <17> is submitted to queue <normal>."')
    assert "h_rt=01:30:00,mem_free=2000M" in scheduler(project, "sge", "submit", "1", "2000", "90", "Snakefile")
    assert scheduler(project, "lsf", "submit", "1", "2000", "90", "Snakefile") == "17"
    assert "-n 1 -W 01:30 -M 2000MB" in (project.folder / "asked.txt").read_text()


@pytest.mark.parametrize(
    ("name", "listed", "status"),
    [
        ("pbs", "job_state = Q", "running"),
        ("pbs", "job_state = F Exit_status = 271", "failed"),
        ("pbs", "cannot connect to server", "running"),
        ("sge", "job_number: 17", "running"),
        ("sge", "Following jobs do not exist: 17", "success"),
        ("lsf", "PEND", "running"),
        ("lsf", "EXIT", "failed"),
        ("lsf", "DONE", "success"),
    ],
)
def test_a_jobs_state(project, name, listed, status):
    stand_in(project, qstat=f"echo '{listed}'", bjobs=f"echo '{listed}'")
    assert scheduler(project, name, "status", "17") == status
