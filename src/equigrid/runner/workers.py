"""Builds each network, and runs each solve, in a process forked from one that has already imported PyPSA.

That import takes 3 s, a sixth of a typical solve. On one machine it is paid once for the whole run. On a
cluster it is paid once for each group of solves.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait
from multiprocessing.context import ForkServerContext
from pathlib import Path

from equigrid.errors import EquigridError, TimedOut
from equigrid.runner.failures import failure_of, is_solved, mark_unsolvable, note_failure
from equigrid.runner.jobs import Job, reported
from equigrid.solver import watchdog

# Libraries only, so that every job still runs the study's code as it is on disk.
PRELOADED = ["equigrid", "snakemake.cli", "pypsa", "highspy", "netCDF4", "dask.array"]
# Snakemake runs jobs in threads. Starting a process reads the exit code of any other that has ended, and that code
# can be read only once: a thread that reads it at the same moment gets 255.
_EXIT_CODES = threading.Lock()


def run_in_worker(job: Job, step: str, source: str, outputs: Sequence[str], log: str) -> str:
    """`step` is network or solve. Returns why the job failed, or nothing."""
    output = Path(outputs[0])
    if not is_solved(Path(source)):
        # The network could not be built, and its job has noted why.
        mark_unsolvable(*map(Path, outputs))
        return ""
    note_failure(output, "")
    code = exit_code_of(_work, job, step, source, outputs, log)
    if code == -signal.SIGALRM:
        note_failure(output, "the solver ran past its time limit, and was stopped. Raise solver.time_limit_s.")
    elif code and not failure_of(output):
        note_failure(output, f"its process ended with code {code}; -9 can mean too little memory.")
    return f"{job.label}: {failure_of(output)} See {log}" if code else ""


def exit_code_of(work: Callable[..., object], *arguments: object) -> int | None:
    """Runs `work` in a process of its own."""
    process = _context().Process(target=work, args=arguments)
    with _EXIT_CODES:
        process.start()
    wait([process.sentinel])
    with _EXIT_CODES:
        process.join()
        return process.exitcode


def _context() -> ForkServerContext:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    return context


def _work(job: Job, step: str, source: str, outputs: Sequence[str], log: str) -> None:
    with reported(job.label, log):
        from equigrid.runner.stages import write_network, write_solution

        watchdog.arm()
        try:
            (write_network if step == "network" else write_solution)(job, source, *outputs)
        except Exception as error:
            ours = isinstance(error, EquigridError | OSError)
            note_failure(Path(outputs[0]), str(error) if ours else f"{type(error).__name__}: {error}.")
            if not ours or isinstance(error, TimedOut | OSError):
                raise
            logging.exception("no answer")
            print(f"\nequigrid: {job.label}: {error}\n", file=sys.stderr)
            mark_unsolvable(*map(Path, outputs))
