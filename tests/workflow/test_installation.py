"""The wheel is tested by the fixture `finished`, on which most workflow tests stand."""

import shutil
import subprocess

import pandas as pd
import pytest

from tests.projects import ALL_STUDIES, ROOT, Project, environment

OUTER = """
module energy:
    snakefile: "études/Snakefile"
    config: {"studies": ["own_network"], "own_network": {"inputs": {"network": "études/net.nc"}}}
    prefix: "energy"

use rule * from energy as energy_*

rule mine:
    default_target: True
    input: "energy/results/summary.csv"
    output: "mine.csv"
    shell: "cp {input} {output}"
"""


def test_from_a_git_url_as_a_module_of_another_workflow(tmp_path):
    source = tmp_path / "source"
    for name in ("src", "config", "profiles", "workflow"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "Snakefile", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], [*author, "commit", "--message", "all"]):
        subprocess.run(["git", *command], cwd=source, check=True, capture_output=True)
    programs = environment(tmp_path / "env", f"git+{source.as_uri()}")
    shutil.rmtree(source)
    Project(tmp_path / "outer" / "études", programs).init()
    outer = Project(tmp_path / "outer", programs)
    (outer.folder / "Snakefile").write_text(OUTER, encoding="utf-8")
    done = outer.call("python", "-m", "snakemake", "--cores", "2")
    assert done.returncode == 0, done.stdout
    assert pd.read_csv(outer.folder / "mine.csv")["case"].unique().tolist() == ["base"]
    assert not (outer.folder / "resources").exists()


def test_init_overwrites_nothing(project):
    (project.folder / "config" / "coalition.yaml").write_text("mine")
    (project.folder / "Snakefile").unlink()
    done = project.equigrid("init", ".")
    assert done.returncode and "coalition.yaml exists already" in done.stdout
    assert (project.folder / "config" / "coalition.yaml").read_text() == "mine"
    assert not (project.folder / "Snakefile").exists()


def test_check_prints_what_it_read(finished):
    done = finished.equigrid("check", "run.yaml")
    assert done.returncode == 0, done.stdout
    for line in (
        "cross_regional: 6 cases, 3 solves",
        "period 2017-12-31 16:00 UTC to 2018-12-31 15:00 UTC, step 60 min",
        "unit GW, read as MW; mean 8012",
        "gaps 1 h filled",
        "2 snapshots for 8760 h",
    ):
        assert line in done.stdout


def test_check_names_the_problems_of_every_study(project):
    (project.folder / "load.csv").write_text("load\n" + "5\n" * 8000 + "-5\n" * 760)
    config = {
        "biomass_trade": {"inputs": {"load": "load.csv"}},
        "coalition": {"sweep": {"tree.seed": list(range(300)), "inputs.seed": list(range(300))}},
        "own_network": ALL_STUDIES["own_network"] | {"game": {"kind": "bid", "leader": "nobody"}},
    }
    done = project.equigrid("check", project.configure(config))
    assert done.returncode == 1 and "Traceback" not in done.stdout
    for message in (
        "load.csv: line 8002, column 'load': -5 is impossible",
        "90,000 cases",
        "'nobody', who owns nothing",
    ):
        assert message in done.stdout


@pytest.mark.parametrize("name", ["missing.yaml", "Snakefile"])
def test_check_refuses_what_is_no_config(project, name):
    done = project.equigrid("check", name)
    assert done.returncode == 1 and done.stdout.startswith("equigrid: ") and name in done.stdout
