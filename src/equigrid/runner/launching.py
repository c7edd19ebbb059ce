"""Starting Snakemake from Python, in a process of its own: it changes the directory, the logging and the signals."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from equigrid.errors import EquigridError

MAX_LINES = 12


def run_snakemake(folder: Path, *arguments: str) -> None:
    """Pass its output on as it comes, which a notebook would not do by itself. Raise if it fails."""
    command, lines = [sys.executable, "-m", "snakemake", *arguments], []
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, text=True, errors="replace", start_new_session=True, **pipes) as process:
        try:
            for line in process.stdout or ():
                print(line, end="", file=sys.stderr)
                lines.append(line.strip())
        except BaseException:
            # As Ctrl-C in a terminal does, so that the solves stop too and the folder is unlocked.
            os.killpg(process.pid, signal.SIGINT)
            process.communicate()
            raise
    if process.returncode:
        ours = [line for line in lines if line.startswith("equigrid: ") and " solves in " not in line]
        reasons = list(dict.fromkeys([*ours, *(line for line in lines if " See logs/" in line)])) or list(
            filter(None, lines)
        )
        raise EquigridError("\n".join([f"the run in {folder} failed.", *reasons[-MAX_LINES:]]))
