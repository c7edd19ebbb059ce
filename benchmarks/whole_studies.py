"""Each study as shipped, from nothing, on two cores."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from benchmarks._tools import report, snakemake

MINUTES = {"cross_regional": 20}


def measure(study: str) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        used = snakemake(folder, {"studies": [study]})
        logs = "".join(path.read_text() for path in folder.glob(f"logs/{study}/solve/*.log"))
        indicators = xr.load_dataset(folder / "results" / study / "indicators.nc")
    outside = 1 - sum(map(float, re.findall(r"([\d.]+) in the solver", logs))) / used.cpu_s
    regret, minutes = float(indicators["follower_regret"].max()), used.wall_s / 60
    print(f"  {study}: {indicators.sizes['case']} cases, {used.cpu_s:.0f} CPU seconds")
    report("wall time", f"{minutes:.1f} min", f"{MINUTES[study]} min", minutes <= MINUTES[study])
    report("largest job", f"{used.peak_gb:.2f} GB", "under 1.5 GB", used.peak_gb < 1.5)
    report("CPU time outside the solver", f"{outside:.1%}", "at most a third", outside <= 1 / 3)
    report("largest regret", f"{regret:.2e}", "at most 1e-3", regret <= 1e-3)


def main() -> None:
    for study in MINUTES:
        measure(study)
