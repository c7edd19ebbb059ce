"""The README's project from the command to the report, again after a change of finance, and one more case of it."""

import re
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import yaml

from benchmarks._tools import ROOT, logged, report, timed
from equigrid.operation.unsolved import Unsolved
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.study import STUDY

REPEATS = 3
FEW, MANY = 4, 44


def readmes_project(**changes: object) -> dict:
    (text,) = re.findall(r"^```yaml\n(.*?)^```", (ROOT / "README.md").read_text(), re.MULTILINE | re.DOTALL)
    config = yaml.safe_load(text)
    config["hybrid_plant"] |= changes
    return config


def seconds_for(folder: Path, config: dict) -> float:
    (folder / "mine.yaml").write_text(yaml.safe_dump(config))
    command = "import sys; from equigrid.cli import main; sys.exit(main())"
    return timed(folder, "-c", command, "run", "mine.yaml", "--cores", "2").wall_s


def sweep_of(cases: int) -> np.ndarray:
    """Its seconds on the clock, and those of all workers' CPU."""
    with TemporaryDirectory() as name:
        folder, limits = Path(name), [40 + number / 10 for number in range(cases)]
        wall_s = seconds_for(folder, readmes_project(sweep={"connection.export_mw": limits}))
        return np.array([wall_s, logged(folder, "**/*.log")[:, 0].sum()])


def seconds_of_a_solve() -> float:
    """On a network that is open already."""
    settings = Hybrid(**readmes_project()["hybrid_plant"])
    case = Unsolved.built(STUDY.network, settings, STUDY.profiles(settings))
    assert case.network
    began_s = process_time()
    STUDY.solve(settings, case)
    return process_time() - began_s


def main() -> None:
    first, again = [], []
    for _ in range(REPEATS):
        with TemporaryDirectory() as name:
            first.append(seconds_for(Path(name), readmes_project()))
            again.append(seconds_for(Path(name), readmes_project(finance={"discount_rate": 0.07})))
    report("from the command to the report", f"{median(first):.1f} s", "20 s", median(first) <= 20)
    report("after a change of finance", f"{median(again):.1f} s", "10 s", median(again) <= 10)

    wall_s, cpu_s = (sweep_of(MANY) - sweep_of(FEW)) / (MANY - FEW)
    solving_s = median(seconds_of_a_solve() for _ in range(REPEATS))
    print(f"  one more case: {wall_s:.2f} s on the clock, {cpu_s:.2f} s of CPU, of which {solving_s:.2f} s solving")
    # Two solves run at a time.
    outside_s = wall_s - solving_s / 2
    report("one more case on the clock, outside its solve", f"{outside_s:.2f} s", "0.3 s", outside_s <= 0.3)
