"""What the benchmarks share."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

import yaml

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_gb: float
    """Of the largest single process."""


def snakemake(folder: Path, config: dict, *arguments: str) -> Usage:
    """Run the workflow on two cores in `folder`."""
    (folder / "bench.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--cores", "2", *arguments]
    began = perf_counter()
    with (folder / "bench.log").open("w") as log:
        process = subprocess.Popen([*command, "--configfile", "bench.yaml"], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "bench.log").read_text()[-3000:])
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(perf_counter() - began, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def report(what: str, measured: str, target: str, met: bool) -> None:
    print(f"  {what}: {measured} (target: {target}; {'met' if met else 'MISSED'})", flush=True)
