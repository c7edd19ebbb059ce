"""One seed gives the same days and scenarios on every processor.

An older one is imitated by keeping BLAS and NumPy's own functions from the newer instructions.
"""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

CHOICES = """
import hashlib

from equigrid.scenarios.both_days import on_days
from equigrid.operation.unsolved import Unsolved
from equigrid.studies.coalition.method.forecast import real_trees
from equigrid.studies.coalition.study import STUDY as coalition
from equigrid.studies.cross_regional.method.relaxed_year import rough_year
from equigrid.studies.cross_regional.study import STUDY as regions

settings = coalition.settings()
year = on_days(coalition.scenarios(settings, coalition.profiles(settings)), "real")
trees = real_trees(year, year.isel(day=slice(0, None, 73)), settings.tree)
for name in ("day_ahead", "adjustment", "deficit", "wind", "solar", "p_da", "p_gen"):
    print("choice", name, hashlib.sha256((trees[name].to_numpy() + 0.0).tobytes()).hexdigest())

settings = regions.settings(delivery={"model": 3})
case = Unsolved.built(regions.network, settings, regions.scenarios(settings, regions.profiles(settings)))
days = on_days(case.days, "real").isel(day=slice(0, None, 6))
print("choice", rough_year(settings, case.on_some(days), days)[0].round().tolist())
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernel is one for x86")
def test_an_older_processor_makes_the_same_choices():
    def choices(**variables):
        command = [sys.executable, "-c", CHOICES]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [line for line in done.stdout.splitlines() if line.startswith("choice")]

    own, newer = choices(), " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    assert len(own) == 8 and choices(OPENBLAS_CORETYPE="Nehalem", NPY_DISABLE_CPU_FEATURES=newer) == own
