"""The exact jobs that each kind of change starts."""

import os
import shutil

import pytest

from equigrid.settings import merged
from tests.projects import ALL_STUDIES, assert_same_numbers

WHOLE = ["html_report", "summary"]
SOLVES = ["storage_mw=0+model=1", "storage_mw=750+model=1", "storage_mw=1500+model=1"]


def after(*rules, study="cross_regional", solves=()):
    rules = (
        *rules,
        "indicators",
        "validation",
        "tables",
        "figures",
        *["publish"] * bool(solves),
        *["network"] * len(solves),
    )
    return sorted([*WHOLE, *(f"{rule} {study}" for rule in rules), *(f"Solving {study}, case {c}" for c in solves)])


def changed(**section):
    return merged(ALL_STUDIES, {"cross_regional": section})


def backwards(value):
    return {key: backwards(item) for key, item in reversed(value.items())} if isinstance(value, dict) else value


@pytest.fixture
def copy(finished, tmp_path):
    return finished.copy(tmp_path / "copy")


@pytest.mark.parametrize(
    ("config", "jobs"),
    [
        (ALL_STUDIES, []),
        (backwards(ALL_STUDIES), []),
        (
            changed(finance={"tax_rate": 0.1, "inflation": 0.02, "actors": {"sender": {"debt": {"share": 0.7}}}}),
            after("publish"),
        ),
        (changed(solver={"time_limit_s": 900}), after("publish")),
        (changed(line={"loss_rate": 0.05}), after(solves=SOLVES)),
        (changed(sweep={"capacity.storage_mw": [0, 250, 750, 1500]}), after(solves=["storage_mw=250+model=1"])),
        (changed(days={"seed": 2}), after("scenarios", solves=SOLVES)),
    ],
    ids=["nothing", "order", "finance", "time limit", "physics", "one more value", "days"],
)
def test_a_change_of_config(copy, config, jobs):
    assert copy.jobs(config) == jobs


def test_an_input_file_counts_by_its_content(copy):
    path = copy.folder / ALL_STUDIES["cross_regional"]["inputs"]["load"]["file"]
    text, status = path.read_text(), path.stat()
    path.touch()
    assert copy.jobs(ALL_STUDIES) == []
    path.write_text(text.replace(",8.0", ",9.0", 1))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert copy.jobs(ALL_STUDIES) == after("profiles", "scenarios", solves=SOLVES)


@pytest.mark.parametrize(
    ("source", "jobs"),
    [
        ("biomass_trade/method/model.py", after(study="biomass_trade", solves=["base"])),
        ("coalition/figures.py", ["figures coalition", "html_report"]),
        ("coalition/method/bidding.py", []),
    ],
)
def test_an_edit_to_one_studys_source(copy, tmp_path, source, jobs):
    (package,) = copy.programs.parent.glob("lib/*/site-packages/equigrid")
    edited = shutil.copytree(package, tmp_path / "source" / "equigrid")
    with (edited / "studies" / source).open("a") as file:
        file.write("EDITED = True\n" if jobs else '\n# A comment,\n"""and a docstring."""\n')
    copy.env["PYTHONPATH"] = str(edited.parent)
    assert copy.jobs(ALL_STUDIES) == jobs


def test_one_rule_one_study_and_one_case_on_request(copy):
    assert copy.jobs(ALL_STUDIES, "coalition", "--forcerun", "figures") == ["coalition", "figures coalition"]
    one_study = set(copy.jobs(ALL_STUDIES, "coalition", "--forceall"))
    assert one_study == {"coalition", *after("profiles", "scenarios", study="coalition", solves=["base"])} - set(WHOLE)
    path = copy.call("equigrid", "solution", "cross_regional", SOLVES[0], "run.yaml").stdout.strip()
    assert copy.jobs(ALL_STUDIES, "--forcerun", path) == [
        job for job in after(solves=SOLVES[:1]) if "network" not in job
    ]


def test_one_core_and_another_order_give_the_same_numbers(finished, copy):
    for folder in copy.folder.glob("resources/*/games"):
        shutil.rmtree(folder)
    copy.env["PYTHONHASHSEED"] = "7"
    config = changed(sweep={"capacity.storage_mw": [1500, 750, 0]}) | {"studies": list(ALL_STUDIES)[::-1]}
    games = sorted(str(path.relative_to(finished.folder)) for path in finished.folder.glob("resources/*/games/*.nc"))
    copy.complete(config, *games[::-1], cores=1)
    assert_same_numbers(finished.folder, copy.folder, "resources/*/games/*.nc")
