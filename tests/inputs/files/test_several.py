"""A series that comes in several files, as a list or a pattern."""

import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError, read_series
from equigrid.config.input_paths import with_paths_from
from equigrid.inputs.files.paths import readable_paths
from equigrid.runner.plan.plans import as_planned, checksums_of, plan_study
from tests.studies.hybrid_plant.sites import plant, settings_of

ZONE = "Europe/Berlin"
HOURS = pd.date_range("2019-10-10", "2019-11-03", freq="h", tz=ZONE, inclusive="left")
PRICES = pd.Series(np.arange(len(HOURS)) + 0.5, HOURS)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, prices, header="time,price (EUR/MWh)", stamp="%d/%m/%Y %H:%M"):
    with open(name, "w") as file:  # noqa: PTH123
        file.write("\n".join([header, *(f"{time:{stamp}},{price}" for time, price in prices.items())]))
    return name


def assert_whole(series):
    assert series.index.equals(HOURS.tz_convert("UTC"))
    np.testing.assert_array_equal(series, PRICES)


def test_the_days_together_show_which_comes_first_in_a_date():
    for day, prices in PRICES.groupby(HOURS.date):
        write(f"{day:%d%m}.csv", prices, f"Published {day:%F} 13:00\ntime,price (EUR/MWh)")
    assert_whole(read_series("*.csv", timezone=ZONE))


@pytest.mark.parametrize("seed", range(5))
def test_any_cut_in_any_order_and_layout_gives_the_same_series(seed):
    rng = np.random.default_rng(seed)
    midnights = np.flatnonzero(HOURS.hour == 0)[1:]
    pieces = np.split(np.arange(len(HOURS)), np.sort(rng.choice(midnights, 4, replace=False)))
    headers = rng.choice(["time,price (EUR/MWh)", "Start,Price [EUR/MWh]"], 5)
    names = [write(f"{n}.csv", PRICES.iloc[rows], headers[n], "%F %R") for n, rows in enumerate(pieces)]
    assert_whole(read_series([names[n] for n in rng.permutation(5)], "price", ZONE))


def test_a_path_that_exists_is_no_pattern():
    write("price[1].csv", PRICES)
    write("price1.csv", 2 * PRICES)
    assert_whole(read_series("price[1].csv", timezone=ZONE))


@pytest.mark.parametrize(
    ("second", "header", "message"),
    [
        (PRICES[99:], "time,price (EUR/MWh)", r"overlap: a.csv, line 101 and b.csv, line 2 "),
        (PRICES[99:], "start,price (EUR/MWh)", r"overlap: a.csv, line 101.* and b.csv, line 2"),
        (PRICES[124:], "time,price (EUR/MWh)", r"b.csv, line 2, .*no value for 24 h"),
        (PRICES[100:].replace(102.5, "x"), "time,price (EUR/MWh)", r"b.csv, line 4, .*'x' is not a number"),
        (PRICES[100:], "time,price (EUR/kWh)", "a.csv states EUR/MWh, but b.csv states EUR/kWh"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(second, header, message):
    write("a.csv", PRICES[:100])
    write("b.csv", second, header)
    with pytest.raises(EquigridError, match=message):
        read_series("?.csv", "price", ZONE)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("*.txt", r"no file fits the pattern \*.txt"),
        ([], "list of files is empty"),
        (["a.csv", "*.csv"], "a.csv twice"),
    ],
)
def test_files_that_are_not_there_or_there_twice(path, message):
    write("a.csv", PRICES)
    with pytest.raises(EquigridError, match=message):
        read_series(path, timezone=ZONE)


def test_two_years_without_times_are_not_one_of_half_hours(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("load\n" + "1\n2\n" * 4380)
    with pytest.raises(EquigridError, match="have no times"):
        read_series("*.csv", timezone="UTC")


def test_the_limit_is_for_all_files_together(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(b"1" * 600_000)
    assert len(readable_paths(["a"], limit_mb=1)) == 1
    with pytest.raises(EquigridError, match="the limit is 1 MB"):
        readable_paths(["*"], limit_mb=1)


@pytest.mark.parametrize("price", ["*.csv", ["a.csv", "b*.csv"]])
def test_each_file_that_is_added_edited_or_removed_changes_the_checksums(tmp_path, price):
    settings = settings_of({"gas": plant("biogas", "A", 1)}, 1, inputs={"price": price})
    write("a.csv", PRICES[:24])
    seen = []
    for name, level in (("b1.csv", 1), ("b2.csv", 1), ("b2.csv", 20)):
        write(name, level * PRICES[24:48])
        seen.append(repr(checksums_of("study", settings)))
    (tmp_path / "b2.csv").unlink()
    assert len(set(seen)) == 3 and repr(checksums_of("study", settings)) == seen[0]


def test_a_file_that_is_added_during_a_run_stops_its_jobs():
    write("a.csv", PRICES[:24])
    section = {"inputs": {"price": "*.csv"}, "connection": {"export_mw": 1}, "plants": {"gas": plant("biogas", "A", 1)}}
    job = next(iter(plan_study("hybrid_plant", section).jobs.values()))
    with pytest.raises(EquigridError, match="Start the run again"), as_planned(job):
        write("b.csv", PRICES[24:48])


def test_a_pattern_beside_the_config_is_found_from_the_study_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "data [new]").mkdir()
    write("data [new]/a.csv", PRICES[:100])
    write("data [new]/b.csv", PRICES[100:])
    pattern = with_paths_from(tmp_path / "work", "*.csv", [tmp_path / "data [new]"], "price")
    monkeypatch.chdir("work")
    assert_whole(read_series(pattern, timezone=ZONE))
