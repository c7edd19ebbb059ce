import subprocess
import sys

SCRIPT = """
import fcntl, os, sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import xarray

from equigrid.runner.execute.workers import Workers

workers = Workers(will_solve=False)

def run(function, *arguments):
    return workers.run("a test", Path("log"), False, partial(function, *arguments))

# Workers that end together keep their exit codes.
codes = [4, 3] * 40
with ThreadPoolExecutor(8) as pool:
    found = list(pool.map(partial(run, os._exit), codes))
assert found == [f"its process ended with code {code}." for code in codes], found

# One worker does one piece of work after another.
for _ in range(2):
    assert not run(exec, "import os; print(os.getpid(), file=open('pids', 'a'), flush=True)", {})
assert len(set(Path("pids").read_text().split())) == 1

assert "Free some space" in run(Path("/dev/full").write_text, "x") or not Path("/dev/full").exists()

# Many cluster file systems cannot lock.
xarray.Dataset({"a": 1}).to_netcdf("a.nc")
with open("a.nc", "rb") as file:
    fcntl.flock(file, fcntl.LOCK_EX)
    assert not run(xarray.load_dataset, "a.nc")
"""


def test_workers(tmp_path, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING")
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
