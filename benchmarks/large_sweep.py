"""Whole runs of 1,000 and 10,000 cheap cases, from the network's file to the report."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pypsa

from benchmarks._tools import logged, report, snakemake

RATES = 100
"""So many cases differ only in their discount rate, and share a solve."""


def write_network(path: Path) -> None:
    network, costs = pypsa.Network(snapshots=range(24)), {"overnight_cost": 1e6, "discount_rate": 0.05, "lifetime": 20}
    network.snapshot_weightings[["objective", "generators"]] = 365
    network.add("Bus", "site")
    network.add("Generator", "market", bus="site", p_nom=40, p_min_pu=-1, marginal_cost=np.linspace(20, 90, 24))
    network.add("Generator", "wind", bus="site", owner="Wind Co", p_nom=50, p_max_pu=np.linspace(1, 0, 24), **costs)
    network.add("StorageUnit", "battery", bus="site", owner="Store Co", p_nom=10, max_hours=4, **costs)
    network.export_to_netcdf(path)


def main() -> None:
    usage = {}
    for cases in (1_000, 10_000):
        sweep = {
            "components.set.battery.p_nom": list(range(1, cases // RATES + 1)),
            "finance.discount_rate": [step / 1000 for step in range(RATES)],
        }
        with TemporaryDirectory() as name:
            write_network((folder := Path(name)) / "site.nc")
            config = {"studies": ["own_network"], "own_network": {"inputs": {"network": "site.nc"}, "sweep": sweep}}
            used = snakemake(folder, config)
            usage[cases] = used = replace(used, peak_gb=max(used.peak_gb, logged(folder, "**/*.log")[:, 2].max()))
            files = [path.stat() for top in ("results", "resources") for path in (folder / top).rglob("*")]
            megabytes = sum({each.st_ino: each.st_size for each in files}.values()) / 1e6
            print(f"  {cases:>6,} cases: {used.wall_s:.0f} s, {used.peak_gb:.2f} GB, {megabytes:.0f} MB on disk")
    for name in ("wall_s", "peak_gb"):
        growth = getattr(usage[10_000], name) / getattr(usage[1_000], name)
        report(f"{name} at 10,000 over at 1,000", f"{growth:.1f}", "at most 10", growth <= 10)
