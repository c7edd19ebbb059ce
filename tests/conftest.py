import fcntl
import gc
import json
import os
import subprocess
import sys

# The workers already fill the cores.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Tests open networks with PyPSA, which would ask the internet for its latest version.
os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from tests.projects import ALL_STUDIES, ROOT, Project, environment

# As in a run's workers. The libraries hold a million objects, which are no garbage.
gc.set_threshold(200_000, 50, 1000)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def real_data():
    """Publishers' files, which may not be redistributed."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data files are not here")
    return folder


@pytest.fixture(scope="session")
def published():
    """Problems with known answers, each with its source. A bi-level objective has no factor of a half."""
    return lambda name: json.loads((ROOT / "tests" / "fixtures" / "published" / f"{name}.json").read_text())


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project").init()


NO_NETWORK = """
import socket, sys

def watch(event, arguments):
    local = event in ("socket.connect", "socket.sendto") and arguments[0].family == socket.AF_UNIX
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname") and not local:
        with open("contacts.txt", "a") as log:
            print(event, arguments, file=log)
        raise OSError("no network in this test")

sys.addaudithook(watch)
"""


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """Every study, run once for all tests and workers: from a wheel, on 8 cores, offline, in an awkward folder."""
    top = tmp_path_factory.getbasetemp()
    top = top.parent if "PYTEST_XDIST_WORKER" in os.environ else top
    project = Project(top / "Étude à deux", top / "from wheel" / "bin")
    with (top / "finished.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (top / "output.txt").exists():
            subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", top], cwd=ROOT, check=True)
            environment(top / "from wheel", *top.glob("*.whl"))
            project.init().at_every_start(NO_NETWORK)
            hours = pd.date_range("2018", periods=8760, freq="h")
            load = pd.Series(8 + np.sin(hours.hour / 4), hours, name="load (GW)").mask(hours == "2018-05-05 05:00")
            load.to_csv(project.folder / ALL_STUDIES["cross_regional"]["inputs"]["load"]["file"])
            done = project.run(ALL_STUDIES, cores=8)
            (top / "output.txt").write_text(f"{done.returncode}\n{done.stdout}", encoding="utf-8")
    code, _, project.output = (top / "output.txt").read_text(encoding="utf-8").partition("\n")
    assert code == "0", project.output
    return project
