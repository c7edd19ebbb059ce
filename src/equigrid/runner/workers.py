"""Builds each network, and runs each solve, in a process forked from one that has already imported PyPSA.

That import takes 3 s, a sixth of a typical solve. On one machine it is paid once for the whole run. On a
cluster it is paid once for each group of solves.
"""

import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait
from multiprocessing.context import ForkServerContext
from multiprocessing.util import get_temp_dir
from pathlib import Path

from equigrid.errors import EquigridError, Infeasible
from equigrid.runner.failures import failure_of, is_solved, mark_unsolvable, note_failure
from equigrid.runner.jobs import Job, reported
from equigrid.runner.solutions import keep_spares, seal, take_spares
from equigrid.solver import watchdog

# Libraries only, so that every job still runs the study's code as it is on disk.
PRELOADED = ["equigrid", "snakemake.cli", "pypsa", "highspy", "netCDF4", "dask.array"]
MAX_TMPDIR_BYTES = 65
# Snakemake runs jobs in threads. Starting a process reads the exit code of any other that has ended, and that code
# can be read only once: a thread that reads it at the same moment gets 255.
_EXIT_CODES = threading.Lock()


def run_in_worker(job: Job, step: str, source: str, outputs: Sequence[str], log: str, grouped: bool = False) -> str:
    """`step` is network or solve. Returns why the job failed, or nothing. A cluster runs its jobs `grouped`."""
    files, solving = list(map(Path, outputs)), step == "solve"
    if solving and grouped and take_spares(files):
        return ""
    code = None
    if is_solved(Path(source)):
        note_failure(files[0], "")
        code = exit_code_of(_work, job, step, source, outputs, log)
    else:
        # No network can be built, and its job has noted why.
        mark_unsolvable(*files)
    if code == -signal.SIGALRM:
        note_failure(files[0], "the solver ran past its time limit, and was stopped. Raise solver.time_limit_s.")
    elif code and not failure_of(files[0]):
        note_failure(files[0], f"its process ended with code {code}; -9 can mean too little memory.")
    if solving and not code:
        seal(files[1])
        keep_spares(files * grouped)
    return f"{job.label}: {failure_of(files[0])} See {log}" if code else ""


def exit_code_of(work: Callable[..., object], *arguments: object) -> int | None:
    """Runs `work` in a process of its own."""
    process = _context().Process(target=work, args=arguments)
    with _EXIT_CODES:
        _find_room_for_the_socket()
        process.start()
    wait([process.sentinel])
    with _EXIT_CODES:
        process.join()
        return process.exitcode


def _find_room_for_the_socket() -> None:
    """The fork server listens on a file whose whole path may have about 100 bytes."""
    if len(os.fsencode(usual := tempfile.gettempdir())) <= MAX_TMPDIR_BYTES:
        return
    if not (short := [folder for folder in ("/tmp", "/var/tmp", "/dev/shm") if os.access(folder, os.W_OK)]):
        sys.exit(f"equigrid: TMPDIR has over {MAX_TMPDIR_BYTES} characters, and /tmp is closed. Set a shorter one.")
    tempfile.tempdir = short[0]
    try:
        get_temp_dir()
    finally:
        tempfile.tempdir = usual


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
            if not isinstance(error, Infeasible):
                raise
            logging.exception("no answer")
            print(f"\nequigrid: {job.label}: {error}\n", file=sys.stderr)
            mark_unsolvable(*map(Path, outputs))
