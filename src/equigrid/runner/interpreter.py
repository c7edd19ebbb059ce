"""Lets Snakemake start Python from a folder with spaces or quotes in its name."""

import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path


def give_python_a_plain_path() -> None:
    """Snakemake hands `sys.executable` to the shell unquoted. Jobs start in the run's folder, where we link it."""
    python = Path(sys.executable)
    if re.fullmatch(r"[\w./+@:-]+", sys.executable) or not python.is_relative_to(sys.prefix):
        return
    link = Path(".snakemake", f"python-{hashlib.sha256(os.fsencode(sys.prefix)).hexdigest()[:8]}")
    link.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(sys.prefix, target_is_directory=True)
    sys.executable = str(link / python.relative_to(sys.prefix))
