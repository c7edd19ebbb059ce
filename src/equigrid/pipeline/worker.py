"""Runs each solve in a process of its own, forked from one that has already imported PyPSA.

That import takes 3 s, a sixth of a typical solve. On one machine it is paid once for the whole run. On a
cluster each job starts its own server, and nothing is gained or lost.
"""

import multiprocessing
import os
from multiprocessing.context import ForkServerContext

from equigrid.pipeline.job import Job, reported

# Libraries only, so that every job still runs the study's code as it is on disk.
PRELOADED = ["equigrid", "snakemake.cli", "pypsa", "highspy", "netCDF4", "dask.array"]


def solve_in_worker(job: Job, scenarios: str, network: str, game: str, log: str) -> int:
    """The exit code. A failure has already been explained on the terminal and in the log."""
    process = _context().Process(target=_solve, args=(job, scenarios, network, game, log))
    process.start()
    process.join()
    return process.exitcode or 0


def _context() -> ForkServerContext:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    return context


def _solve(job: Job, scenarios: str, network: str, game: str, log: str) -> None:
    with reported(job.label, log):
        from equigrid.pipeline.stages import write_solution

        write_solution(job, scenarios, network, game)
