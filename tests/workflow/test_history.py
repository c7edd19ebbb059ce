"""Whatever has happened in a folder, a run leaves the results that it would leave in a fresh one.

EQUIGRID_SEEDS=20 tries more histories.
"""

import os
import random
import re
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.projects import assert_same_numbers
from tests.workflow.town import INFEASIBLE, config, new_town, stalled_run, wind_used_mw, write_town


class History:
    def __init__(self, top, seed):
        self.top, self.rng = top, random.Random(seed)
        self.rate, self.sizes = 0.05, {"wind_mw": 50, "permit_mw": 60}
        self.project = new_town(top / "project")
        self.notes = self.project.results / "own_network" / "figures" / "notes.txt"
        self.notes.parent.mkdir(parents=True)
        self.notes.write_text("mine")

    def edit_a_setting(self):
        self.rate = round(self.rate + 0.01, 2)

    def edit_an_input(self):
        self.sizes["wind_mw"] -= self.rng.randrange(1, 5)
        write_town(self.project.folder, **self.sizes)

    def edit_the_file_that_the_users_code_reads(self):
        self.sizes["permit_mw"] = min(self.sizes.values()) - self.rng.randrange(1, 5)
        write_town(self.project.folder, **self.sizes)

    def fail(self):
        before = self.contents()
        done = self.project.run(config(self.rate, variants=INFEASIBLE))
        assert done.returncode and "Traceback" not in done.stdout
        assert before.items() <= self.contents().items()
        assert (self.project.results / "OUT_OF_DATE.txt").exists()

    def interrupt(self):
        """As Ctrl-C does."""
        self.edit_an_input()
        run = stalled_run(self.project, ["equigrid", "run", self.configure()], self.sizes["wind_mw"])
        os.killpg(run.pid, signal.SIGINT)
        output, _ = run.communicate()
        assert run.returncode == 130 and "Traceback" not in output, output
        assert "cases: 1 to do" in self.status()

    def kill(self):
        """Only Snakemake itself, while it writes results."""
        self.edit_a_setting()
        run = self.project.start(*self.project.command(config(self.rate)))
        rule = self.rng.choice(["rule indicators", "rule figures"])
        assert any(rule in line for line in run.stdout)
        time.sleep(self.rng.uniform(0, 1))
        run.kill()
        run.wait()
        for _ in range(300):
            time.sleep(0.1 * bool(processes_in(self.project.folder)))
        assert not processes_in(self.project.folder)
        shutil.rmtree(self.project.folder / ".snakemake" / "locks")

    def damage(self):
        files = [path for path in self.files("results", "resources") if path != self.notes]
        for path in self.rng.sample(files, 5):
            path.unlink()
        for path in self.rng.sample([path for path in files if "results" in path.parts], 3):
            with path.open("ab") as file:
                file.write(b"edited")
        shutil.rmtree(self.project.folder / ".snakemake", ignore_errors=True)

    def configure(self):
        return self.project.configure(config(self.rate))

    def status(self):
        return self.project.equigrid("status", self.configure()).stdout

    def files(self, *tops):
        paths = (path for top in tops for path in self.project.folder.glob(f"{top}/**/*"))
        return sorted(path for path in paths if path.is_file() and "set_aside" not in path.parts)

    def contents(self):
        """A failed run adds a banner to the report, and to the owners' pages."""
        return {path: path.read_bytes() for path in self.files("results") if path.suffix != ".html"}

    def run_and_compare(self):
        self.project.complete(config(self.rate))
        assert wind_used_mw(self.project) == [min(self.sizes.values())]
        assert self.notes.read_text() == "mine"
        assert not re.search("stale|to do", self.status())

        shutil.rmtree(self.top / "fresh", ignore_errors=True)
        fresh = new_town(self.top / "fresh", **self.sizes).run_in_process(config(self.rate))
        ours = [path.relative_to(self.project.results) for path in self.files("results") if path != self.notes]
        assert ours == sorted(path.relative_to(fresh.results) for path in fresh.results.rglob("*.*"))
        for name in ours:
            both = (self.project.results / name, fresh.results / name)
            if name.suffix == ".nc":
                assert_same_numbers(self.project.results, fresh.results, str(name))
            elif name.parent.name != "manifest":
                assert len({re.sub(rb"Made on .*? UTC", b"", each.read_bytes()) for each in both}) == 1, name


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            found += [process.name] * ((process / "cwd").readlink() == folder)
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("EQUIGRID_SEEDS", "1"))))
def test_after_each_edit_and_mishap_a_run_equals_a_fresh_one(tmp_path, seed):
    history = History(tmp_path, seed)
    edits = [history.edit_a_setting, history.edit_an_input, history.edit_the_file_that_the_users_code_reads]
    mishaps = [history.fail, history.interrupt, history.kill, history.damage]
    history.run_and_compare()
    for edit, mishap in zip(history.rng.sample([*edits, edits[-1]], 4), history.rng.sample(mishaps, 4), strict=True):
        edit()
        mishap()
        history.run_and_compare()
