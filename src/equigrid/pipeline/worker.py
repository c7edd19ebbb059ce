"""Runs each solve in a process of its own, forked from one that has already imported PyPSA.

That import takes 3 s, a sixth of a typical solve. On one machine it is paid once for the whole run. On a
cluster it is paid once for each group of solves.
"""

import logging
import multiprocessing
import os
import signal
import sys
from multiprocessing.context import ForkServerContext
from pathlib import Path

from equigrid.errors import EquigridError, TimedOut
from equigrid.pipeline.failures import failure_of, mark_unsolvable, note_failure
from equigrid.pipeline.job import Job, reported
from equigrid.solver import watchdog

# Libraries only, so that every job still runs the study's code as it is on disk.
PRELOADED = ["equigrid", "snakemake.cli", "pypsa", "highspy", "netCDF4", "dask.array"]


def solve_in_worker(job: Job, scenarios: str, network: str, game: str, log: str) -> str:
    """Why the job failed, or nothing."""
    note_failure(Path(game), "")
    process = _context().Process(target=_solve, args=(job, scenarios, network, game, log))
    process.start()
    process.join()
    if process.exitcode == -signal.SIGALRM:
        note_failure(Path(game), "the solver ran past its time limit, and was stopped. Raise solver.time_limit_s.")
    elif process.exitcode and not failure_of(Path(game)):
        note_failure(Path(game), f"its process ended with code {process.exitcode}; -9 can mean too little memory.")
    return f"{job.label}: {failure_of(Path(game))} See {log}" if process.exitcode else ""


def _context() -> ForkServerContext:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    return context


def _solve(job: Job, scenarios: str, network: str, game: str, log: str) -> None:
    with reported(job.label, log):
        from equigrid.pipeline.stages import write_solution

        watchdog.arm()
        try:
            write_solution(job, scenarios, network, game)
        except (EquigridError, OSError) as error:
            note_failure(Path(game), str(error))
            if isinstance(error, TimedOut | OSError):
                raise
            logging.exception("no answer")
            print(f"\nequigrid: {job.label}: {error}\n", file=sys.stderr)
            mark_unsolvable(Path(network), Path(game))
