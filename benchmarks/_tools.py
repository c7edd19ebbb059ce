"""What the benchmarks share."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import numpy as np
import yaml

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_gb: float
    """Of the largest single process. The workers count in neither this nor `cpu_s`: see `logged`."""


def snakemake(folder: Path, config: dict, *arguments: str) -> Usage:
    """Run the workflow on two cores in `folder`."""
    (folder / "bench.yaml").write_text(yaml.safe_dump(config))
    workflow = ["--snakefile", str(ROOT / "Snakefile"), "--workflow-profile", str(ROOT / "profiles" / "default")]
    return timed(folder, "-m", "snakemake", *workflow, "--cores", "2", *arguments, "--configfile", "bench.yaml")


def timed(folder: Path, *arguments: str) -> Usage:
    """Run Python with these arguments."""
    began = perf_counter()
    with (folder / "bench.log").open("w") as log:
        process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "bench.log").read_text()[-3000:])
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(perf_counter() - began, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def logged(folder: Path, pattern: str) -> np.ndarray:
    """For each log that fits: its CPU seconds, those of them in the solver, and its worker's GB."""
    logs = "".join(path.read_text() for path in folder.glob(f"logs/{pattern}"))
    return np.array(re.findall(r"CPU: (\S+) s in all, (\S+) s in the solver. Memory: (\S+) GB", logs), dtype=float)


def report(what: str, measured: str, target: str, met: bool) -> None:
    print(f"  {what}: {measured} (target: {target}; {'met' if met else 'MISSED'})", flush=True)
