"""How often `year_error` covers the true ROI. Every day of a case is solved once, and many samples are drawn."""

import numpy as np
import xarray as xr

from benchmarks._tools import report
from equigrid.operation.unsolved import Unsolved
from equigrid.results.case_indicators import on_own_days
from equigrid.scenarios.both_days import describing
from equigrid.scenarios.real_days import sample_days
from equigrid.studies.cross_regional.method.relaxed_year import rough_year
from equigrid.studies.cross_regional.settings import CrossRegionalSettings
from equigrid.studies.cross_regional.solve import solve_days
from equigrid.studies.cross_regional.study import STUDY

SEEDS = 200


def roi_and_error(settings: CrossRegionalSettings, record: xr.Dataset) -> tuple[float, float, float]:
    found = on_own_days(STUDY, settings, record)
    return found["roi"].value["sender"], found["roi"].value["receiver"], found["year_error"].value


def measure(storage_mw: int) -> None:
    settings = CrossRegionalSettings(delivery={"model": 3}, capacity={"storage_mw": storage_mw}, days={"method": "all"})
    case = Unsolved.built(STUDY.network, settings, STUDY.scenarios(settings, STUDY.profiles(settings)))
    network, year = case.on("real")
    rough = rough_year(settings, network, year)
    _, record = solve_days(settings, *case.on("real"))
    right = np.array(roi_and_error(settings, record))
    print(f"  Model 3 with {storage_mw} MW of storage: the sender's ROI over every day is {right[0]:.2%}")
    for count in (20, 36):
        samples = (describing(sample_days(year, rough, count, seed)) for seed in range(SEEDS))
        found = np.array([roi_and_error(settings, record.sel(day=each["day"]).assign(each)) for each in samples])
        missed = np.abs(found - right)[:, :2].max(axis=1)
        error = found[:, 2]
        print(f"  {count} days: {100 * missed.mean():.2f} points off on average, stated as {100 * error.mean():.2f}")
        # With so many seeds, a true 95 % is measured as 92 % or more 39 times in 40.
        covered = (missed <= error).mean()
        report("year_error covers the difference", f"{covered:.1%}", "95 %, within 3 points", covered >= 0.92)


def main() -> None:
    for storage_mw in (0, 1500):
        measure(storage_mw)
