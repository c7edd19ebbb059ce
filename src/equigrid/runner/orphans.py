"""A job ends with the run that started it, even if that was killed and could tell nobody."""

import fcntl
import multiprocessing
import os
import signal
import threading
import time

RUN_PID = "EQUIGRID_RUN_PID"


def end_with_the_run() -> None:
    if parent := multiprocessing.parent_process():
        # The kernel signals the closing of this pipe, which works however deep a solver is stuck.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, fcntl.fcntl(parent.sentinel, fcntl.F_GETFL) | os.O_ASYNC)
    # In a container the run may never have been in sight.
    if (run := os.environ.get(RUN_PID, "")).isdigit() and _is_alive(int(run)):
        threading.Thread(target=_watch, args=(int(run),), daemon=True).start()


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def _watch(pid: int) -> None:
    while _is_alive(pid):
        time.sleep(1)
    os._exit(1)
