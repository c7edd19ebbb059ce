"""How often each error covers the truth. Every day of a case is solved once, and many samples are drawn.

`year_error:1500` runs the cross-regional case with so many MW of storage. `year_error:coalition` and
`year_error:rural_energy` run those studies' base cases.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks._tools import report
from equigrid.operation.levels import held_at_levels
from equigrid.operation.unsolved import Unsolved
from equigrid.results.case_indicators import on_own_days
from equigrid.results.indicator_errors import NO_ACTOR, estimates_in, sampling_errors
from equigrid.results.study import Study
from equigrid.scenarios.both_days import describing, on_days
from equigrid.scenarios.real_days import sample_days
from equigrid.studies.coalition import solve as coalition
from equigrid.studies.coalition.study import STUDY as COALITION
from equigrid.studies.cross_regional import solve as cross_regional
from equigrid.studies.cross_regional.study import STUDY as CROSS_REGIONAL
from equigrid.studies.rural_energy import solve as rural_energy
from equigrid.studies.rural_energy.study import STUDY as RURAL_ENERGY

EVERY_DAY = {"method": "all"}
OF_ACTORS = ("roi", "npv", "irr", "payback", "lcoe", "lccm", "ulr")
OF_CROSS_REGIONAL = [(name, NO_ACTOR) for name in ("curtailment", "tde", "price", "reu", "tlu")]


def case_of(study: Study[Any], settings: Any) -> Unsolved:
    return Unsolved.built(study.network, settings, study.scenarios(settings, study.profiles(settings)))


def on_linked_days(study: Study[Any], solve: Any, settings: Any) -> tuple[xr.Dataset, list[np.ndarray], xr.Dataset]:
    """The year's days, their rough results and their record. `solve` is the study's module of that name."""
    case = case_of(study, settings)
    year = solve.link_days(settings, *case.on("real"))
    rough = solve.rough_year(settings, held_at_levels(case.on("real")[0], year), year)
    _, record = solve.solve_days(settings, held_at_levels(case.on("real")[0], year), year)
    return year, rough, record


def measure(
    study: Study[Any],
    settings: Any,
    solved: tuple[xr.Dataset, list[np.ndarray], xr.Dataset],
    seeds: int,
    further: Sequence[tuple[str, str]] = (),
    costly: np.ndarray | None = None,
) -> None:
    year, rough, record = solved
    appraise = partial(on_own_days, study, settings)
    truth = estimates_in(appraise(record))
    shown = [(name, actor) for name, actor in truth.index[np.isfinite(truth)] if name in OF_ACTORS] + list(further)

    def miss_and_error(days: xr.Dataset) -> pd.DataFrame:
        sample = record.sel(day=days["day"]).assign(describing(days))
        miss = abs(estimates_in(appraise(sample)) - truth)
        error = sampling_errors(appraise, sample)
        is_covered = miss <= error + 1e-9 * abs(truth)
        return pd.DataFrame({"miss": miss, "error": error, "covered": is_covered}).loc[shown]

    count = settings.days.sample_days
    by_seed = pd.concat([miss_and_error(sample_days(year, rough, count, seed, costly)) for seed in range(seeds)])
    means = by_seed.groupby(level=[0, 1], sort=False).mean().assign(truth=truth)
    print(f"  {study.title}, from {count} days and {seeds} seeds:\n{means.to_string()}")
    # A true 95 % is measured as this or more 39 times in 40.
    least = 0.95 - 1.96 * np.sqrt(0.95 * 0.05 / seeds)
    covered = means["covered"].min()
    report("the worst error covers the miss", f"{covered:.1%}", f"95 %, measured as {least:.0%}", covered >= least)


def measure_cross_regional(storage_mw: int) -> None:
    settings = CROSS_REGIONAL.settings(delivery={"model": 3}, capacity={"storage_mw": storage_mw}, days=EVERY_DAY)
    measure(CROSS_REGIONAL, settings, on_linked_days(CROSS_REGIONAL, cross_regional, settings), 200, OF_CROSS_REGIONAL)


def measure_rural_energy() -> None:
    settings = RURAL_ENERGY.settings(days=EVERY_DAY)
    year, rough, record = on_linked_days(RURAL_ENERGY, rural_energy, settings)
    measure(RURAL_ENERGY, settings, (year, rough, record), 100, costly=rough[-1] != 0)


def measure_coalition() -> None:
    settings = COALITION.settings(days=EVERY_DAY)
    case = case_of(COALITION, settings)
    year = on_days(case.days, "real")
    rough = coalition.rough_year(settings, *case.on("real"))
    _, record = coalition.backtest(settings, year, *case.on("real"))
    measure(COALITION, settings, (year, rough, record), 100)


def main(*cases: str) -> None:
    by_name = {"coalition": measure_coalition, "rural_energy": measure_rural_energy}
    for case in cases or ("0", "1500", *by_name):
        if case in by_name:
            by_name[case]()
        else:
            measure_cross_regional(int(case))
