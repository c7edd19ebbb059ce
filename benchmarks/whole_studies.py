"""Each study as shipped, from nothing, on two cores, into results/bench. `whole_studies:coalition` picks one."""

import shutil

import xarray as xr

from benchmarks._tools import ROOT, Usage, logged, report, snakemake

MINUTES = {
    "hybrid_plant": 2,
    "cross_regional": 20,
    "biomass_trade": 4,
    "coalition": 10,
    "rural_energy": 5,
    "biogas_design": 6,
    "own_network": 2,
}


def measure(study: str) -> None:
    folder = ROOT / "results" / "bench" / study
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    used = snakemake(folder, {"studies": [study]})
    indicators = xr.load_dataset(folder / "results" / study / "indicators.nc")
    work = logged(folder, "**/*.log")
    used = Usage(used.wall_s, used.cpu_s + work[:, 0].sum(), max(used.peak_gb, work[:, 2].max()))
    outside = 1 - work[:, 1].sum() / used.cpu_s
    regret, minutes = float(indicators["follower_regret"].max()), used.wall_s / 60
    print(f"  {study}: {indicators.sizes['case']} cases, {used.cpu_s:.0f} CPU seconds")
    report("wall time", f"{minutes:.1f} min", f"{MINUTES[study]} min", minutes <= MINUTES[study])
    if study != "cross_regional":
        print(f"  largest job {used.peak_gb:.2f} GB, {outside:.0%} of CPU time outside the solver")
        return
    report("largest job", f"{used.peak_gb:.2f} GB", "under 1.5 GB", used.peak_gb < 1.5)
    report("CPU time outside the solver", f"{outside:.1%}", "at most a third", outside <= 1 / 3)
    report("largest regret", f"{regret:.2e}", "at most 1e-3", regret <= 1e-3)


def main(*studies: str) -> None:
    for study in studies or MINUTES:
        measure(study)
