import pytest

ONE_CASE = {"days": {"per_season": 1}, "sweep": {"delivery.model": [2]}}


def config(**section):
    return {"studies": ["cross_regional"], "cross_regional": ONE_CASE | section}


@pytest.mark.parametrize(
    ("section", "named"),
    [({"line": {"los_rate": 0}}, "line.los_rate"), ({"inputs": {"weather": "x.epw"}}, "x.epw")],
)
def test_a_wrong_config_stops_with_one_line_before_any_job(workflow_in, section, named):
    workflow = workflow_in("wrong")
    done = workflow.run(config(**section), "--quiet")
    assert done.returncode
    assert done.stdout.splitlines()[-1].startswith("equigrid: ")
    assert named in done.stdout.splitlines()[-1]
    assert "Traceback" not in done.stdout
    assert not (workflow.folder / "resources").exists()


def test_a_bad_file_stops_before_any_solve(workflow_in):
    workflow = workflow_in("bad file")
    (workflow.folder / "load.csv").write_text("a,b\n" + "5,6\n" * 8760)
    done = workflow.run(config(inputs={"load": {"file": "load.csv", "column": "c"}}))
    assert done.returncode
    assert "inputs.load, file load.csv: has no column 'c'. Name one of these: a, b." in done.stdout
    assert not (workflow.folder / "logs" / "cross_regional" / "solve").exists()


def test_an_infeasible_case_is_named_and_leaves_no_result(workflow_in):
    workflow = workflow_in("infeasible")
    done = workflow.run(config(hydro={"upper": {"min_discharge_m3_per_s": 400}}))
    assert done.returncode
    assert "case model=2: day " in done.stdout
    assert "These constraints conflict" in done.stdout
    assert "Traceback" not in done.stdout
    assert not [*workflow.folder.glob("resources/*/networks/*"), *workflow.folder.glob("results/**/*.*")]
