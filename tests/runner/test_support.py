import itertools
import subprocess
import sys
from pathlib import Path

import pytest

from equigrid.progress import tracked
from equigrid.results.files import replacing
from equigrid.runner.execute.progress import SolveProgress
from equigrid.runner.execute.tasks import task_of
from equigrid.runner.plan.digests import sources
from equigrid.runner.plan.plans import plan_study


def test_a_solve_depends_on_its_physics_and_not_on_finance_or_figures():
    names = {
        f"{path.parent.name}/{path.stem}"
        for path in sources("equigrid.runner.execute.stages", "equigrid.studies.cross_regional.solve")
    }
    assert {
        "method/hydraulics",
        "paper/equipment",
        "prices/price_search",
        "backends/highs",
    } <= names
    assert not {"finance/project", "cross_regional/figures", "cross_regional/indicators"} & names


def test_planning_imports_nothing_heavy(root):
    code = "import sys, pathlib, equigrid.cli; from equigrid.runner.execute import execution; "
    code += "from equigrid.runner.plan import plans; "
    code += "plans.plan_run(pathlib.Path('config'), {})"
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; print(*sys.modules)"], cwd=root, text=True)
    assert not {"numpy", "pandas", "pypsa", "xarray"} & set(loaded.split())


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(tmp_path / "result") as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def solves_of(study, sweep):
    plan = plan_study(study, {"sweep": sweep})
    return [task_of(plan, "solve", key, Path("resources")) for key in plan.solves]


def test_the_time_left_follows_the_pace_of_the_solves(capsys):
    tasks = solves_of("coalition", {"tree.seed": list(range(6))})
    progress = SolveProgress(iter([0, 120]).__next__)
    progress.expect(tasks)
    with progress.timing(tasks[0]):
        progress.expect(tasks[:2])
    assert capsys.readouterr().err == "equigrid: 1 of 6 solves in 2 min, about 10 min left\n"


def test_a_slow_first_solve_does_not_set_the_pace_of_the_quick_ones(capsys):
    """The year took twice its usual 260 s, so each of nine cases on typical days should take twice its 35."""
    (year,) = solves_of("coalition", {})
    progress = SolveProgress(iter([0, 520]).__next__)
    progress.expect([year, *solves_of("coalition", {"tree.seed": list(range(9)), "days.period": ["seasons"]})])
    with progress.timing(year):
        pass
    assert capsys.readouterr().err == f"equigrid: 1 of 10 solves in 9 min, about {9 * 70 / 60:.0f} min left\n"


def test_a_long_job_reports_once_a_minute(capsys):
    assert list(tracked("abc", "days", itertools.count(0, 40).__next__)) == ["a", "b", "c"]
    assert capsys.readouterr().err == "  2 of 3 days in 80 s, about 40 s left\n"
