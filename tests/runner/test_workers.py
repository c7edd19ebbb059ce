import subprocess
import sys

SCRIPT = """
import os
from concurrent.futures import ThreadPoolExecutor
from equigrid.runner import workers

workers.PRELOADED[:] = []
codes = [0, 3] * 150
with ThreadPoolExecutor(8) as pool:
    found = list(pool.map(lambda code: workers.exit_code_of(os._exit, code), codes))
assert found == codes, found
"""


def test_jobs_that_end_together_keep_their_exit_codes():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
