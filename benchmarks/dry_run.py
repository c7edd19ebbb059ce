"""Time and memory of planning a sweep, against the number of cases."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks._tools import report, snakemake


def main() -> None:
    usage = {}
    for cases in (100, 2_500, 5_000, 10_000):
        sweep = {
            "capacity.storage_mw": list(range(0, 2000, 20)),
            "capacity.wind_mw": list(range(cases // 100)),
        }
        with TemporaryDirectory() as folder:
            config = {"studies": ["cross_regional"], "cross_regional": {"sweep": sweep}}
            usage[cases] = used = snakemake(Path(folder), config, "--dry-run")
        print(f"  {cases:>6,} cases: {used.wall_s:5.1f} s, {used.peak_gb:.2f} GB", flush=True)
    report("10,000 cases", f"{usage[10_000].wall_s:.1f} s", "10 s", usage[10_000].wall_s <= 10)
    for name in ("wall_s", "peak_gb"):
        base, small, large = (getattr(usage[cases], name) for cases in (100, 2_500, 10_000))
        growth = (large - base) / 9_900 / ((small - base) / 2_400)
        report(f"{name} per case, at 10,000 over at 2,500", f"{growth:.2f}", "linear, under 1.3", growth < 1.3)
